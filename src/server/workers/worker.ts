import { type ChildProcess, fork } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { TransientError } from "../../github/errors.js";
import { InputError } from "../../input-error.js";
import type { Siblings } from "../../remote/settings.js";
import { packageFile } from "../../system/package-file.js";
import type { TokenReply, TokenRequest, WorkerReply, WorkerRequest } from "./messages.js";

export interface WorkerLimits {
  readonly heapMebibytes: number;
  readonly seconds: number;
}

/** By way of the package's root, so that the sources find the built program too. */
const PROGRAM = packageFile("dist/server/workers/main.js");
/** Enough to hold V8's last words and the stack that follows them. */
const KEPT_STDERR = 16_384;

/**
 * A process that analyses for one installation, one request at a time. A thread would not do: one that passes its
 * heap limit in a single allocation aborts the whole process, and it can read the server's secrets.
 */
export class Worker {
  alive = true;
  private readonly child: ChildProcess;
  private stderr = "";
  private siblings?: Siblings;
  private settle?: (outcome: WorkerReply | Error) => void;

  /** @param env its whole environment */
  constructor(
    readonly installation: number,
    private readonly limits: WorkerLimits,
    env: NodeJS.ProcessEnv,
  ) {
    // A process that is killed cannot remove the files that it copied for a renderer.
    const scratch = mkdtempSync(join(env.TMPDIR || tmpdir(), "headroom-analysis-"));
    this.child = fork(PROGRAM, {
      env: { ...env, TMPDIR: scratch },
      execArgv: [`--max-old-space-size=${limits.heapMebibytes}`],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
      // In a group of its own, Ctrl-C does not reach it, and its git and renderers can be ended with it.
      detached: true,
    });
    this.child.stderr?.on("data", (chunk) => {
      this.stderr = (this.stderr + chunk).slice(-KEPT_STDERR);
    });
    this.child.on("error", (error) => this.stop(new TransientError(`The analysis did not start: ${error.message}`)));
    this.child.on("close", (code, signal) => this.stop(this.exitError(signal ?? `exit code ${code}`)));
    this.child.on("close", () => rm(scratch, { recursive: true, force: true, maxRetries: 3 }).catch(() => undefined));
    this.child.on("message", (message: WorkerReply | TokenRequest) =>
      "tokenFor" in message ? this.sendToken(message) : this.settle?.(message),
    );
  }

  async run(request: WorkerRequest): Promise<unknown> {
    const { seconds } = this.limits;
    const timer = setTimeout(() => this.stop(pastLimit(`${seconds} s`, "HEADROOM_ANALYSIS_SECONDS")), seconds * 1000);
    const outcome = await new Promise<WorkerReply | Error>((resolve) => {
      this.settle = resolve;
      this.siblings = request.settings.remote?.siblings;
      this.child.send(withoutFunctions(request));
    });
    this.siblings = undefined;
    clearTimeout(timer);
    if (outcome instanceof Error) throw outcome;
    if ("error" in outcome) throw Object.assign(new Error(), outcome.error);
    return outcome.answer;
  }

  /** @param reason what the request under way fails with */
  stop(reason: Error = new TransientError("The analysis was stopped.")): void {
    if (!this.alive) return;
    this.alive = false;
    this.settle?.(reason);
    try {
      if (this.child.pid) process.kill(-this.child.pid, "SIGKILL");
    } catch {
      // The group is gone already, or the system has no groups.
      this.child.kill("SIGKILL");
    }
  }

  private async sendToken({ tokenFor }: TokenRequest): Promise<void> {
    const reply: TokenReply = await Promise.resolve(this.siblings?.tokenFor(tokenFor)).then(
      (token) => ({ tokenFor, token }),
      (error: Error) => ({ tokenFor, failure: error.message }),
    );
    if (this.alive) this.child.send(reply);
  }

  private exitError(ending: string): Error {
    return /heap out of memory|JavaScript invalid size/.test(this.stderr)
      ? pastLimit(`${this.limits.heapMebibytes} MiB of memory`, "HEADROOM_ANALYSIS_HEAP_MIB")
      : new TransientError(
          `The analysis process ended with ${ending}. ${/^\w*Error.*/m.exec(this.stderr) ?? ""}`.trim(),
        );
  }
}

/** A function cannot be sent. The worker puts one in its place that asks this process. */
function withoutFunctions({ settings, ...request }: WorkerRequest): object {
  const { remote } = settings;
  const siblings = remote?.siblings && { ...remote.siblings, tokenFor: undefined };
  return { ...request, settings: { ...settings, remote: { ...remote, siblings } } };
}

/** Another attempt would meet the same limit, so this is no transient fault. */
function pastLimit(limit: string, setting: string): InputError {
  return new InputError(
    `The analysis was stopped at its limit of ${limit}. Split the change, or raise \`${setting}\` on the server.`,
  );
}
