/** The files of one side of a change: a folder, a commit, or text in memory. Paths use `/` and start at its root. */
export interface Tree {
  /** Undefined when there is no such file. */
  readFile(path: string): Promise<Uint8Array | undefined>;
}

/** A file that is not a manifest of the repository, such as a policy or a nodes file. */
export interface SourceFile {
  /** What to call it in a message. */
  readonly file: string;
  readonly bytes: Uint8Array;
}
