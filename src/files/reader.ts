import { LRUCache } from "lru-cache";
import type { Manifest } from "../kubernetes/manifest.js";
import { LIMITS } from "../limits.js";
import { lazy, remember } from "../remember.js";
import { type FileContent, mayHoldManifests, NO_CONTENT, readManifests } from "./manifests.js";
import { type Cost, Tally } from "./tally.js";
import type { SourceFile, Tree } from "./tree.js";
import { countEntries, fullBudget } from "./yaml/budget.js";
import { type BrokenDocument, type Document, parseDocuments } from "./yaml/document.js";
import { decodeText } from "./yaml/encoding.js";

const MOST_CACHED_BYTES = 128 * 1024 * 1024;
/** About how many times its bytes a file takes with its text, and with its documents too. */
const DECODED_SIZE = 3;
const PARSED_SIZE = 6;

interface ParsedFile {
  readonly content: FileContent;
  /** Each check counts it toward its limits, so that a verdict does not depend on what is cached. */
  readonly cost: Cost;
}

/** Lets a process that runs many checks parse each file once. */
export class ParseCache {
  readonly files = new LRUCache<string, ParsedFile>({ maxSize: MOST_CACHED_BYTES });
  /** What renderers have opened. */
  readonly texts = new LRUCache<string, FileText>({ maxSize: MOST_CACHED_BYTES });
}

/** A file with git's id of its content. */
export interface IdentifiedFile extends SourceFile {
  readonly id: string;
}

/** What of a file is the same in every check. It is decoded and parsed on first use. */
interface FileText {
  readonly bytes: Uint8Array;
  text(): string;
  parsed(): ReturnType<typeof parseDocuments>;
}

/** Most files that are read ahead are never parsed, so each weighs in the cache what has been made of it. */
function fileText(key: string, name: string, bytes: Uint8Array, kept: ParseCache["texts"] | undefined): FileText {
  const weigh = (times: number): void => {
    kept?.delete(key);
    kept?.set(key, file, { size: 1024 + times * bytes.length });
  };
  const text = lazy(() => {
    weigh(DECODED_SIZE);
    return decodeText(bytes);
  });
  const parsed = lazy(() => {
    const documents = parseDocuments(name, text());
    weigh(PARSED_SIZE);
    return documents;
  });
  const file = { bytes, text, parsed };
  weigh(1);
  return file;
}

/** A file that has been read. */
export class OpenFile {
  readonly bytes: Uint8Array;
  readonly #text: FileText["text"];
  readonly #parsed: FileText["parsed"];
  readonly #content: () => FileContent;

  constructor(
    /** What messages and locations call it. */
    readonly name: string,
    { bytes, text, parsed }: FileText,
    parse: () => FileContent,
  ) {
    this.bytes = bytes;
    this.#text = text;
    this.#parsed = parsed;
    this.#content = lazy(parse);
  }

  get text(): string {
    return this.#text();
  }

  /** Its YAML or JSON documents, whatever they hold. */
  get documents(): Document[] {
    return this.#parsed().documents;
  }

  /** The documents that do not parse. */
  get broken(): BrokenDocument[] {
    return this.#parsed().broken;
  }

  /** Its Kubernetes objects, and the faults among them. */
  get content(): FileContent {
    return this.#content();
  }

  get manifests(): readonly Manifest[] {
    return this.content.manifests;
  }
}

/** Reads and parses the files of one check. Both sides share it, so an unchanged file gives the very same objects. */
export class FileReader {
  /** For `withFolderNamespaces`. */
  readonly adopted = new WeakMap<Manifest, Manifest>();
  /** How many times `open` has gone to a tree. */
  reads = 0;
  readonly #parsed = new Map<string, FileContent>();
  readonly #opened = new Map<string, OpenFile>();
  readonly #bytes = new Map<string, Promise<Uint8Array | undefined>>();
  readonly #batches = new Map<Tree, { paths: string[]; read: Promise<Map<string, Uint8Array>> }>();
  readonly #tally = new Tally();

  constructor(private readonly cache?: ParseCache) {}

  /** Stands for as long as its files are kept, which is the process or else the check. A key for what is made of them. */
  get lifetime(): object {
    return this.cache ?? this;
  }

  /** @param name what to call the file, where that is not its path in the tree */
  async open(tree: Tree, path: string, id: string, name = path): Promise<OpenFile | "absent" | "too-large"> {
    const key = keyOf(id, name);
    const cached = this.cache?.texts.get(key);
    const bytes = cached?.bytes ?? (await this.#bytesOf(tree, path, id));
    if (!bytes) return "absent";
    if (bytes.length > LIMITS.fileBytes) return "too-large";
    return remember(this.#opened, key, () => {
      const text = cached ?? fileText(key, name, bytes, this.cache?.texts);
      return new OpenFile(name, text, () => this.#contentOf({ id, file: name, bytes }));
    });
  }

  /** Of a file that a renderer opened in this check, or in an earlier one where the process keeps those. */
  cachedBytes(id: string, file: string): Uint8Array | undefined {
    const key = keyOf(id, file);
    return (this.#opened.get(key) ?? this.cache?.texts.get(key))?.bytes;
  }

  /** The content of a file that this check or an earlier one has parsed. */
  known(id: string, file: string): FileContent | undefined {
    const key = keyOf(id, file);
    const cached = this.#parsed.has(key) ? undefined : this.cache?.files.get(key);
    if (cached) {
      this.#tally.add(cached.cost);
      this.#parsed.set(key, cached.content);
    }
    return this.#parsed.get(key);
  }

  /** Makes the files `known`. One that cannot hold a manifest is not parsed, and has no content. */
  parseAll(files: readonly IdentifiedFile[]): void {
    const sources = files.filter(({ id, file }) => !this.known(id, file));
    // All are weighed before any is parsed, so that too much is refused at once.
    const weights = sources.map((source) => (mayHoldManifests(source) ? weightOf(source) : undefined));
    for (const weight of weights) this.#tally.add(weight ?? {});
    for (const [index, source] of sources.entries()) {
      const [key, weight] = [keyOf(source.id, source.file), weights[index]];
      const { content, cost } = weight ? parseOne(source) : { content: NO_CONTENT, cost: {} };
      this.#tally.add(cost);
      this.#parsed.set(key, content);
      const size = 2 * key.length + (weight?.memory ?? 0);
      this.cache?.files.set(key, { content, cost: Object.assign(cost, weight) }, { size });
    }
  }

  /** Whether such an object was met so far, on either side. */
  hasParsed(isWanted: (manifest: Manifest) => boolean): boolean {
    return [...this.#parsed.values()].some(({ manifests }) => manifests.some(isWanted));
  }

  /** A file that is asked for by name is parsed whatever it looks like, since its faults may matter. */
  #contentOf(source: IdentifiedFile): FileContent {
    this.parseAll([source]);
    const known = this.known(source.id, source.file);
    if (known && known !== NO_CONTENT) return known;
    this.#tally.add(weightOf(source));
    const { content, cost } = parseOne(source);
    this.#tally.add(cost);
    return content;
  }

  /** Both sides ask for most files, and at about the same time. */
  async #bytesOf(tree: Tree, path: string, id: string): Promise<Uint8Array | undefined> {
    const asked = this.#bytes.get(id);
    const earlier = asked && (await asked.catch(() => undefined));
    if (earlier) return earlier;
    const read = this.#readSoon(tree, path);
    this.#bytes.set(id, read);
    return read;
  }

  /** Reads that are asked for at about the same time cost one call of git. */
  async #readSoon(tree: Tree, path: string): Promise<Uint8Array | undefined> {
    const batch = remember(this.#batches, tree, () => {
      const paths: string[] = [];
      const read = new Promise(setImmediate).then(() => {
        this.#batches.delete(tree);
        this.reads++;
        return tree.read(paths);
      });
      return { paths, read };
    });
    batch.paths.push(path);
    return (await batch.read).get(path);
  }
}

function keyOf(id: string, file: string): string {
  return `${id} ${file}`;
}

function parseOne(source: IdentifiedFile): ParsedFile {
  const budget = fullBudget();
  const content = readManifests(source, false, budget);
  const cost = {
    objects: content.manifests.length + content.broken.length + content.doubtful.length,
    aliased: LIMITS.aliasExpansion - Math.max(0, budget.aliased),
    reparsed: LIMITS.reparsedBytes - Math.max(0, budget.reparsed),
  };
  if (source.bytes.length <= LIMITS.fileBytes) return { content, cost };
  // Only its start was read, and an edit further on must count as a change too.
  return { content: { ...content, broken: content.broken.map((fault) => ({ ...fault, identity: source.id })) }, cost };
}

/** What is known of a file's cost before it is parsed. */
function weightOf({ bytes }: SourceFile): Cost {
  if (bytes.length > LIMITS.fileBytes) return { memory: 1024 };
  const entries = countEntries(bytes);
  return { bytes: bytes.length, entries, memory: 1024 + 2 * bytes.length + 64 * entries };
}
