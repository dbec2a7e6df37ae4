import picomatch from "picomatch";
import { GITOPS_WORDS, isGitOpsObject, showsEntryFiles } from "../deployers/gitops-objects.js";
import { changedPaths, type FilePair, Files } from "../files/files.js";
import { isManifestFile } from "../files/manifests.js";
import { isWithin } from "../files/paths.js";
import { memoryTree } from "../files/trees/memory.js";
import { lazy } from "../remember.js";
import { showsRenderInputs } from "../renderers/index.js";
import { isOpenShiftTemplate } from "../renderers/openshift/template-kind.js";
import type { FileScope } from "./account/file-scope.js";
import { isFixture, isOnlyFixtures, withTemplatesUnmeasured } from "./account/not-applied.js";
import { ownInputs } from "./account/rendered-unit.js";
import { EnvironmentDirectory, type NameSource } from "./directory.js";
import type { EnvironmentChange } from "./environment.js";
import type { EnvironmentIdentity } from "./identity.js";
import { type LoadOptions, setsPaths } from "./load-options.js";
import { ClusterFolders } from "./plain/cluster-folders.js";
import { readPlain } from "./plain/contents.js";
import { plainEnvironments } from "./plain/environments.js";
import { apartFromRendered, plainNameSources } from "./plain/names.js";
import { reachOf, wholeNamespaces } from "./plain/shortcut.js";
import { touchesNoManifest } from "./untouched.js";

/** Finds what is deployed where. It may leave out what the change cannot affect, but each namespace that it gives is whole. */
export async function loadEnvironments(options: LoadOptions): Promise<EnvironmentChange[]> {
  return (await loadRepository(options)).changes;
}

export interface LoadedRepository {
  readonly changes: EnvironmentChange[];
  readonly directory: EnvironmentDirectory;
  readonly scope: FileScope;
  /** The rendered environments that read a file, reached or not. */
  readersOf?(path: string): EnvironmentIdentity[];
  /** Set where the change touches no manifest, so that `directory` must first discover the environments. */
  readonly isUntouched?: boolean;
}

export async function loadRepository(options: LoadOptions): Promise<LoadedRepository> {
  const [head] = await Promise.all([Files.open(options.head, undefined, options.parseCache), options.base?.list()]);
  const files = { head, base: await Files.open(options.base ?? memoryTree({}), head) };
  const isIgnored = pathMatcher([...(options.policy.ignore ?? [])]);
  const wanted = (path: string): boolean =>
    (isManifestFile(path) || path === options.focus) &&
    isWithin(path, options.focus) &&
    !path.includes("node_modules/") &&
    !isIgnored(path) &&
    !isFixture(path, options.focus);
  const isSetByHand = setsPaths(options.policy) || Boolean(options.renderCommands?.length);
  if (!isSetByHand && !mayNeedRendering(files.head) && !mayNeedRendering(files.base)) {
    // The plain reader comes across any GitOps object, so a repository without one pays nothing for them.
    const changes = await loadPlain(files, wanted, options);
    const directory = new EnvironmentDirectory(plainNameSources(files, wanted, options.focus));
    const isRead = (path: string): boolean => wanted(path) && holdsManifests(files, path);
    const scope = { files, focus: options.focus, isIgnored, isRead };
    const needsRendering =
      files.head.hasParsed((each) => isGitOpsObject(each) || isOpenShiftTemplate(each)) ||
      (await mayReachHelmfile(files, wanted, options));
    if (!needsRendering) return { changes: changes.sort(byName), directory, scope };
  }
  const load = lazy(() => loadRendered(files, options, wanted, isIgnored));
  const mayBeUntouched = options.base && !options.everything && !options.renderCommands?.length;
  if (!mayBeUntouched || !(await touchesNoManifest(files))) return load();
  return {
    changes: [],
    directory: new EnvironmentDirectory([
      async (side) => (await Promise.all((await load()).nameSources.map((source) => source(side)))).flat(),
    ]),
    scope: { files, focus: options.focus, isIgnored, isRead: () => false },
    isUntouched: true,
  };
}

function byName(a: EnvironmentChange, b: EnvironmentChange): number {
  return a.name < b.name ? -1 : 1;
}

async function loadRendered(
  files: FilePair,
  options: LoadOptions,
  wanted: (path: string) => boolean,
  isIgnored: (path: string) => boolean,
): Promise<LoadedRepository & { nameSources: NameSource[] }> {
  const { renderEnvironments } = await import("./rendered/environments.js");
  const { names, nameSource, claims, reads, readersOf, focus, ...rendered } = await renderEnvironments(
    files,
    options,
    isIgnored,
  );
  // What the policy lists is deployed, whatever it looks like.
  const changes = setsPaths(options.policy)
    ? rendered.changes
    : await Promise.all(
        rendered.changes
          .filter((each) => !isOnlyFixtures(each, focus))
          .map((each) => withTemplatesUnmeasured(each, files)),
      );
  const isPlain = (path: string): boolean => wanted(path) && !claims(path);
  const plain = (await loadPlain(files, isPlain, options)).map((each) => apartFromRendered(each, names));
  const nameSources = [nameSource, ...plainNameSources(files, isPlain, options.focus, names)];
  return {
    changes: [...changes, ...plain].sort(byName),
    nameSources,
    readersOf,
    directory: new EnvironmentDirectory(nameSources),
    scope: {
      files,
      focus,
      isIgnored,
      isRead: (path) =>
        isFixture(path, focus) && !setsPaths(options.policy)
          ? changes.some(({ units = [] }) => units.flatMap(ownInputs).some((inputs) => inputs.has(path)))
          : reads(path) || (isPlain(path) && holdsManifests(files, path)),
    },
  };
}

/** Whether a plain file that has been parsed holds an object on either side, or something meant to be one. */
function holdsManifests({ base, head }: FilePair, path: string): boolean {
  return [base, head].some(({ listing, reader }) => {
    const content = reader.known(listing.get(path)?.id ?? "", path);
    return content !== undefined && content.manifests.length + content.broken.length + content.templated.length > 0;
  });
}

/** A Helmfile may have any name. Only a change to YAML that holds no object can be one to it or to its values. */
async function mayReachHelmfile(
  files: FilePair,
  wanted: (path: string) => boolean,
  options: LoadOptions,
): Promise<boolean> {
  if (options.base && !options.everything && changedPaths(files, wanted).every((path) => holdsManifests(files, path)))
    return false;
  return (await files.head.search(["releases:"])).some((path) => wanted(path) && !holdsManifests(files, path));
}

/** Judged from the names of the files alone. */
function mayNeedRendering({ listing }: Files): boolean {
  return showsRenderInputs(listing) || showsEntryFiles(listing);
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
  const clusterFolders = new ClusterFolders(files, all, options.focus);
  // Shared folders go to every cluster, so one that comes or goes may bear on any namespace.
  const whole = options.everything || (await clusterFolders.isAddedOrRemoved(changed));
  const reach = whole ? undefined : await reachOf(files, changed, all, GITOPS_WORDS);
  if (reach) {
    const changes = await plainEnvironments(wholeNamespaces(reach), clusterFolders);
    if (!changes.some(({ name }) => options.needsWholeEnvironment(name))) return changes;
  }
  return plainEnvironments(await readPlain(files, all), clusterFolders);
}
