import { lstatSync, readlinkSync } from "node:fs";
import { LIMITS } from "../../limits.js";
import { lazy } from "../../remember.js";
import { type GitOptions, git, splitAtNul } from "../git.js";
import { isManifestFile } from "../manifests.js";
import { parentOf } from "../paths.js";
import type { Listing, Tree, TreeEntry } from "../tree.js";
import { readBlobs } from "./blobs.js";
import { DiskEntry, readEntries, readInside, realPathInside } from "./disk.js";
import { grepManifests } from "./grep.js";
import { followLinks } from "./links.js";
import { submodulesIn } from "./submodules.js";

interface Survey {
  readonly files: Listing;
  /** Those that a search by git may miss. */
  readonly unsure: ReadonlySet<TreeEntry>;
}

/** The files of a git work tree, or of a folder in one, that git does not ignore. */
export function workTree(root: string, options: GitOptions = {}): Tree {
  const survey = lazy(() => surveyOf(root, options));
  const read = async (paths: readonly string[], most: number): Promise<Map<string, Uint8Array>> => {
    const { files } = await survey();
    const contents = readEntries(files, paths);
    const sparse = paths.filter((path) => files.has(path) && !contents.has(path));
    const idOf = (path: string): string => files.get(path)?.id ?? "";
    const blobs = await readBlobs(root, sparse.map(idOf), most, options);
    for (const path of sparse) contents.set(path, blobs.get(idOf(path)) ?? Buffer.of());
    return contents;
  };
  return {
    list: async () => (await survey()).files,
    read: (paths) => read(paths, LIMITS.fileBytes + 1),
    readFile: async (path) => readInside(root, path) ?? (await read([path], Number.POSITIVE_INFINITY)).get(path),
    submodules: async () => submodulesIn(await git(root, ["ls-files", "--stage", "-z"], options)),
    async search(words) {
      const [{ files, unsure }, paths] = await Promise.all([survey(), grepManifests(root, undefined, words, options)]);
      if (!paths) return undefined;
      // By entry, so that links to a matching file are found too.
      const matching = new Set([...unsure, ...paths.map((path) => files.get(path))]);
      const found: string[] = [];
      for (const [path, entry] of files) if (matching.has(entry) && isManifestFile(path)) found.push(path);
      return found;
    },
  };
}

/** A file that matches the index takes its id from there, and is not read. */
async function surveyOf(root: string, options: GitOptions): Promise<Survey> {
  const [staged, dirty] = await Promise.all([
    git(root, ["ls-files", "--stage", "-vz"], options),
    git(root, ["ls-files", "--modified", "--others", "--exclude-standard", "-z"], options),
  ]);
  const files = new Map<string, TreeEntry>();
  const links = new Map<string, string>();
  const unsure = new Set<TreeEntry>();
  const addUnsure = (path: string, entry: TreeEntry): void => {
    files.set(path, entry);
    unsure.add(entry);
  };

  const toInspect = splitAtNul(dirty);
  for (const line of splitAtNul(staged)) {
    // Such as `H 100644 <id> 0\t<path>`. `H` is an ordinary file, and `S` one that a sparse checkout leaves out.
    const tab = line.indexOf("\t");
    const [path, id] = [line.slice(tab + 1), line.slice("H 100644 ".length, tab - " 0".length)];
    if (line.startsWith("H 100")) files.set(path, new DiskEntry(`${root}/${path}`, id));
    else toInspect.push(path);
    if (line.startsWith("S 100")) addUnsure(path, { id });
  }
  for (const path of toInspect) {
    const location = `${root}/${path}`;
    // A folder that git knows may have become a link.
    const stats = realPathInside(root, parentOf(path)) ? lstatSync(location, { throwIfNoEntry: false }) : undefined;
    if (files.get(path) instanceof DiskEntry) files.delete(path);
    if (stats?.isFile()) addUnsure(path, new DiskEntry(location));
    else if (stats?.isSymbolicLink()) links.set(path, readlinkSync(location));
  }
  followLinks(files, links);
  return { files, unsure };
}
