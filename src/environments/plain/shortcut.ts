import type { FilePair } from "../../files/files.js";
import { parentOf } from "../../files/paths.js";
import { isClass } from "../../kubernetes/classes.js";
import { isClusterWide } from "../../kubernetes/objects.js";
import type { Environment } from "../environment.js";
import { homeOf, type PlainContents, readPlain } from "./contents.js";

const CLASS_KINDS = ["PriorityClass", "RuntimeClass", "StorageClass"];

export interface Reach {
  /** The files that may bear on the namespaces, and those that hold one of the extra words. */
  readonly paths: readonly string[];
  readonly namespaces: ReadonlySet<string | null>;
}

/**
 * What a change to plain files can affect. A namespace's objects either spell out its name, or stand beside its
 * Namespace object, so a text search finds them all. Undefined where only reading everything will do.
 */
export async function reachOf(
  files: FilePair,
  changed: readonly string[],
  all: readonly string[],
  extraWords: readonly string[],
): Promise<Reach | undefined> {
  const edits = await readPlain(files, changed);
  const edited = [...edits.base.manifests, ...edits.head.manifests];
  if (edited.some((manifest) => isClass(manifest) && manifest.kind !== "Namespace")) return undefined;

  const near = await withFolders(files, changed, all);
  const { base, head } = await readPlain(files, near);
  // Adding or removing a Namespace object moves the objects beside it.
  const movesNeighbours = edited.some(({ kind }) => kind === "Namespace");
  const isChanged = new Set(changed);
  const touched = [...base.manifests, ...head.manifests].filter(
    ({ source }) => movesNeighbours || isChanged.has(source.file),
  );
  const namespaces = new Set([
    ...touched.map(homeOf),
    ...[...base.broken, ...head.broken].map(({ namespace }) => namespace ?? undefined),
  ]);
  const names = [...namespaces].filter((name) => typeof name === "string").sort();
  if (namespaces.has(null)) return undefined;

  const isPlain = new Set(all);
  const found = (await files.head.search([...names, ...CLASS_KINDS, ...extraWords])).filter((path) =>
    isPlain.has(path),
  );
  return { paths: await withFolders(files, [...new Set([...near, ...found])], all), namespaces: new Set(names) };
}

/** Adds the neighbours of files that give, or may take, their folder's namespace. */
async function withFolders(files: FilePair, paths: readonly string[], all: readonly string[]): Promise<string[]> {
  const { base, head } = await readPlain(files, paths);
  const folders = new Set(
    [...base.manifests, ...head.manifests]
      .filter((manifest) => manifest.kind === "Namespace" || (manifest.namespace === null && !isClusterWide(manifest)))
      .map(({ source }) => parentOf(source.file)),
  );
  return folders.size === 0
    ? [...paths]
    : [...new Set([...paths, ...all.filter((path) => folders.has(parentOf(path)))])];
}

/** Drops the namespaces that were read only in part. */
export function within({ namespaces }: Reach, contents: PlainContents): PlainContents {
  const keep = (side: Environment): Environment => ({
    ...side,
    manifests: side.manifests.filter((manifest) =>
      homeOf(manifest) === undefined ? isClass(manifest) : namespaces.has(homeOf(manifest) ?? null),
    ),
  });
  return { base: keep(contents.base), head: keep(contents.head) };
}
