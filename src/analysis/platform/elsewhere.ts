import { GITOPS_WORDS, isGitOpsObject, showsEntryFiles } from "../../deployers/gitops-objects.js";
import type { EnvironmentChange } from "../../environments/environment.js";
import { type EnvironmentIdentity, namesOf } from "../../environments/identity.js";
import { type LoadedRepository, loadEnvironments } from "../../environments/load.js";
import { type LoadOptions, setsPaths } from "../../environments/load-options.js";
import { environmentsHolding } from "../../environments/quota-joins.js";
import { Files } from "../../files/files.js";
import { typeOf } from "../../kubernetes/classes.js";
import { sameMeaning } from "../../kubernetes/equivalence.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { identify, withoutDuplicates } from "../../kubernetes/objects.js";
import { isClusterSetting } from "../../platform/cluster-settings.js";
import { FAR_REACHING_TEXTS, flawsOf, isPodController, joinsNamespaces } from "../../platform/kinds.js";
import { EKSCTL_GROUP } from "../../platform/node-pools/eksctl.js";
import { showsRenderInputs } from "../../renderers/index.js";
import { mentionsStage } from "../../stage-names.js";

/** With more files than this, which of them serve which app is no longer a fair guess. */
const MOST_FILES = 20;

/** Whether an object is a setting of some cluster, and nothing says which. */
type IsLoose = (manifest: Manifest) => boolean;
type Lent = Record<"base" | "head", Manifest[]>;

/**
 * Node pools, shared quotas and mutating policies often stand beside the charts and kustomizations that they bear on,
 * with nothing to say so. An environment that has none of a kind is judged with those from over there, as a guess.
 */
export async function withPlatformFromElsewhere(
  { changes, readersOf }: LoadedRepository,
  options: LoadOptions,
): Promise<readonly EnvironmentChange[]> {
  if (setsPaths(options.policy)) return changes;
  const listing = await options.head.list();
  if (!showsRenderInputs(listing) && !showsEntryFiles(listing)) return changes;
  if (!changes.some((change) => hasPods(change) || editsSettings(change, isClusterSetting))) return changes;
  const head = await Files.open(options.head, undefined, options.parseCache);
  // Deployers say all that a cluster gets, but for eksctl's file, which is never applied.
  const isGitOps = changes.some(hasDeployer) || (await holdsDeployers(head));
  const isLoose: IsLoose = (each) => isClusterSetting(each) && (!isGitOps || each.group === EKSCTL_GROUP);
  if (options.everything) return changes.map((change) => joined(change, lentTo(change, changes, isLoose)));
  if (changes.some((change) => editsSettings(change, isLoose))) return amongAll(changes, options, isLoose);

  const tests = changes.filter(hasPods).map((change) => wants(change, isLoose));
  const found = await head.parse(await head.search(isGitOps ? [`${EKSCTL_GROUP}/v`] : FAR_REACHING_TEXTS));
  const files = new Set(
    [...found].flatMap(([path, { manifests }]) => (tests.some((test) => manifests.some(test)) ? path : [])),
  );
  const mayLend = (path: string): boolean => {
    const readers = readersOf?.(path) ?? [];
    const mayShare = (holder: EnvironmentIdentity): boolean =>
      changes.some((change) => change.name !== holder.name && !isNamedApart(change, holder, true));
    return readers.length === 0 || readers.some(mayShare);
  };
  if (files.size > MOST_FILES || ![...files].some(mayLend)) return changes;
  const holders = (await environmentsHolding(files, options)).map((holder) => ({
    ...holder,
    base: holder.head,
  }));
  // All the apps of an environment compete for a pool or a shared quota.
  const competing = changes.filter(
    (change) => change.units && lentTo(change, holders, isLoose).head.some(joinsNamespaces),
  );
  if (competing.some(({ isUnplaced }) => isUnplaced)) return amongAll(changes, options, isLoose);
  const needsWholeEnvironment = (name: string): boolean =>
    competing.some((change) => change.name === name) || options.needsWholeEnvironment(name);
  const whole = competing.length > 0 ? await loadEnvironments({ ...options, needsWholeEnvironment }) : changes;
  return whole.map((change) => joined(change, lentTo(change, holders, isLoose)));
}

/** Reads every environment, since an edited setting may bear on any, and apps that nothing places may compete. */
async function amongAll(
  changes: readonly EnvironmentChange[],
  options: LoadOptions,
  isLoose: IsLoose,
): Promise<EnvironmentChange[]> {
  const reached = new Set(changes.map(({ name }) => name));
  const all = await loadEnvironments({ ...options, everything: true });
  const loans = all.map((change) => ({ change, lent: lentTo(change, all, isLoose) }));
  return loans.flatMap(({ change, lent }) => {
    const shared = new Set(
      [
        ...(change.isUnplaced ? lent.head : []),
        ...(editsSettings(change, isLoose) ? change.head.manifests : []),
      ].filter(joinsNamespaces),
    );
    const competes = (other: Lent): boolean => other.head.some((each) => shared.has(each));
    // An app that competes for an edited ceiling is judged where that stands, with all the others.
    const isJudgedThere = change.isUnplaced && lent.head.some(joinsNamespaces);
    if (!reached.has(change.name) && (isJudgedThere || !differ(lent))) return [];
    const mates = loans.filter((other) => other.change !== change && other.change.isUnplaced && competes(other.lent));
    const side = (name: keyof Lent): Manifest[] => [
      ...mates.flatMap((mate) => mate.change[name].manifests),
      ...lent[name],
    ];
    return joined(change, { base: side("base"), head: side("head") });
  });
}

function editsSettings({ base, head }: EnvironmentChange, isLoose: IsLoose): boolean {
  return differ({ base: base.manifests.filter(isLoose), head: head.manifests.filter(isLoose) });
}

function differ({ base, head }: Lent): boolean {
  const bodies = (side: readonly Manifest[]): unknown =>
    Object.fromEntries(side.map((each) => [identify(each), each.body]));
  return !sameMeaning(bodies(base), bodies(head));
}

function hasDeployer({ head }: EnvironmentChange): boolean {
  return head.manifests.some(({ applied }) => applied);
}

function hasPods({ head }: EnvironmentChange): boolean {
  return head.manifests.some(isPodController);
}

async function holdsDeployers(files: Files): Promise<boolean> {
  const found = await files.search(GITOPS_WORDS);
  if (found.length > MOST_FILES) return true;
  return [...(await files.parse(found)).values()].some(({ manifests }) => manifests.some(isGitOpsObject));
}

function wants({ base, head }: EnvironmentChange, isLoose: IsLoose): IsLoose {
  const own = new Set([...base.manifests, ...head.manifests].filter(isLoose).map(typeOf));
  return (manifest) => isLoose(manifest) && !own.has(typeOf(manifest));
}

/** Each kind comes from the one environment that has it and may be the same cluster, with the namespaces' labels. */
function lentTo(change: EnvironmentChange, all: readonly EnvironmentChange[], isLoose: IsLoose): Lent {
  const lent: Lent = { base: [], head: [] };
  if (!hasPods(change)) return lent;
  const isWanted = wants(change, isLoose);
  const offers = all.flatMap((holder) => {
    const objects = [...holder.base.manifests, ...holder.head.manifests].filter(isWanted);
    // What is refused is named where it stands.
    const isSound = objects.length > 0 && objects.every((each) => flawsOf(each).refusals.length === 0);
    return isSound && mayShareCluster(change, holder) ? { holder, types: new Set(objects.map(typeOf)) } : [];
  });
  const used = new Set(change.head.manifests.map(({ namespace }) => namespace));
  for (const { holder, types } of offers) {
    const rivals = offers.filter((other) => other.holder !== holder && !outranks(holder, other.holder, change));
    const sole = [...types].filter((type) => !rivals.some((other) => other.types.has(type)));
    if (sole.length === 0) continue;
    for (const side of ["base", "head"] as const) {
      const { manifests } = holder[side];
      lent[side].push(
        ...manifests.filter((each) => isLoose(each) && sole.includes(typeOf(each))),
        ...manifests.filter((each) => typeOf(each) === "/Namespace" && used.has(each.name) && !hasDeployer(change)),
      );
    }
  }
  return lent;
}

function areNamesakes(one: EnvironmentIdentity, other: EnvironmentIdentity): boolean {
  return namesOf(one).some((name) => namesOf(other).includes(name));
}

function outranks(holder: EnvironmentChange, other: EnvironmentChange, change: EnvironmentChange): boolean {
  return areNamesakes(holder, change) && !areNamesakes(other, change);
}

/** Whether the holder is another stage, or both are rendered for clusters that have names. */
function isNamedApart(change: EnvironmentChange, holder: EnvironmentIdentity, isRendered: boolean): boolean {
  const areClusters = isRendered && change.units !== undefined && !holder.isUnplaced && !change.isUnplaced;
  return !areNamesakes(holder, change) && (areClusters || holder.name.split("/").some(mentionsStage));
}

function mayShareCluster(change: EnvironmentChange, holder: EnvironmentChange): boolean {
  // Plain files are sorted into clusters together.
  if (holder.name === change.name || (!holder.units && !change.units)) return false;
  if (isNamedApart(change, holder, holder.units !== undefined)) return false;
  // Where each runs a copy of one app, they are two clusters.
  const own = new Set(change.head.manifests.filter(isPodController).map(({ kind, name }) => `${kind}/${name}`));
  return !holder.head.manifests.some(({ kind, name }) => own.has(`${kind}/${name}`));
}

function joined(change: EnvironmentChange, lent: Lent): EnvironmentChange {
  if (lent.base.length + lent.head.length === 0) return change;
  const { base, head, guessedJoin = [{ base, head }] } = change;
  return {
    ...change,
    base: { ...base, manifests: withoutDuplicates([...lent.base, ...base.manifests]) },
    head: { ...head, manifests: withoutDuplicates([...lent.head, ...head.manifests]) },
    guessedJoin,
  };
}
