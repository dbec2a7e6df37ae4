import type { Manifest } from "../kubernetes/manifest.js";
import { type FileContent, isManifestFile, NO_CONTENT } from "./manifests.js";
import { FileReader, type ParseCache } from "./reader.js";
import type { Listing, Tree } from "./tree.js";
import { matcherFor } from "./trees/grep.js";

/** One side of a change, with its files parsed on demand. */
export class Files {
  /** The other side of the change. */
  other: Files | undefined;

  private constructor(
    readonly tree: Tree,
    readonly listing: Listing,
    readonly reader: FileReader,
  ) {}

  /** An unchanged file gives the very same objects as on the `other` side. */
  static async open(tree: Tree, other?: Files, cache?: ParseCache): Promise<Files> {
    const files = new Files(tree, await tree.list(), other?.reader ?? new FileReader(cache));
    files.other = other;
    if (other) other.other = files;
    return files;
  }

  /** Of a file that a renderer has opened, so that the tree need not be asked. */
  bytesAtHand(path: string): Uint8Array | undefined {
    return this.reader.cachedBytes(this.listing.get(path)?.id ?? "", path);
  }

  /** As the tree's `read`, which is asked only for the files that are not at hand. */
  async read(paths: readonly string[]): Promise<Map<string, Uint8Array>> {
    const atHand = paths.map((path) => this.bytesAtHand(path));
    const lacking = paths.filter((_, index) => !atHand[index]);
    const read = lacking.length > 0 ? await this.tree.read(lacking) : undefined;
    const contents = new Map<string, Uint8Array>();
    for (const [index, path] of paths.entries()) {
      const bytes = atHand[index] ?? read?.get(path);
      if (bytes) contents.set(path, bytes);
    }
    return contents;
  }

  /** Leaves out the paths that are not there. */
  async parse(paths: readonly string[]): Promise<Map<string, FileContent>> {
    const idOf = (path: string): string => this.listing.get(path)?.id ?? "";
    const contents = new Map<string, FileContent>();
    const unread: string[] = [];
    for (const path of paths) {
      if (!this.listing.has(path)) continue;
      const known = this.reader.known(idOf(path), path);
      contents.set(path, known ?? NO_CONTENT);
      if (!known) unread.push(path);
    }
    if (unread.length === 0) return contents;

    const read = await this.read(unread);
    this.reader.parseAll([...read].map(([file, bytes]) => ({ id: idOf(file), file, bytes })));
    for (const path of unread) contents.set(path, this.reader.known(idOf(path), path) ?? NO_CONTENT);
    return contents;
  }

  /** The YAML and JSON files that may hold one of the words. It errs only toward too many. */
  async search(words: readonly string[]): Promise<string[]> {
    const found = await this.tree.search?.(words);
    const matches = matcherFor(words);
    if (found) {
      // A tree may give each file that changed since it last searched. Those at hand need not be parsed to find out.
      return [...found].filter((path) => {
        const bytes = this.bytesAtHand(path);
        return !bytes || matches(bytes);
      });
    }
    const contents = await this.tree.read([...this.listing.keys()].filter(isManifestFile));
    return [...contents].filter(([, bytes]) => matches(bytes)).map(([path]) => path);
  }

  /** Whether an object of such a kind was met so far, on either side. */
  hasParsed(isWanted: (manifest: Manifest) => boolean): boolean {
    return this.reader.hasParsed(isWanted);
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
