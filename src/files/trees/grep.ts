import { type GitOptions, splitAtNul, tryGit } from "../git.js";

const MOST_WORDS = 200;
/** A file can hold a name without its bytes: in UTF-16, which has zero bytes, or spelled with escapes. */
const DISGUISES = ["\\x00", 'name(space)?"?: *"[\\w.-]*\\\\'];

/** Tests bytes as `grepManifests` does. */
export function matcherFor(words: readonly string[]): (bytes: Uint8Array) => boolean {
  const pattern = new RegExp(patternFor(words));
  return ({ buffer, byteOffset, length }) => pattern.test(Buffer.from(buffer, byteOffset, length).toString("latin1"));
}

/** A pattern, for Perl and for JavaScript, that matches the bytes of any file that may hold one of the words. */
function patternFor(words: readonly string[]): string {
  const bytesOf = (word: string): string =>
    Buffer.from(word)
      .toString("latin1")
      .replace(/[^\w-]/g, (sign) => `\\x${sign.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return [...words.map(bytesOf), ...DISGUISES].join("|");
}

/** Searches the YAML and JSON of a commit, or the work tree's tracked files. Undefined if git cannot. */
export async function grepManifests(
  directory: string,
  commit: string | undefined,
  words: readonly string[],
  options: GitOptions,
): Promise<string[] | undefined> {
  // What a byte above 127 matches depends on git's locale.
  if (words.length > MOST_WORDS || words.some((word) => /[^ -~]/.test(word))) return undefined;
  const files = ["yaml", "yml", "json"].map((extension) => `:(icase)*.${extension}`);
  const flags = ["--no-color", "--no-full-name", "--no-recurse-submodules", "-lzaP"];
  const args = ["grep", ...flags, "-e", patternFor(words), ...(commit ? [commit] : []), "--", ...files];
  const { code, stdout, stderr } = await tryGit(directory, args, options);
  if ((code !== 0 && code !== 1) || /^(error|fatal):/m.test(stderr)) return undefined;
  return splitAtNul(stdout).map((path) => (commit ? path.slice(commit.length + 1) : path));
}
