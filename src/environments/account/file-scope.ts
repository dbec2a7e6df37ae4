import type { FilePair } from "../../files/files.js";

/** What loading a repository has learnt about its files. */
export interface FileScope {
  readonly files: FilePair;
  /** The folder or file that is checked, widened to what can be rendered. */
  readonly focus: string;
  isIgnored(path: string): boolean;
  /** Whether some environment reads the file, on either side. Of plain files, it knows the changed ones. */
  isRead(path: string): boolean;
}
