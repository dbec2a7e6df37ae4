import type { Files } from "../files/files.js";
import { isWithin, parentOf } from "../files/paths.js";
import type { FileReader, OpenFile } from "../files/reader.js";
import type { Tree } from "../files/tree.js";
import type { Location } from "../kubernetes/manifest.js";
import { inMebibytes, LIMITS } from "../limits.js";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { digest } from "../system/digest.js";

const MOUNTS = ".headroom-mounts";
const READS_BEFORE_ALL = 6;
const MOST_READ_AHEAD = 20_000;
const RENDERED_FROM = /\.(ya?ml|tpl|gotmpl)$|\/templates\/NOTES\.txt$/;
const CHART_TEXT = /\.(helmignore|md|lock|json)$/;

/** Where a mounted file really is. */
interface Mounted {
  readonly tree: Tree;
  readonly path: string;
}

interface Folder {
  readonly files: string[];
  readonly folders: string[];
}

/** By path in the checkout. */
export type OpenFiles = ReadonlyMap<string, OpenFile>;

/** Whether a file came from another repository, so that no finding may point at it. */
export function isForeign(file: string): boolean {
  return isWithin(file, MOUNTS);
}

/** One side's files, with fetched repositories and generated artifacts mounted among them. */
export class Checkout {
  readonly #mounted = new Map<string, Mounted & { readonly id: string }>();
  readonly #folders = new Map<string, Folder>();
  /** By path, and by the name that locations give. */
  readonly #opened = new Map<string, OpenFile>();
  readonly #named = new Map<string, OpenFile>();
  readonly #below = new Map<string, readonly string[]>();
  #hasReadAhead = false;

  constructor(readonly files: Files) {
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

  /** Gives a folder in which files of the checkout, mounted or not, stand under new names. */
  rearrange(paths: ReadonlyMap<string, string>): string {
    const root = `${MOUNTS}/${digest([...paths].flat()).slice(0, 16)}`;
    if (this.#folders.has(root)) return root;
    this.#folders.set(root, { files: [], folders: [] });
    for (const [name, path] of paths) {
      const file = this.#mounted.get(path) ?? { tree: this.files.tree, path, id: this.idOf(path) ?? "" };
      this.#mounted.set(`${root}/${name}`, file);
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

  /** Whether the other side has a file of the repository otherwise. In an audit, that is true of all. */
  isEdited(path: string): boolean {
    const { listing, other } = this.files;
    return listing.get(path)?.id !== other?.listing.get(path)?.id;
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
    const below = (each: string): string[] => [...this.filesIn(each), ...this.foldersIn(each).flatMap(below)];
    return this.isFolder(folder) ? [...remember(this.#below, folder, () => below(folder))] : [];
  }

  /** The repository's own files, less installed packages. */
  ownPaths(): string[] {
    return [...this.files.listing.keys()].filter((path) => !path.includes("node_modules/"));
  }

  /** Throws a RenderUnavailableError for a file that is absent or too large. */
  async open(path: string): Promise<OpenFile> {
    const file = this.#opened.get(path) ?? (await this.#open(path));
    if (file === "absent") {
      throw new RenderUnavailableError(`${code(path)} is not in the repository.`, { kind: "absent-file" });
    }
    if (file === "too-large") {
      const message = `${code(this.nameOf(path))} is larger than the limit of ${inMebibytes(LIMITS.fileBytes)}.`;
      throw new RenderUnavailableError(message, { kind: "limit" });
    }
    return file;
  }

  /** Undefined for a file that is absent or too large. */
  async tryOpen(path: string): Promise<OpenFile | undefined> {
    const file = this.#opened.get(path) ?? (await this.#open(path));
    return typeof file === "string" ? undefined : file;
  }

  /** By path, in one call of git. Throws as `open` does. */
  async openAll(paths: Iterable<string>): Promise<Map<string, OpenFile>> {
    const all = [...paths];
    const files = await this.openReadable(all);
    for (const path of all) if (!files.has(path)) await this.open(path);
    return files;
  }

  /** By path, in one call of git, without the files that are absent or too large. */
  async openReadable(paths: Iterable<string>): Promise<Map<string, OpenFile>> {
    const all = [...paths];
    await Promise.all(all.filter((path) => !this.#opened.has(path)).map((path) => this.#open(path)));
    const files = new Map<string, OpenFile>();
    for (const path of all) {
      const file = this.#opened.get(path);
      if (file) files.set(path, file);
    }
    return files;
  }

  /** The file whose parsing gave a location. Undefined for a location that no file of this side gave. */
  fileBehind({ file }: Location): OpenFile | undefined {
    return this.#named.get(file);
  }

  async #open(path: string): ReturnType<FileReader["open"]> {
    const id = this.idOf(path);
    if (id === undefined) return "absent";
    const { tree, path: inTree } = this.#mounted.get(path) ?? { tree: this.files.tree, path };
    if (this.files.reader.reads >= READS_BEFORE_ALL) this.#readAhead();
    const file = await this.files.reader.open(tree, inTree, id, this.nameOf(path));
    if (typeof file === "string") return file;
    this.#opened.set(path, file);
    this.#named.set(file.name, file);
    return file;
  }

  /** Discovery asks for a few files at a time. Where that goes on, one call of git for all costs less than many. */
  #readAhead(): void {
    if (this.#hasReadAhead) return;
    this.#hasReadAhead = true;
    const paths = this.ownPaths().filter((path) => RENDERED_FROM.test(path) || this.#isChartText(path));
    // Whatever needs a file that cannot be read will say so.
    if (paths.length <= MOST_READ_AHEAD) this.openReadable(paths).catch(() => {});
  }

  #isChartText(path: string): boolean {
    return CHART_TEXT.test(path) && this.has(`${parentOf(path)}/Chart.yaml`);
  }

  #folder(path: string): Folder {
    return remember(this.#folders, path, () => {
      if (path !== "") this.#folder(parentOf(path)).folders.push(path);
      return { files: [], folders: [] };
    });
  }
}
