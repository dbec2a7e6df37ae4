export interface TreeEntry {
  /** Git's id of the content, so that equal files have equal ids in any kind of tree. */
  readonly id: string;
}

export type Listing = ReadonlyMap<string, TreeEntry>;

/** The files of one side of a change: a folder, a commit, or text in memory. Paths use `/` and start at its root. */
export interface Tree {
  /** A link stands for its target if that is inside the tree, and is left out if not. */
  list(): Promise<Listing>;
  /** Leaves out the paths that are not there. A file past the size limit is cut just after it. */
  read(paths: readonly string[]): Promise<Map<string, Uint8Array>>;
  /** Whole, whatever its size. Undefined when there is no such file. */
  readFile(path: string): Promise<Uint8Array | undefined>;
  /** The YAML and JSON files that may hold one of the words. Undefined where reading them all is as quick. */
  search?(words: readonly string[]): Promise<Iterable<string> | undefined>;
  /** The commit of each submodule, by its path. Their files are not in the tree. */
  submodules?(): Promise<ReadonlyMap<string, string>>;
}

/** A file that is not a manifest of the repository, such as a policy or a nodes file. */
export interface SourceFile {
  /** What to call it in a message. */
  readonly file: string;
  readonly bytes: Uint8Array;
}
