import { realpathSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";
import { askGit, GitMissingError, type GitOptions, tryGit } from "./git.js";

export interface Repository {
  readonly root: string;
  readonly bare: boolean;
}

/** @param needed whether to explain why git cannot be used, where otherwise the folder is read without it */
export async function findRepository(
  folder: string,
  options: GitOptions,
  needed: boolean,
): Promise<Repository | undefined> {
  try {
    const question = ["rev-parse", "--absolute-git-dir", "--is-inside-work-tree", "--show-cdup"];
    const { code: exit, stdout, stderr } = await tryGit(folder, question, options);
    if (needed && stderr.includes("safe.directory")) {
      throw new InputError(
        "Git does not trust the repository because another user owns it; list it in `safe.directory`.",
      );
    }
    if (exit !== 0) return undefined;
    const [gitDirectory = "", inside, up = ""] = stdout.toString().split("\n");
    return inside === "true"
      ? { root: realpathSync(join(folder, up)), bare: false }
      : { root: gitDirectory, bare: true };
  } catch (error) {
    if (error instanceof GitMissingError) return undefined;
    throw error;
  }
}

export async function isIgnored({ root }: Repository, location: string, options: GitOptions): Promise<boolean> {
  return location !== root && (await tryGit(root, ["check-ignore", "--quiet", "--", location], options)).code === 0;
}

export function resolveCommit({ root }: Repository, ref: string, options: GitOptions): Promise<string | undefined> {
  return askGit(root, ["rev-parse", "--verify", "--quiet", "--end-of-options", `${ref}^{commit}`], options).then(
    (id) =>
      // A range, or `^ref`, is not a commit.
      id && /^[\da-f]+$/.test(id) ? id : undefined,
  );
}

export function unknownRef(ref: string, flag: "--base" | "--head"): never {
  const what = flag === "--base" ? "neither a folder nor" : "not";
  throw new InputError(
    `${code(flag)} is ${code(ref)}, which is ${what} a commit that this repository has; it may need fetching.`,
  );
}

/** @param ref the base as it was typed */
export async function mergeBase(
  { root }: Repository,
  base: string,
  head: string,
  ref: string,
  options: GitOptions,
): Promise<string> {
  const common = await askGit(root, ["merge-base", base, head], options);
  if (common) return common;
  const shallow = (await askGit(root, ["rev-parse", "--is-shallow-repository"], options)) === "true";
  const cause = shallow ? ", since the clone is shallow; run `git fetch --unshallow`" : "";
  throw new InputError(`${code(ref)} and the head have no commit in common${cause}.`);
}
