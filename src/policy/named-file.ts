/** The path in the tree of a file that the policy names. `a.json`, `./a.json` and `/a.json` all start at the root. */
export function pathOfNamedFile(file: string): string {
  return file.replace(/^\.?\//, "");
}
