import { existsSync } from "node:fs";
import { cp, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { askGit, git, splitAtNul } from "../../files/git.js";
import { FIXED_IDENTITY } from "../../files/git-identity.js";
import { resolveCommit } from "../../files/refs.js";

/** What git would commit. Untracked files are never part of it. */
export interface Draft {
  /** On no branch, with `HEAD` as its parent. */
  readonly commit: string;
  /** Undefined before the first commit. */
  readonly parent: string | undefined;
  readonly changedFiles: ReadonlySet<string>;
}

/** Works on a copy of the index, so that nothing is staged or locked. */
export async function draftCommit(root: string, content: "staged" | "on-disk", env: NodeJS.ProcessEnv): Promise<Draft> {
  const scratch = await mkdtemp(join(tmpdir(), "headroom-index-"));
  try {
    // During `git commit --all`, this is the index that GIT_INDEX_FILE names.
    const index = resolve(root, (await askGit(root, ["rev-parse", "--git-path", "index"], { env })) ?? "");
    const options = { env: { ...env, ...FIXED_IDENTITY, GIT_INDEX_FILE: join(scratch, "index") } };
    // Git tells by the index's own time whether a file may have changed in the second that it was staged.
    if (existsSync(index)) await cp(index, options.env.GIT_INDEX_FILE, { preserveTimestamps: true });
    const run = async (...args: string[]): Promise<Buffer> => git(root, args, options);
    if (content === "on-disk") await run("add", "--update");
    const parent = await resolveCommit({ root, bare: false }, "HEAD", options);
    const tree = String(await run("write-tree")).trim();
    const parents = parent ? ["-p", parent] : [];
    const commit = String(await run("commit-tree", "--no-gpg-sign", "-m", "Draft", ...parents, tree)).trim();
    const changed = await run(
      "diff-tree",
      "-r",
      "-z",
      "--root",
      "--no-commit-id",
      "--name-only",
      "--no-renames",
      commit,
    );
    return { commit, parent, changedFiles: new Set(splitAtNul(changed)) };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
