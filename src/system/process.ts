import { spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { RenderUnavailableError } from "../render-unavailable-error.js";

export interface ProcessLimits {
  readonly seconds: number;
  readonly outputBytes: number;
}

export interface Exit {
  readonly succeeded: boolean;
  readonly output: Buffer;
  readonly errors: string;
}

export interface Command {
  /** What to call it in a message. */
  readonly name: string;
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
}

/** Relative entries of PATH are passed over: they would find programs in the repository. */
export function findProgram(name: string, path: string | undefined): string | undefined {
  const file = process.platform === "win32" ? `${name}.exe` : name;
  return (path ?? "")
    .split(delimiter)
    .filter((folder) => isAbsolute(folder))
    .map((folder) => join(folder, file))
    .find(isExecutable);
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Runs a program to its end, or stops it at a limit and throws a RenderUnavailableError. */
export function runToEnd({ name, program, args, cwd, env }: Command, limits: ProcessLimits): Promise<Exit> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { cwd, env, stdio: ["ignore", "pipe", "pipe"] });
    const output: Buffer[] = [];
    const errors: Buffer[] = [];
    let size = 0;
    let stoppedFor: string | undefined;
    const stop = (reason: string): void => {
      stoppedFor ??= reason;
      child.kill("SIGKILL");
      child.stdout.destroy();
      child.stderr.destroy();
    };
    const timer = setTimeout(() => stop(`was stopped at its limit of ${limits.seconds} s`), limits.seconds * 1000);
    const collectInto = (chunks: Buffer[]) => (chunk: Buffer) => {
      size += chunk.length;
      if (size > limits.outputBytes) stop(`was stopped at its limit of ${limits.outputBytes / 2 ** 20} MiB of output`);
      else chunks.push(chunk);
    };
    child.stdout.on("data", collectInto(output));
    child.stderr.on("data", collectInto(errors));
    child.on("error", (error: NodeJS.ErrnoException) => {
      stoppedFor ??= `could not be started (${error.code})`;
    });
    child.on("close", (status, signal) => {
      clearTimeout(timer);
      if (signal) stoppedFor ??= `was ended by ${signal}`;
      if (stoppedFor) reject(new RenderUnavailableError(`${name} ${stoppedFor}.`));
      else
        resolve({ succeeded: status === 0, output: Buffer.concat(output), errors: Buffer.concat(errors).toString() });
    });
  });
}
