import { LRUCache } from "lru-cache";
import { LIMITS } from "../../limits.js";
import { lazy } from "../../remember.js";
import { type GitOptions, git, splitAtNul } from "../git.js";
import { isManifestFile } from "../manifests.js";
import type { Listing, Tree, TreeEntry } from "../tree.js";
import { type BlobCache, blobCache, CommitBlobs } from "./commit-blobs.js";
import { grepManifests, matcherFor } from "./grep.js";
import { followLinks } from "./links.js";
import { submodulesIn } from "./submodules.js";

interface Snapshot {
  readonly commit: string;
  readonly files: ReadonlyMap<string, TreeEntry>;
  readonly links: ReadonlyMap<string, string>;
}

interface Search {
  readonly listing: Listing;
  readonly matching: ReadonlySet<string>;
}

const LINK_MODE = "120000";

/** The next commit of a repository differs little from the last, so what is known of one spares most work on the other. */
export class CommitCache {
  readonly snapshots = new LRUCache<string, readonly { commit: string; snapshot: Promise<Snapshot> }[]>({ max: 8 });
  readonly searches = new LRUCache<string, Search>({ max: 16 });
  readonly blobs: BlobCache = blobCache();
}

export interface CommitOptions extends GitOptions {
  /** Give the trees of one repository the same one. */
  readonly cache?: CommitCache;
  /** For a partial clone: brings files of the commit, by id, before they are read. */
  readonly fetchFiles?: (commit: string, ids: readonly string[]) => Promise<void>;
}

const SNAPSHOTS_PER_REPOSITORY = 3;

/** @param commit the full id of a commit or a tree */
export function commitTree(
  directory: string,
  commit: string,
  { cache = new CommitCache(), fetchFiles, ...options }: CommitOptions = {},
): Tree {
  const blobs = new CommitBlobs(directory, cache.blobs, options, async (ids) => fetchFiles?.(commit, ids));
  const smallManifests = lazy(async () =>
    blobs.readIfSmall([...(await list())].flatMap(([path, { id }]) => (isManifestFile(path) ? [id] : []))),
  );
  const idsMatching = async (words: readonly string[]): Promise<string[] | undefined> => {
    const [files, manifests, matches] = [await list(), await smallManifests(), matcherFor(words)];
    if (manifests) return [...manifests].flatMap(([id, blob]) => (matches(blob) ? id : []));
    return (await grepManifests(directory, commit, words, options))?.flatMap((path) => files.get(path)?.id ?? []);
  };
  let listing: Promise<Listing> | undefined;
  const list = (): Promise<Listing> => {
    listing ??= listCommit(directory, commit, cache, options, blobs);
    return listing;
  };
  const read = async (paths: readonly string[], most: number): Promise<Map<string, Uint8Array>> => {
    const files = await list();
    const found = paths.flatMap((path) => (files.has(path) ? [[path, files.get(path)?.id ?? ""] as const] : []));
    const contents = await blobs.read(
      found.map(([, id]) => id),
      most,
    );
    return new Map(found.map(([path, id]) => [path, contents.get(id) ?? Buffer.of()]));
  };
  return {
    list,
    read: (paths) => read(paths, LIMITS.fileBytes + 1),
    readFile: async (path) => (await read([path], Number.POSITIVE_INFINITY)).get(path),
    submodules: async () => submodulesIn(await git(directory, ["ls-tree", "-rz", "--full-tree", commit], options)),
    async search(words) {
      const key = `${directory}\n${words.join("\n")}`;
      const files = await list();
      const known = cache.searches.get(key);
      if (known) {
        return manifestsWhere(files, (path, id) => known.matching.has(id) || known.listing.get(path)?.id !== id);
      }
      // By id, so that links to a matching file are found too.
      const ids = await idsMatching(words);
      if (!ids) return undefined;
      const matching = new Set(ids);
      cache.searches.set(key, { listing: files, matching });
      return manifestsWhere(files, (_, id) => matching.has(id));
    },
  };
}

function manifestsWhere(files: Listing, holds: (path: string, id: string) => boolean): string[] {
  const paths: string[] = [];
  files.forEach(({ id }, path) => {
    if (isManifestFile(path) && holds(path, id)) paths.push(path);
  });
  return paths;
}

async function listCommit(
  directory: string,
  commit: string,
  cache: CommitCache,
  options: GitOptions,
  blobs: CommitBlobs,
): Promise<Listing> {
  const known = cache.snapshots.get(directory) ?? [];
  const near = (known.find((each) => each.commit === commit) ?? known[0])?.snapshot;
  const whole = (): Promise<Snapshot> => snapshotOf(directory, commit, options);
  // The other commit may be gone from a cache that was cleared since.
  const snapshot = near ? near.then((other) => snapshotFrom(other, directory, commit, options)).catch(whole) : whole();
  const others = known.filter((each) => each.commit !== commit);
  cache.snapshots.set(directory, [{ commit, snapshot }, ...others].slice(0, SNAPSHOTS_PER_REPOSITORY));
  const { files, links } = await snapshot;
  if (links.size === 0) return files;
  const targets = await blobs.readAndKeep([...links.values()], LIMITS.fileBytes);
  const linked = new Map(files);
  followLinks(linked, new Map([...links].map(([path, id]) => [path, String(targets.get(id))])));
  return linked;
}

async function snapshotOf(directory: string, commit: string, options: GitOptions): Promise<Snapshot> {
  const files = new Map<string, TreeEntry>();
  const links = new Map<string, string>();
  for (const line of splitAtNul(await git(directory, ["ls-tree", "-rz", "--full-tree", commit], options))) {
    const tab = line.indexOf("\t");
    const [path, id] = [line.slice(tab + 1), line.slice("100644 blob ".length, tab)];
    if (line.startsWith("100")) files.set(path, { id });
    else if (line.startsWith(LINK_MODE)) links.set(path, id);
  }
  return { commit, files, links };
}

async function snapshotFrom(
  other: Snapshot,
  directory: string,
  commit: string,
  options: GitOptions,
): Promise<Snapshot> {
  if (other.commit === commit) return other;
  const fields = splitAtNul(
    await git(directory, ["diff-tree", "-r", "-z", "--no-renames", other.commit, commit], options),
  );
  const [files, links] = [new Map(other.files), new Map(other.links)];
  for (let index = 0; index < fields.length; index += 2) {
    const [, mode = "", , id = ""] = fields[index]?.split(" ") ?? [];
    const path = fields[index + 1] ?? "";
    links.delete(path);
    if (mode.startsWith("100")) files.set(path, { id });
    else files.delete(path);
    if (mode === LINK_MODE) links.set(path, id);
  }
  return { commit, files, links };
}
