import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { askGit } from "../../files/git.js";
import { digest } from "../../system/digest.js";
import { writeAtomically } from "../../system/write-atomically.js";

/** One start of the hook. */
export interface Batch {
  readonly root: string;
  /** All that decides the verdict. */
  readonly question: unknown;
  readonly firstFile: string;
  readonly env: NodeJS.ProcessEnv;
}

/**
 * Pre-commit splits a long list of files over several starts of the hook, in order, and each would check everything.
 * The first leaves its exit code in the git directory, and the later ones of the same run give that and print nothing.
 */
export async function oncePerRun(
  { root, question, firstFile, env }: Batch,
  check: () => Promise<number>,
): Promise<number> {
  const file = resolve(root, (await askGit(root, ["rev-parse", "--git-path", "headroom-hook"], { env })) ?? "");
  const run = digest([String(process.ppid), JSON.stringify(question)]);
  const [earlierRun, exitCode, earlierFile = ""] = (await readFile(file, "utf8").catch(() => "")).split("\0");
  if (earlierRun === run && earlierFile < firstFile) return Number(exitCode);
  const result = await check();
  await writeAtomically(file, [run, result, firstFile].join("\0")).catch(() => {});
  return result;
}
