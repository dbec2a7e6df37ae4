import { LRUCache } from "lru-cache";
import { type FileContent, isManifestFile, NO_CONTENT, readManifests } from "./manifests.js";
import type { Listing, Tree } from "./tree.js";

/** Parsed text takes about ten times its size in memory. */
const MOST_CACHED_BYTES = 16 * 1024 * 1024;
const FILES_PER_READ = 20_000;

/** By path and content id, so that a long-running process parses a file once. */
const parsedFiles = new LRUCache<string, FileContent>({ maxSize: MOST_CACHED_BYTES });

/** One side of a change, with its files parsed on demand. */
export class Files {
  private constructor(
    readonly tree: Tree,
    readonly listing: Listing,
    private readonly parsed: Map<string, FileContent>,
  ) {}

  /** An unchanged file gives the very same objects as on the `other` side. */
  static async open(tree: Tree, other?: Files): Promise<Files> {
    return new Files(tree, await tree.list(), other?.parsed ?? new Map());
  }

  async parse(paths: readonly string[]): Promise<Map<string, FileContent>> {
    const keys = new Map(
      paths.flatMap((path) =>
        this.listing.has(path) ? [[path, `${this.listing.get(path)?.id} ${path}`] as const] : [],
      ),
    );
    const unread: string[] = [];
    for (const [path, key] of keys) {
      const known = this.parsed.get(key) ?? parsedFiles.get(key);
      if (known) this.parsed.set(key, known);
      else unread.push(path);
    }
    for (let start = 0; start < unread.length; start += FILES_PER_READ) {
      for (const [file, bytes] of await this.tree.read(unread.slice(start, start + FILES_PER_READ))) {
        const [key = "", content] = [keys.get(file), readManifests({ file, bytes })];
        this.parsed.set(key, content);
        parsedFiles.set(key, content, { size: key.length + (content === NO_CONTENT ? 0 : bytes.length) });
      }
    }
    return new Map([...keys].map(([path, key]) => [path, this.parsed.get(key) ?? NO_CONTENT]));
  }

  /** The YAML and JSON files that may hold one of the words. It errs only toward too many. */
  async search(words: readonly string[]): Promise<string[]> {
    const found = await this.tree.search?.(words);
    if (found) return [...found];
    const contents = await this.tree.read([...this.listing.keys()].filter(isManifestFile));
    return [...contents]
      .filter(([, bytes]) => {
        const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
        return words.some((word) => buffer.includes(word)) || buffer.includes(0);
      })
      .map(([path]) => path);
  }
}

/** Both sides. In an audit, the base is an empty tree. */
export interface FilePair {
  readonly base: Files;
  readonly head: Files;
}

/** The wanted paths that are added, removed or edited. */
export function changedPaths({ base, head }: FilePair, wanted: (path: string) => boolean): string[] {
  const changed: string[] = [];
  for (const [path, entry] of head.listing) {
    const before = base.listing.get(path);
    if (before !== entry && wanted(path) && before?.id !== entry.id) changed.push(path);
  }
  for (const path of base.listing.keys()) if (!head.listing.has(path) && wanted(path)) changed.push(path);
  return changed;
}
