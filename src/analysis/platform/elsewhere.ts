import { showsEntryFiles } from "../../deployers/gitops-objects.js";
import type { EnvironmentChange } from "../../environments/environment.js";
import { namesOf } from "../../environments/identity.js";
import { loadEnvironments } from "../../environments/load.js";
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

type Lent = Record<"base" | "head", Manifest[]>;

/**
 * Node pools, shared quotas and mutating policies often stand beside the charts and kustomizations that they bear on,
 * with nothing to say so. An environment that has none of a kind is judged with those from over there, as a guess.
 */
export async function withPlatformFromElsewhere(
  changes: readonly EnvironmentChange[],
  options: LoadOptions,
): Promise<readonly EnvironmentChange[]> {
  if (setsPaths(options.policy)) return changes;
  const listing = await options.head.list();
  if (!showsRenderInputs(listing) && !showsEntryFiles(listing)) return changes;
  if (options.everything) return changes.map((change) => joined(change, lentTo(change, changes)));

  if (changes.some(editsSettings)) return amongAll(changes, options);
  const files = await filesToBorrowFrom(changes, options);
  if (files.size === 0 || files.size > MOST_FILES) return changes;
  const holders = (await environmentsHolding(files, options)).map((holder) => ({ ...holder, base: holder.head }));
  // All the apps of an environment compete for a pool or a shared quota.
  const competing = changes.filter((change) => change.units && lentTo(change, holders).head.some(joinsNamespaces));
  if (competing.some(({ isUnplaced }) => isUnplaced)) return amongAll(changes, options);
  const needsWholeEnvironment = (name: string): boolean =>
    competing.some((change) => change.name === name) || options.needsWholeEnvironment(name);
  const whole = competing.length > 0 ? await loadEnvironments({ ...options, needsWholeEnvironment }) : changes;
  return whole.map((change) => joined(change, lentTo(change, holders)));
}

/** Reads every environment, since an edited setting may bear on any, and apps that nothing places may compete. */
async function amongAll(changes: readonly EnvironmentChange[], options: LoadOptions): Promise<EnvironmentChange[]> {
  const reached = new Set(changes.map(({ name }) => name));
  const all = await loadEnvironments({ ...options, everything: true });
  const loans = all.map((change) => ({ change, lent: lentTo(change, all) }));
  return loans.flatMap(({ change, lent }) => {
    const shared = new Set(
      [...(change.isUnplaced ? lent.head : []), ...(editsSettings(change) ? change.head.manifests : [])].filter(
        joinsNamespaces,
      ),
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

function editsSettings({ base, head }: EnvironmentChange): boolean {
  return differ({ base: lendable(base.manifests), head: lendable(head.manifests) });
}

/** A deployer says where its objects go. */
function lendable(manifests: readonly Manifest[]): Manifest[] {
  return manifests.filter((each) => !each.applied && isClusterSetting(each));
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

/** A deployer says all that a cluster gets, but for eksctl's file, which is never applied. */
function wants(change: EnvironmentChange): (manifest: Manifest) => boolean {
  const own = new Set([...change.base.manifests, ...change.head.manifests].filter(isClusterSetting).map(typeOf));
  const isDeployed = hasDeployer(change);
  return (manifest) => !own.has(typeOf(manifest)) && (!isDeployed || manifest.group === EKSCTL_GROUP);
}

async function filesToBorrowFrom(changes: readonly EnvironmentChange[], options: LoadOptions): Promise<Set<string>> {
  const running = changes.filter(hasPods);
  if (running.length === 0) return new Set();
  const files = await Files.open(options.head, undefined, options.parseCache);
  const found = await files.search(running.every(hasDeployer) ? [`${EKSCTL_GROUP}/v`] : FAR_REACHING_TEXTS);
  const tests = running.map(wants);
  const isWanted = (manifest: Manifest): boolean => isClusterSetting(manifest) && tests.some((test) => test(manifest));
  return new Set(
    [...(await files.parse(found))].flatMap(([path, { manifests }]) => (manifests.some(isWanted) ? path : [])),
  );
}

/** Each kind comes from the one environment that has it and may be the same cluster, with the namespaces' labels. */
function lentTo(change: EnvironmentChange, all: readonly EnvironmentChange[]): Lent {
  const lent: Lent = { base: [], head: [] };
  if (!hasPods(change)) return lent;
  const isWanted = wants(change);
  const offers = all.flatMap((holder) => {
    const objects = lendable([...holder.base.manifests, ...holder.head.manifests]).filter(isWanted);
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
        ...lendable(manifests).filter((each) => sole.includes(typeOf(each))),
        ...manifests.filter((each) => typeOf(each) === "/Namespace" && used.has(each.name) && !hasDeployer(change)),
      );
    }
  }
  return lent;
}

function areNamesakes(one: EnvironmentChange, other: EnvironmentChange): boolean {
  return namesOf(one).some((name) => namesOf(other).includes(name));
}

function outranks(holder: EnvironmentChange, other: EnvironmentChange, change: EnvironmentChange): boolean {
  return areNamesakes(holder, change) && !areNamesakes(other, change);
}

function mayShareCluster(change: EnvironmentChange, holder: EnvironmentChange): boolean {
  // Plain files are sorted into clusters together.
  if (holder.name === change.name || (!holder.units && !change.units)) return false;
  if (!areNamesakes(holder, change) && holder.name.split("/").some(mentionsStage)) return false;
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
