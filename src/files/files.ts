import { LRUCache } from "lru-cache";
import type { Manifest } from "../kubernetes/manifest.js";
import { LIMITS } from "../limits.js";
import { type FileContent, isManifestFile, mayHoldManifests, NO_CONTENT, readManifests } from "./manifests.js";
import { type Cost, Tally } from "./tally.js";
import type { Listing, SourceFile, Tree } from "./tree.js";
import { patternFor } from "./trees/grep.js";
import { countEntries, fullBudget } from "./yaml/budget.js";

const MOST_CACHED_BYTES = 128 * 1024 * 1024;

interface ParsedFile {
  readonly content: FileContent;
  /** Each check counts it toward its limits, so that a verdict does not depend on what is cached. */
  readonly cost: Cost;
}

/** By content id and path, so that a long-running process parses a file once. */
const parsedFiles = new LRUCache<string, ParsedFile>({ maxSize: MOST_CACHED_BYTES });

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
    const { parsed, tally } = this.work;
    const contents = new Map<string, FileContent>();
    const unread: string[] = [];
    for (const path of paths) {
      if (!this.listing.has(path)) continue;
      const key = this.keyOf(path);
      const cached = parsed.has(key) ? undefined : parsedFiles.get(key);
      if (cached) {
        tally.add(cached.cost);
        parsed.set(key, cached.content);
      }
      contents.set(path, parsed.get(key) ?? NO_CONTENT);
      if (!parsed.has(key)) unread.push(path);
    }
    if (unread.length === 0) return contents;

    // Another call may parse some of them while this one is reading.
    const read = await this.tree.read(unread);
    const sources = [...read]
      .map(([file, bytes]) => ({ file, bytes }))
      .filter(({ file }) => !parsed.has(this.keyOf(file)));
    // All are weighed before any is parsed, so that too much is refused at once.
    const weights = sources.map((source) => (mayHoldManifests(source) ? weightOf(source) : undefined));
    for (const weight of weights) tally.add(weight ?? {});
    for (const [index, source] of sources.entries()) {
      const [key, weight] = [this.keyOf(source.file), weights[index]];
      const { content, cost } = weight ? this.parseOne(source) : { content: NO_CONTENT, cost: {} };
      tally.add(cost);
      parsed.set(key, content);
      parsedFiles.set(
        key,
        { content, cost: Object.assign(cost, weight) },
        { size: 2 * key.length + (weight?.memory ?? 0) },
      );
    }
    for (const path of unread) contents.set(path, parsed.get(this.keyOf(path)) ?? NO_CONTENT);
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

  private parseOne(source: SourceFile): ParsedFile {
    const budget = fullBudget();
    const content = readManifests(source, false, budget);
    const cost = {
      objects: content.manifests.length + content.broken.length + content.doubtful.length,
      aliased: LIMITS.aliasExpansion - Math.max(0, budget.aliased),
      reparsed: LIMITS.reparsedBytes - Math.max(0, budget.reparsed),
    };
    if (source.bytes.length <= LIMITS.fileBytes) return { content, cost };
    // Only its start was read, and an edit further on must count as a change too.
    const identity = this.listing.get(source.file)?.id ?? "";
    return { content: { ...content, broken: content.broken.map((fault) => ({ ...fault, identity })) }, cost };
  }
}

/** What is known of a file's cost before it is parsed. */
function weightOf({ bytes }: SourceFile): Cost {
  if (bytes.length > LIMITS.fileBytes) return { memory: 1024 };
  const entries = countEntries(bytes);
  return { bytes: bytes.length, entries, memory: 1024 + 2 * bytes.length + 64 * entries };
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
