import { LRUCache } from "lru-cache";
import type { Manifest } from "../kubernetes/manifest.js";
import { LIMITS } from "../limits.js";
import { type FileContent, isManifestFile, mayHoldManifests, NO_CONTENT, readManifests } from "./manifests.js";
import { Tally } from "./tally.js";
import type { Listing, SourceFile, Tree } from "./tree.js";
import { patternFor } from "./trees/grep.js";
import { countEntries, fullBudget } from "./yaml/budget.js";

const MOST_CACHED_BYTES = 128 * 1024 * 1024;

/** By content id and path, so that a long-running process parses a file once. */
const parsedFiles = new LRUCache<string, FileContent>({ maxSize: MOST_CACHED_BYTES });

/** What the two sides of one check have parsed. */
interface Work {
  readonly parsed: Map<string, FileContent>;
  readonly tally: Tally;
}

/** One side of a change, with its files parsed on demand. */
export class Files {
  private constructor(
    readonly tree: Tree,
    readonly listing: Listing,
    private readonly work: Work,
  ) {}

  /** An unchanged file gives the very same objects as on the `other` side. */
  static async open(tree: Tree, other?: Files): Promise<Files> {
    return new Files(tree, await tree.list(), other?.work ?? { parsed: new Map(), tally: new Tally() });
  }

  /** Leaves out the paths that are not there. */
  async parse(paths: readonly string[]): Promise<Map<string, FileContent>> {
    const { parsed } = this.work;
    const contents = new Map<string, FileContent>();
    const unread: string[] = [];
    for (const path of paths) {
      if (!this.listing.has(path)) continue;
      const key = this.keyOf(path);
      const known = parsed.get(key) ?? parsedFiles.get(key);
      contents.set(path, known ?? NO_CONTENT);
      if (known) parsed.set(key, known);
      else unread.push(path);
    }
    if (unread.length === 0) return contents;

    // All are weighed before any is parsed, so that too much is refused at once.
    const sources = [...(await this.tree.read(unread))].map(([file, bytes]) => ({ file, bytes }));
    const weights = sources.map((source) => (mayHoldManifests(source) ? this.weigh(source) : 0));
    for (const [index, source] of sources.entries()) {
      const key = this.keyOf(source.file);
      // Another call may have parsed it while this one was reading.
      const content = parsed.get(key) ?? (weights[index] ? this.contentOf(source) : NO_CONTENT);
      contents.set(source.file, content);
      parsed.set(key, content);
      parsedFiles.set(key, content, { size: 2 * key.length + (weights[index] ?? 0) });
    }
    return contents;
  }

  /** The YAML and JSON files that may hold one of the words. It errs only toward too many. */
  async search(words: readonly string[]): Promise<string[]> {
    const found = await this.tree.search?.(words);
    if (found) return [...found];
    const pattern = new RegExp(patternFor(words));
    const contents = await this.tree.read([...this.listing.keys()].filter(isManifestFile));
    return [...contents]
      .filter(([, { buffer, byteOffset, length }]) =>
        pattern.test(Buffer.from(buffer, byteOffset, length).toString("latin1")),
      )
      .map(([path]) => path);
  }

  /** Whether an object of such a kind was met so far, on either side. */
  hasParsed(isWanted: (manifest: Manifest) => boolean): boolean {
    return [...this.work.parsed.values()].some(({ manifests }) => manifests.some(isWanted));
  }

  private keyOf(path: string): string {
    return `${this.listing.get(path)?.id} ${path}`;
  }

  /** Counts a file toward the check's limits, and estimates the memory that it takes once parsed. */
  private weigh({ bytes }: SourceFile): number {
    if (bytes.length > LIMITS.fileBytes) return 1024;
    const entries = countEntries(bytes);
    const memory = 1024 + 2 * bytes.length + 64 * entries;
    this.work.tally.add("bytes", bytes.length).add("entries", entries).add("memory", memory);
    return memory;
  }

  private contentOf(source: SourceFile): FileContent {
    const budget = fullBudget();
    const content = readManifests(source, false, budget);
    this.work.tally
      .add("objects", content.manifests.length + content.broken.length + content.doubtful.length)
      .add("aliased", LIMITS.aliasExpansion - Math.max(0, budget.aliased))
      .add("reparsed", LIMITS.reparsedBytes - Math.max(0, budget.reparsed));
    if (source.bytes.length <= LIMITS.fileBytes) return content;
    // Only its start was read, and an edit further on must count as a change too.
    const identity = this.listing.get(source.file)?.id ?? "";
    return { ...content, broken: content.broken.map((fault) => ({ ...fault, identity })) };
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
  let common = 0;
  head.listing.forEach((entry, path) => {
    const before = base.listing.get(path);
    if (before) common++;
    if (before !== entry && wanted(path) && before?.id !== entry.id) changed.push(path);
  });
  if (common === base.listing.size) return changed;
  for (const path of base.listing.keys()) if (!head.listing.has(path) && wanted(path)) changed.push(path);
  return changed;
}
