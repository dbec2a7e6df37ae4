import { isGitOpsObject } from "../../deployers/gitops-objects.js";
import { OwnRepository } from "../../deployers/own-repository.js";
import { indexRepository } from "../../deployers/repository-index.js";
import type { FilePair } from "../../files/files.js";
import { isManifestFile } from "../../files/manifests.js";
import { baseName, isWithin, parentOf } from "../../files/paths.js";
import { withoutDuplicates } from "../../kubernetes/objects.js";
import { remember } from "../../remember.js";
import { GitRemotes } from "../../remote/git.js";
import { AllowedHosts } from "../../remote/hosts.js";
import { Network } from "../../remote/network.js";
import { Checkout, FileMemory } from "../../renderers/checkout.js";
import { RENDER_LIMITS, Sandbox } from "../../renderers/sandbox.js";
import type { Environment, EnvironmentChange } from "../environment.js";
import type { LoadOptions } from "../load.js";
import { withFolderNamespaces } from "../plain/contents.js";
import { pairRenamed } from "../renames.js";
import { bridgeFailures, type Compared, compare, isReached, type Plan } from "./compare.js";
import { type Discovery, discover, type Found, inputsOf } from "./discovery.js";
import { statedEnvironments } from "./from-policy.js";
import { placesOf } from "./names.js";

export interface RenderedEnvironments {
  readonly changes: EnvironmentChange[];
  /** Those that the change does not reach too. */
  readonly names: ReadonlySet<string>;
  /** Whether a file is no plain manifest. */
  claims(path: string): boolean;
}

/** Finds and renders the environments of Kustomize, Helm, Flux and Argo CD, or those that the policy states. */
export async function renderEnvironments(
  files: FilePair,
  options: LoadOptions,
  isIgnored: (path: string) => boolean,
  limits = RENDER_LIMITS,
): Promise<RenderedEnvironments> {
  const { policy, cacheDirectory, env } = options;
  const sandbox = new Sandbox(env?.PATH, cacheDirectory, limits);
  const network = new Network(new AllowedHosts(policy.render?.allowedHosts ?? []), cacheDirectory, () =>
    sandbox.limitsNow(),
  );
  const remotes = new GitRemotes(network, env?.PATH, cacheDirectory);
  const memory = new FileMemory();
  const checkouts = [files.head, files.base].map((side) => new Checkout(side, memory));
  try {
    const inventories = [];
    // In turn, since what was read and searched of one side spares most of that work on the other.
    for (const checkout of checkouts) inventories.push({ checkout, inventory: await indexRepository(checkout) });
    const focus = widened(
      options.focus,
      inventories.flatMap(({ inventory }) => inventory.charts),
      files,
    );
    const own = new OwnRepository(
      checkouts,
      focus,
      inventories.flatMap(({ inventory }) => inventory.objects),
    );
    const isStated = Object.values(policy.environments ?? {}).some(({ paths }) => paths);
    const [head = NOTHING, base = NOTHING] = await Promise.all(
      inventories.slice(0, options.base ? 2 : 1).map(({ checkout, inventory }) => {
        const site = { context: { checkout, sandbox, network, remotes }, inventory, own };
        return isStated
          ? statedEnvironments(site, policy, isIgnored)
          : discover(site, (path) => isWithin(path, focus) && !isIgnored(path));
      }),
    );
    const plans = plansOf(base, head, focus);
    await bridgeFailures(plans);
    const isInFocus = ({ head, base }: Plan): boolean =>
      !isStated || focus === "" || inputsOf([...head.values(), ...base.values()]).some((path) => isWithin(path, focus));
    const wanted = plans.filter((plan) => (options.everything || isReached(plan)) && isInFocus(plan));
    const compared = await Promise.all(wanted.map((plan) => compare(plan, !options.base)));
    const changes = withIneffectiveValues(compared)
      .map((change) => ({ ...change, base: without(isIgnored, change.base), head: without(isIgnored, change.head) }))
      .filter((change) => holdsMoreThanPointers(change.base) || holdsMoreThanPointers(change.head));
    return {
      changes: await Promise.all(pairRenamed(changes).map((change) => withPlainPast(change, plans, base, files))),
      names: new Set(plans.map(({ name }) => name)),
      // What a file is on the head decides, so that it is plain on both sides or on neither.
      claims: (path) => head.claims(path) || (base.claims(path) && !files.head.listing.has(path)),
    };
  } finally {
    await remotes.close();
  }
}

const NOTHING: Discovery = { found: [], inputs: new Set(), claims: () => false };

/** A file of a chart, or a kustomization file, stands for the whole of its chart or folder. */
function widened(focus: string, charts: readonly string[], { head }: FilePair): string {
  const chart = charts.find(
    (folder) => isWithin(focus, folder) && /(^|\/)(templates(\/|$)|(Chart|values[^/]*)\.ya?ml$)/.test(focus),
  );
  return chart ?? (head.listing.has(focus) && /^kustomization/i.test(baseName(focus)) ? parentOf(focus) : focus);
}

function plansOf(base: Discovery, head: Discovery, focus: string): Plan[] {
  /** A base that gains its first overlay, or loses its last, was not deployed by itself and is not now. */
  const isRootOnBoth =
    (other: Discovery) =>
    (entry: Found): boolean =>
      other.found.some(({ key }) => key === entry.key) ||
      !entry.markers.some((path) => other.inputs.has(path)) ||
      other.found.some(({ folder }) => folder === entry.folder);
  const points = ({ deployments }: Found): boolean => deployments.some(({ by }) => by);
  const sides = {
    head: head.found.filter(isRootOnBoth(base)),
    base: base.found.filter((entry) => points(entry) || isRootOnBoth(head)(entry)),
  };
  const placeOf = placesOf([sides.head, sides.base], focus);
  const plans = new Map<string, Plan>();
  for (const side of ["head", "base"] as const) {
    for (const entry of sides[side]) {
      for (const deployment of entry.deployments) {
        // To take a file off a list, or to put it on one, is a change that is measured in full.
        if (deployment.unlisted && (base.inputs.has(deployment.unlisted) || head.inputs.has(deployment.unlisted)))
          continue;
        const place = placeOf(entry, deployment);
        remember(plans, place.name, () => ({ ...place, base: new Map(), head: new Map() }))[side].set(
          deployment.id,
          deployment,
        );
      }
    }
  }
  return [...plans.values()];
}

/** An edit that shows in one environment has an effect, though another overrides it. */
function withIneffectiveValues(compared: readonly Compared[]): EnvironmentChange[] {
  const effective = new Set(
    compared.flatMap(({ edits }) => edits.filter((edit) => edit.effective).map(({ file, key }) => `${file} ${key}`)),
  );
  return compared.map(({ edits, ...change }) => ({
    ...change,
    ineffectiveValues: edits
      .filter(({ file, key }) => !effective.has(`${file} ${key}`))
      .map(({ file, line, key }) => ({ file, line, key })),
  }));
}

function without(isIgnored: (path: string) => boolean, { manifests, broken, unmeasured }: Environment): Environment {
  return {
    manifests: manifests.filter(({ source }) => !isIgnored(source.file)),
    broken: broken.filter(({ file }) => !isIgnored(file)),
    unmeasured: unmeasured.filter(({ file }) => !isIgnored(file)),
  };
}

function holdsMoreThanPointers({ manifests, broken, unmeasured }: Environment): boolean {
  return broken.length + unmeasured.length > 0 || !manifests.every(isGitOpsObject);
}

/** Plain files that gain a kustomization were deployed before it too. */
async function withPlainPast(
  change: EnvironmentChange,
  plans: readonly Plan[],
  base: Discovery,
  files: FilePair,
): Promise<EnvironmentChange> {
  const plan = plans.find(({ name }) => name === change.name);
  const own = [...(plan?.head.values() ?? [])];
  if (plan?.base.size !== 0 || change.base.manifests.length > 0 || own.some(({ by }) => by)) return change;
  const past = await files.base.parse(inputsOf(own).filter((path) => isManifestFile(path) && !base.claims(path)));
  return { ...change, base: { ...change.base, manifests: withoutDuplicates(withFolderNamespaces(past)) } };
}
