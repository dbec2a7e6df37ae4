import type { FilePair } from "../../files/files.js";
import { parentOf } from "../../files/paths.js";
import { bearsOnOtherNamespaces, FAR_REACHING_TEXTS, isClusterWide, joinsNamespaces } from "../../platform/kinds.js";
import type { Environment } from "../environment.js";
import { homeOf, type PlainContents, readPlain } from "./contents.js";

export interface Reach {
  /** Of the files that may bear on the namespaces, and those that hold one of the extra words. */
  readonly contents: PlainContents;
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
  if (edited.some((manifest) => bearsOnOtherNamespaces(manifest) && manifest.kind !== "Namespace")) return undefined;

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
  const holding = async (words: readonly string[]): Promise<string[]> =>
    (await files.head.search(words)).filter((path) => isPlain.has(path));
  const readWith = async (...paths: readonly string[][]): Promise<PlainContents> =>
    readPlain(files, await withFolders(files, [...new Set(paths.flat())], all));
  const found = await holding([...names, ...FAR_REACHING_TEXTS, ...extraWords]);
  const read = await readWith(near, found);
  const farReaching = [...read.base.manifests, ...read.head.manifests].filter(bearsOnOtherNamespaces);
  if (farReaching.some(joinsNamespaces)) return undefined;

  // A mesh's settings stand in a namespace of their own, which is then read whole too.
  const homes = new Set(farReaching.filter((manifest) => !isClusterWide(manifest)).map(({ namespace }) => namespace));
  if (homes.has(null)) return undefined;
  const others = [...homes].filter((name): name is string => !namespaces.has(name));
  const contents = others.length > 0 ? await readWith(near, found, await holding(others)) : read;
  return { contents, namespaces: new Set([...names, ...others]) };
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
export function wholeNamespaces({ namespaces, contents }: Reach): PlainContents {
  const keep = (side: Environment): Environment => ({
    ...side,
    manifests: side.manifests.filter((manifest) =>
      homeOf(manifest) === undefined ? bearsOnOtherNamespaces(manifest) : namespaces.has(homeOf(manifest) ?? null),
    ),
  });
  return { base: keep(contents.base), head: keep(contents.head) };
}
