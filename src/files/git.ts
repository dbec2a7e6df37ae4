import { InputError } from "../input-error.js";
import { type Exit, type ProcessOptions, runProcess } from "../system/process.js";

export type GitOptions = Omit<ProcessOptions, "cwd" | "limits">;
export type GitResult = Exit;

export class GitError extends Error {
  override readonly name: string = "GitError";
}

export class GitMissingError extends InputError {
  constructor() {
    super("This needs `git`, which was not found on the PATH.");
  }
}

export async function tryGit(directory: string, args: readonly string[], options?: GitOptions): Promise<GitResult> {
  try {
    const exit = await runProcess("git", ["-C", directory, "-c", "core.fsmonitor=false", ...args], options);
    return { ...exit, stderr: exit.stderr.trim() };
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "ENOENT" ? new GitMissingError() : error;
  }
}

export async function git(directory: string, args: readonly string[], options?: GitOptions): Promise<Buffer> {
  const { code, stdout, stderr } = await tryGit(directory, args, options);
  if (code !== 0)
    throw new GitError(`git ${args[0]} failed: ${stderr.split("\n").slice(-3).join(" ") || `exit ${code}`}`);
  return stdout;
}

/** The first line that git prints, or undefined if it fails. */
export async function askGit(
  directory: string,
  args: readonly string[],
  options?: GitOptions,
): Promise<string | undefined> {
  const { code, stdout } = await tryGit(directory, args, options);
  return code === 0 ? stdout.toString().split("\n")[0] : undefined;
}

export function splitAtNul(output: Buffer): string[] {
  return output.toString().split("\0").slice(0, -1);
}
