import { spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { basename, delimiter, isAbsolute, join } from "node:path";
import { inMebibytes } from "../limits.js";
import { code } from "../prose.js";
import { RenderUnavailableError, type UnavailableCause } from "../render-unavailable-error.js";
import { type Activity, tracked, withoutCredentials } from "./activity.js";

export interface ProcessLimits {
  readonly seconds: number;
  readonly outputBytes: number;
}

export interface ProcessOptions {
  readonly cwd?: string;
  /** The whole environment of the process. The default is this process's own. */
  readonly env?: NodeJS.ProcessEnv;
  readonly input?: string;
  readonly signal?: AbortSignal;
  readonly limits?: Partial<ProcessLimits>;
  /** Stands for the command line in `--debug`, where that or the program's messages may quote a secret. */
  readonly activity?: Activity;
  /** Takes the output as it comes, in place of the result. If it throws, the program is stopped. */
  consume?(chunk: Buffer): void;
}

export interface Exit {
  /** -1 where a signal ended it. */
  readonly code: number;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: Buffer;
  readonly stderr: string;
}

/** The message is the limit, such as `60 s`. */
export class ProcessLimitError extends Error {
  override readonly name: string = "ProcessLimitError";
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

/** Runs a program, without a shell, to its end. Throws Node's error if it cannot start, or a ProcessLimitError. */
export function runProcess(program: string, args: readonly string[], options: ProcessOptions = {}): Promise<Exit> {
  const { activity } = options;
  const failureIn = ({ code, signal, stderr }: Exit): string | undefined => {
    if (code === 0) return undefined;
    const said = activity ? "" : withoutCredentials(stderr.trim().split("\n").slice(-3).join(" "));
    return `${signal ?? `exit ${code}`}${said && `: ${said}`}`;
  };
  return tracked(
    activity ?? { kind: "command", what: withoutCredentials([basename(program), ...args].join(" ")) },
    () => runToEnd(program, args, options),
    failureIn,
  );
}

function runToEnd(program: string, args: readonly string[], options: ProcessOptions): Promise<Exit> {
  const {
    cwd,
    env,
    input,
    signal,
    consume,
    limits: { seconds, outputBytes = Number.POSITIVE_INFINITY } = {},
  } = options;
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { cwd, env, signal });
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    let size = 0;
    let stoppedFor: unknown;
    const stop = (error: unknown, how: NodeJS.Signals = "SIGKILL"): void => {
      stoppedFor ??= error;
      child.kill(how);
      child.stdout.destroy();
      child.stderr.destroy();
    };
    const timer =
      seconds === undefined ? undefined : setTimeout(() => stop(new ProcessLimitError(`${seconds} s`)), seconds * 1000);
    const passTo = (take: (chunk: Buffer) => void) => (chunk: Buffer) => {
      size += chunk.length;
      try {
        if (size > outputBytes) stop(new ProcessLimitError(`${inMebibytes(outputBytes)} of output`));
        else take(chunk);
      } catch (error) {
        stop(error, "SIGTERM");
      }
    };
    child.stdout.on("data", passTo(consume ?? ((chunk) => stdout.push(chunk))));
    child.stderr.on(
      "data",
      passTo((chunk) => stderr.push(chunk)),
    );
    child.on("error", (error) => {
      clearTimeout(timer);
      reject(error);
    });
    child.on("close", (code, endedBy) => {
      clearTimeout(timer);
      if (stoppedFor) return reject(stoppedFor);
      resolve({
        code: code ?? -1,
        signal: endedBy,
        stdout: Buffer.concat(stdout),
        stderr: Buffer.concat(stderr).toString(),
      });
    });
    // A program may end without reading its input, and its exit code then says why.
    child.stdin.on("error", () => {}).end(input);
  });
}

/** `runProcess` on behalf of a render: a program that does not end by itself gives a RenderUnavailableError. */
export async function runForRender(
  name: string,
  program: string,
  args: readonly string[],
  options: ProcessOptions,
): Promise<Exit> {
  const exit = await runProcess(program, args, options).catch((error: NodeJS.ErrnoException) => {
    throw error instanceof ProcessLimitError
      ? new RenderUnavailableError(`${code(name)} was stopped at its limit of ${error.message}.`, { kind: "limit" })
      : new RenderUnavailableError(`${code(name)} could not be started (${error.code}).`, failureBy(error.code));
  });
  if (!exit.signal) return exit;
  throw new RenderUnavailableError(`${code(name)} was ended by ${exit.signal}.`, failureBy(exit.signal));
}

const SHORTAGES = ["SIGKILL", "SIGTERM", "EAGAIN", "ENOMEM", "EMFILE", "ENFILE"];

function failureBy(signalOrCode = ""): UnavailableCause {
  return { kind: "program-failed", ...(SHORTAGES.includes(signalOrCode) && { mayPass: true }) };
}
