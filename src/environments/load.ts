import picomatch from "picomatch";
import { GITOPS_WORDS, isGitOpsObject, showsRenderInputs } from "../deployers/gitops-objects.js";
import { changedPaths, type FilePair, Files } from "../files/files.js";
import { isManifestFile } from "../files/manifests.js";
import { isWithin } from "../files/paths.js";
import type { Tree } from "../files/tree.js";
import { memoryTree } from "../files/trees/memory.js";
import type { Policy } from "../policy/policy.js";
import type { EnvironmentChange } from "./environment.js";
import { readPlain } from "./plain/contents.js";
import { plainEnvironments } from "./plain/environments.js";
import { Layout } from "./plain/layout.js";
import { reachOf, within } from "./plain/shortcut.js";

export interface LoadOptions {
  readonly base: Tree | null;
  readonly head: Tree;
  readonly focus: string;
  readonly policy: Policy;
  /** Also read what the change cannot affect. */
  readonly everything: boolean;
  needsWholeEnvironment(name: string): boolean;
  readonly cacheDirectory?: string;
  readonly env?: NodeJS.ProcessEnv;
}

/** Finds what is deployed where. It may leave out what the change cannot affect, but each namespace that it gives is whole. */
export async function loadEnvironments(options: LoadOptions): Promise<EnvironmentChange[]> {
  const [head] = await Promise.all([Files.open(options.head), options.base?.list()]);
  const files = { head, base: await Files.open(options.base ?? memoryTree({}), head) };
  const isIgnored = pathMatcher([...(options.policy.ignore ?? [])]);
  const wanted = (path: string): boolean =>
    (isManifestFile(path) || path === options.focus) &&
    isWithin(path, options.focus) &&
    !path.includes("node_modules/") &&
    !isIgnored(path);
  const byName = (a: EnvironmentChange, b: EnvironmentChange): number => (a.name < b.name ? -1 : 1);
  const isStated = Object.values(options.policy.environments ?? {}).some(({ paths }) => paths);
  if (!isStated && !showsRenderInputs(files.head.listing) && !showsRenderInputs(files.base.listing)) {
    // The plain reader comes across any object of Flux or Argo CD, so a repository without one pays nothing for them.
    const changes = await loadPlain(files, wanted, options);
    if (!files.head.hasParsed(isGitOpsObject)) return changes.sort(byName);
  }
  const { renderEnvironments } = await import("./rendered/environments.js");
  const { changes, names, claims } = await renderEnvironments(files, options, isIgnored);
  const plain = await loadPlain(files, (path) => wanted(path) && !claims(path), options);
  const apart = plain.map((each) => (names.has(each.name) ? { ...each, name: `${each.name}@plain` } : each));
  return [...changes, ...apart].sort(byName);
}

/** A pattern matches a file, or any folder above it. One without a slash matches at any depth. */
function pathMatcher(patterns: readonly string[]): (path: string) => boolean {
  if (patterns.length === 0) return () => false;
  const globs = patterns.flatMap((pattern) => {
    const glob = pattern.replace(/^\.?\//, "").replace(/\/$/, "");
    const anchored = pattern.replace(/\/$/, "").includes("/") ? glob : `**/${glob}`;
    return [anchored, `${anchored}/**`];
  });
  const matches = picomatch(globs, { dot: true });
  return (path) => matches(path);
}

async function loadPlain(
  files: FilePair,
  wanted: (path: string) => boolean,
  options: LoadOptions,
): Promise<EnvironmentChange[]> {
  const changed = options.base ? changedPaths(files, wanted) : [];
  if (changed.length === 0 && !options.everything) return [];
  const all = [
    ...[...files.head.listing.keys()].filter(wanted),
    ...changed.filter((path) => !files.head.listing.has(path)),
  ];
  const layout = new Layout(files, all, options.focus);
  // Shared folders go to every cluster, so one that comes or goes may bear on any namespace.
  const whole = options.everything || (await layout.isAddedOrRemoved(changed));
  const reach = whole ? undefined : await reachOf(files, changed, all, GITOPS_WORDS);
  if (reach) {
    const changes = await plainEnvironments(within(reach, await readPlain(files, reach.paths)), layout);
    if (!changes.some(({ name }) => options.needsWholeEnvironment(name))) return changes;
  }
  return plainEnvironments(await readPlain(files, all), layout);
}
