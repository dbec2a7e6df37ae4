import { spawn } from "node:child_process";
import { InputError } from "../input-error.js";

export interface GitOptions {
  readonly input?: string;
  /** The whole environment of the process. The default is this process's own. */
  readonly env?: NodeJS.ProcessEnv;
  readonly signal?: AbortSignal;
  /** Takes the output as it comes, in place of the result. If it throws, git is stopped. */
  consume?(chunk: Buffer): void;
}

export interface GitResult {
  readonly code: number;
  readonly stdout: Buffer;
  readonly stderr: string;
}

export class GitError extends Error {
  override readonly name: string = "GitError";
}

export class GitMissingError extends InputError {
  constructor() {
    super("This needs `git`, which was not found on the PATH.");
  }
}

export function tryGit(
  directory: string,
  args: readonly string[],
  { input, env, signal, consume }: GitOptions = {},
): Promise<GitResult> {
  return new Promise((resolve, reject) => {
    const child = spawn("git", ["-C", directory, "-c", "core.fsmonitor=false", ...args], { env, signal });
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    child.stdout.on("data", (chunk: Buffer) => {
      try {
        if (consume) consume(chunk);
        else stdout.push(chunk);
      } catch (error) {
        child.stdout.destroy();
        child.kill();
        reject(error);
      }
    });
    child.stderr.on("data", (chunk: Buffer) => stderr.push(chunk));
    child.on("error", (error: NodeJS.ErrnoException) =>
      reject(error.code === "ENOENT" ? new GitMissingError() : error),
    );
    child.on("close", (code) =>
      resolve({ code: code ?? -1, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString().trim() }),
    );
    // Git may end without reading its input, and its exit code then says why.
    child.stdin.on("error", () => {}).end(input);
  });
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
