import { baseName } from "../files/paths.js";
import type { Listing } from "../files/tree.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { remember } from "../remember.js";
import type { Deployer, SourcePath } from "./deployer.js";
import { DEPLOYERS } from "./index.js";

/** Any file with an object of a deployer holds one of these. */
export const GITOPS_WORDS = DEPLOYERS.flatMap(({ searchText }) => searchText);

const KIND_NAMES = DEPLOYERS.flatMap(({ kinds, supportingKinds }) => [
  ...kinds.map(({ kind }) => kind),
  ...supportingKinds,
]);
const KIND_LINE = new RegExp(`\\bkind["']?: *["']?(${KIND_NAMES.join("|")})\\b`);
const BY_ENTRY_FILE = new Map(
  DEPLOYERS.flatMap((deployer) => [deployer.entryFile ?? []].flat().map((name) => [name, deployer])),
);

/** Judged from the text alone, so that it also holds for a template. */
export function mayHoldGitOpsObjects(text: string): boolean {
  return GITOPS_WORDS.some((word) => text.includes(word)) && KIND_LINE.test(text);
}

/** Whether a text may give a part of an object that deployers read: one of their own, or Argo CD's Secret for a cluster. */
export function mentionsGitOps(text: string): boolean {
  return (
    [...GITOPS_WORDS, "argocd.argoproj.io/secret-type"].some((word) => text.includes(word)) || KIND_LINE.test(text)
  );
}

export function deployerOf(object: Manifest): Deployer | undefined {
  return DEPLOYERS.find(({ kinds }) => kinds.some(({ group, kind }) => kind === object.kind && group === object.group));
}

export function deployerOfEntryFile(path: string): Deployer | undefined {
  return BY_ENTRY_FILE.get(baseName(path));
}

export function showsEntryFiles(listing: Listing): boolean {
  return [...listing.keys()].some(deployerOfEntryFile);
}

/** Whether an object has a deployer deploy something else. */
export function isGitOpsObject(object: Manifest): boolean {
  return deployerOf(object) !== undefined;
}

/**
 * Of the objects that a change adds, removes or edits, with both versions of each edit: those that bear on their own
 * namespace. To edit an Application in `argocd` changes what it deploys, and nothing in `argocd`.
 */
export function bearingOnOwnNamespace(changed: readonly Manifest[]): Manifest[] {
  const versions = new Map<string, Manifest[]>();
  for (const each of changed.filter(deploysElsewhere)) remember(versions, identify(each), () => []).push(each);
  const edited = new Set([...versions.values()].filter(({ length }) => length === 2).flat());
  return changed.filter((each) => !edited.has(each));
}

function deploysElsewhere(object: Manifest): boolean {
  const deployer = deployerOf(object);
  return deployer !== undefined && !deployer.deploysBesideItself?.(object);
}

export function sourcePathsOf(object: Manifest): SourcePath[] {
  return deployerOf(object)?.sourcePaths(object) ?? [];
}
