import { Files } from "../files/files.js";
import { parentOf } from "../files/paths.js";
import type { Tree } from "../files/tree.js";
import { decodeText } from "../files/yaml/encoding.js";
import { typeOf } from "../kubernetes/classes.js";
import { sameMeaning } from "../kubernetes/equivalence.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify, withoutDuplicates } from "../kubernetes/objects.js";
import { isQuota, workloadKinds } from "../platform/kinds.js";
import { followingRenames } from "../policy/former-names.js";
import { settingsFor } from "../policy/settings.js";
import { showsRenderInputs } from "../renderers/index.js";
import { mentionsStage } from "../stage-names.js";
import type { Environment, EnvironmentChange } from "./environment.js";
import { namesOf } from "./identity.js";
import { loadEnvironments } from "./load.js";
import { type LoadOptions, setsPaths } from "./load-options.js";

/**
 * A chart or kustomization is often deployed beside plain files or another kustomization, with nothing to say so.
 * Where it changes a namespace whose only quota is over there, it is judged with that namespace's objects, as a guess.
 */
export async function withQuotasFromElsewhere(
  changes: readonly EnvironmentChange[],
  options: LoadOptions,
): Promise<readonly EnvironmentChange[]> {
  if (!options.base || setsPaths(options.policy) || !showsRenderInputs(await options.head.list())) return changes;
  const unbounded = new Map(changes.map((change) => [change, namespacesWithoutQuota(change, options)]));
  const quotaFiles = await filesWithQuotaFor(new Set([...unbounded.values()].flat()), options);
  if (quotaFiles.size === 0) return changes;
  const holders = await environmentsHolding(quotaFiles, options);
  return changes.map((change) => {
    const borrowed = (unbounded.get(change) ?? []).flatMap((name) => objectsToJoin(change, name, holders, options));
    if (borrowed.length === 0) return change;
    const joined = (side: Environment): Environment => ({
      ...side,
      manifests: withoutDuplicates([...borrowed, ...side.manifests]),
    });
    const { base, head, guessedJoin = [{ base, head }] } = change;
    return { ...change, base: joined(base), head: joined(head), guessedJoin };
  });
}

/** Adding the files reaches just the environments that hold them, and gives each of their namespaces whole. */
export function environmentsHolding(files: ReadonlySet<string>, options: LoadOptions): Promise<EnvironmentChange[]> {
  return loadEnvironments({
    ...options,
    base: without(options.head, files),
    everything: false,
    renderCommands: undefined,
    needsWholeEnvironment: () => false,
    // The base of this load is made of the head, whose hosts nothing vouches for.
    policy: { ...options.policy, render: { ...options.policy.render, trustDeployedHosts: false } },
    remote: options.remote && { ...options.remote, trustDeployedHosts: false },
  });
}

function workloadsIn({ manifests }: Environment, { policy }: LoadOptions): Manifest[] {
  const kinds = workloadKinds(policy.kinds);
  return manifests.filter((each) => kinds.has(typeOf(each)) || each.kind === "PersistentVolumeClaim");
}

/** Those in which the change adds or edits a workload or a claim. */
function namespacesWithoutQuota(change: EnvironmentChange, options: LoadOptions): string[] {
  const { base, head, name, formerNames } = change;
  const settings = settingsFor(followingRenames(options.policy, name, formerNames), name);
  const bounded = new Set([...base.manifests, ...head.manifests].filter(isQuota).map(({ namespace }) => namespace));
  const earlier = new Map(workloadsIn(base, options).map((each) => [identify(each), each.body]));
  const edited = workloadsIn(head, options).filter((each) => !sameMeaning(earlier.get(identify(each)), each.body));
  return [...new Set(edited.flatMap(({ namespace }) => namespace ?? []))].filter(
    (namespace) => !bounded.has(namespace) && !settings.namespace(namespace).quota,
  );
}

/** A quota that names no namespace may get one from its folder's name, or from a file beside it. */
async function filesWithQuotaFor(namespaces: ReadonlySet<string>, options: LoadOptions): Promise<Set<string>> {
  if (namespaces.size === 0) return new Set();
  const files = await Files.open(options.head, undefined, options.parseCache);
  const found = new Set<string>();
  const unplaced = new Set<string>();
  for (const [path, { manifests }] of await files.parse(await files.search(["ResourceQuota"]))) {
    for (const { namespace } of manifests.filter(isQuota)) {
      const candidates = namespace === null ? path.split("/") : [namespace];
      if (candidates.some((each) => namespaces.has(each))) found.add(path);
      else if (namespace === null) unplaced.add(path);
    }
  }
  const folders = new Set([...unplaced].map(parentOf));
  const beside = [...files.listing.keys()].filter((path) => folders.has(parentOf(path)) && /\.ya?ml$/.test(path));
  const naming = [...(await options.head.read(beside))]
    .filter(([, bytes]) =>
      decodeText(bytes)
        .split(/[^\w.-]+/)
        .some((word) => namespaces.has(word)),
    )
    .map(([path]) => parentOf(path));
  return new Set([...found, ...[...unplaced].filter((path) => naming.includes(parentOf(path)))]);
}

function without(tree: Tree, hidden: ReadonlySet<string>): Tree {
  const listing = tree.list().then((all) => new Map([...all].filter(([path]) => !hidden.has(path))));
  return {
    list: () => listing,
    read: (paths) => tree.read(paths.filter((path) => !hidden.has(path))),
    readFile: async (path) => (hidden.has(path) ? undefined : tree.readFile(path)),
    async search(words) {
      const found = await tree.search?.(words);
      return found && [...found].filter((path) => !hidden.has(path));
    },
  };
}

/** The namespace as the one other environment with its quota has it, unless that is plainly another cluster. */
function objectsToJoin(
  change: EnvironmentChange,
  namespace: string,
  holders: readonly EnvironmentChange[],
  options: LoadOptions,
): Manifest[] {
  const within = (manifests: readonly Manifest[]): Manifest[] =>
    manifests.filter((each) => each.namespace === namespace);
  const candidates = holders.filter(({ name, head }) => name !== change.name && within(head.manifests).some(isQuota));
  const isNamesake = (other: EnvironmentChange): boolean =>
    namesOf(other).some((name) => namesOf(change).includes(name));
  const [holder, another] = candidates.some(isNamesake) ? candidates.filter(isNamesake) : candidates;
  if (!holder || another) return [];

  const [own, theirs] = [within(change.head.manifests), within(holder.head.manifests)];
  const both = (test: (manifests: readonly Manifest[]) => boolean): boolean => test(own) && test(theirs);
  const ownWorkloads = new Set(workloadsIn(change.head, options).map(identify));
  const isApart =
    (!isNamesake(holder) && mentionsStage(holder.name) && mentionsStage(change.name)) ||
    // Each is a copy of one app.
    within(workloadsIn(holder.head, options)).some((each) => ownWorkloads.has(identify(each))) ||
    // A deployer says where each goes.
    both((manifests) => manifests.some(({ applied }) => applied)) ||
    // Plain files are sorted into clusters together.
    both((manifests) => manifests.every(({ source, applied }) => !source.renderedBy && !applied));
  return isApart ? [] : theirs;
}
