import { type GitOptions, splitAtNul, tryGit } from "../git.js";

const MOST_WORDS = 200;

/**
 * The YAML and JSON files of a commit, or of the work tree, that hold one of the words or a zero byte, as UTF-16 does.
 * Undefined if this git has no Perl patterns.
 */
export async function grepManifests(
  directory: string,
  commit: string | undefined,
  words: readonly string[],
  options: GitOptions,
): Promise<string[] | undefined> {
  if (words.length > MOST_WORDS || words.some((word) => !/^[\w./-]+$/.test(word))) return undefined;
  const pattern = [...words.map((word) => word.replaceAll(".", "\\.")), "\\x00"].join("|");
  const files = ["yaml", "yml", "json"].map((extension) => `:(icase)*.${extension}`);
  const args = ["grep", "--no-color", "-lzaP", "-e", pattern, commit ?? "--untracked", "--", ...files];
  const { code, stdout } = await tryGit(directory, args, options);
  if (code !== 0 && code !== 1) return undefined;
  return splitAtNul(stdout).map((path) => (commit ? path.slice(commit.length + 1) : path));
}
