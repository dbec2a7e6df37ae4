import type { Files } from "../files/files.js";
import { type FileContent, NO_CONTENT, readManifests } from "../files/manifests.js";
import { isWithin, parentOf } from "../files/paths.js";
import type { Tree } from "../files/tree.js";
import { type Documents, readDocuments } from "../files/yaml/document.js";
import { decodeText } from "../files/yaml/encoding.js";
import { inMebibytes, LIMITS } from "../limits.js";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { digest } from "../system/disk-cache.js";

const MOUNTS = ".headroom-mounts";

/** Where a mounted file really is. */
interface Mounted {
  readonly tree: Tree;
  readonly path: string;
}

interface Folder {
  readonly files: string[];
  readonly folders: string[];
}

/** What both sides share, by content id. */
export class FileMemory {
  readonly bytes = new Map<string, Uint8Array>();
  readonly documents = new Map<string, Documents>();
  readonly contents = new Map<string, FileContent>();
}

/** Whether a file came from another repository, so that no finding may point at it. */
export function isForeign(file: string): boolean {
  return isWithin(file, MOUNTS);
}

/** One side's files, with fetched repositories and generated artifacts mounted among them. */
export class Checkout {
  readonly #mounted = new Map<string, Mounted & { readonly id: string }>();
  readonly #folders = new Map<string, Folder>();
  readonly #batches = new Map<Tree, { paths: string[]; read: Promise<Map<string, Uint8Array>> }>();

  constructor(
    readonly files: Files,
    private readonly memory: FileMemory,
  ) {
    for (const path of files.listing.keys()) this.#folder(parentOf(path)).files.push(path);
  }

  /** Gives the folder at which the tree now stands. `paths` picks and renames its files. */
  async mount(key: string, tree: Tree, paths?: ReadonlyMap<string, string>): Promise<string> {
    const root = `${MOUNTS}/${digest([key]).slice(0, 16)}`;
    const listing = await tree.list();
    if (this.#folders.has(root)) return root;
    this.#folders.set(root, { files: [], folders: [] });
    for (const [name, path] of paths ?? [...listing.keys()].map((each) => [each, each] as const)) {
      this.#mounted.set(`${root}/${name}`, { tree, path, id: listing.get(path)?.id ?? "" });
      this.#folder(parentOf(`${root}/${name}`)).files.push(`${root}/${name}`);
    }
    return root;
  }

  has(path: string): boolean {
    return this.files.listing.has(path) || this.#mounted.has(path);
  }

  isFolder(path: string): boolean {
    return this.#folders.has(path);
  }

  idOf(path: string): string | undefined {
    return (this.#mounted.get(path) ?? this.files.listing.get(path))?.id;
  }

  /** The path in the repository of a file that may have been copied into an artifact. */
  nameOf(path: string): string {
    const mounted = this.#mounted.get(path);
    return mounted?.tree === this.files.tree ? mounted.path : path;
  }

  filesIn(folder: string): string[] {
    return this.#folders.get(folder)?.files.toSorted() ?? [];
  }

  foldersIn(folder: string): string[] {
    return this.#folders.get(folder)?.folders.toSorted() ?? [];
  }

  filesBelow(folder: string): string[] {
    return [...this.filesIn(folder), ...this.foldersIn(folder).flatMap((each) => this.filesBelow(each))];
  }

  /** Reads that are asked for at about the same time cost one call of git. */
  async read(path: string): Promise<Uint8Array> {
    const id = this.idOf(path) ?? "";
    const { tree, path: inTree } = this.#mounted.get(path) ?? { tree: this.files.tree, path };
    const bytes = this.memory.bytes.get(id) ?? (await this.#readSoon(tree, inTree));
    if (!bytes) throw new RenderUnavailableError(`${code(path)} is not in the repository.`);
    if (bytes.length > LIMITS.fileBytes) {
      throw new RenderUnavailableError(
        `${code(this.nameOf(path))} is larger than the limit of ${inMebibytes(LIMITS.fileBytes)}.`,
      );
    }
    this.memory.bytes.set(id, bytes);
    return bytes;
  }

  /** The text of a file that was read before, and otherwise nothing. */
  textOf(path: string): string {
    return decodeText(this.#bytesOf(path));
  }

  /** The documents of a file that was read before. */
  documentsOf(path: string): Documents {
    const file = this.nameOf(path);
    const parse = (): Documents => readDocuments({ file, bytes: this.#bytesOf(path) });
    return this.#wasRead(path) ? remember(this.memory.documents, `${this.idOf(path)} ${file}`, parse) : parse();
  }

  /** The objects of a file that was read before. */
  contentOf(path: string): FileContent {
    const file = this.nameOf(path);
    const parse = (): FileContent => readManifests({ file, bytes: this.#bytesOf(path) });
    return this.#wasRead(path) ? remember(this.memory.contents, `${this.idOf(path)} ${file}`, parse) : NO_CONTENT;
  }

  /** Reads what can be read, for the methods above. */
  async load(paths: Iterable<string>): Promise<void> {
    const read = (path: string): Promise<unknown> =>
      this.read(path).catch((error) => {
        if (!(error instanceof RenderUnavailableError)) throw error;
      });
    await Promise.all([...paths].map(read));
  }

  #wasRead(path: string): boolean {
    return this.memory.bytes.has(this.idOf(path) ?? "");
  }

  #bytesOf(path: string): Uint8Array {
    return this.memory.bytes.get(this.idOf(path) ?? "") ?? new Uint8Array();
  }

  async #readSoon(tree: Tree, path: string): Promise<Uint8Array | undefined> {
    const batch = remember(this.#batches, tree, () => {
      const paths: string[] = [];
      const read = new Promise(setImmediate).then(() => {
        this.#batches.delete(tree);
        return tree.read(paths);
      });
      return { paths, read };
    });
    batch.paths.push(path);
    return (await batch.read).get(path);
  }

  #folder(path: string): Folder {
    return remember(this.#folders, path, () => {
      if (path !== "") this.#folder(parentOf(path)).folders.push(path);
      return { files: [], folders: [] };
    });
  }
}
