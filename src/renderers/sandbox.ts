import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { mkdtemp, realpath, rm } from "node:fs/promises";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join, resolve, sep } from "node:path";
import pLimit from "p-limit";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { digest } from "../system/digest.js";
import { DiskCache } from "../system/disk-cache.js";
import { findProgram, type ProcessLimits, runToEnd } from "../system/process.js";

export type Tool = "kustomize" | "helm";

/** One run of a renderer. It sees these files and no others, so they and the arguments decide its output. */
export interface Job {
  readonly tool: Tool;
  readonly args: readonly string[];
  readonly files: ReadonlyMap<string, Uint8Array | string>;
}

/** What the tool printed, or why it refused. */
export type JobResult = { readonly output: Buffer } | { readonly refusal: string };

export interface RenderLimits extends ProcessLimits {
  /** For all the renders and downloads of one check. */
  readonly totalSeconds: number;
}

export const RENDER_LIMITS: RenderLimits = { seconds: 60, outputBytes: 32 * 2 ** 20, totalSeconds: 600 };
const MEMORY_BYTES = 2 * 2 ** 30;

const PROGRAMS: Record<Tool, { readonly commands: readonly (readonly [string, string])[]; readonly missing: string }> =
  {
    kustomize: {
      commands: [
        ["kustomize", "build"],
        ["kubectl", "kustomize"],
      ],
      missing:
        "Neither `kustomize` nor `kubectl` is on PATH. Install one: `https://kubectl.docs.kubernetes.io/installation/`.",
    },
    helm: {
      commands: [["helm", "template"]],
      missing: "`helm` is not on PATH. Install it: `https://helm.sh/docs/intro/install/`.",
    },
  };

// Shared by all the checks of one process, which also share its cores.
const inTurn = pLimit(availableParallelism());

function fingerprintOf({ tool, args, files }: Job): string {
  return digest([tool, JSON.stringify(args), ...[...files].flat()]);
}

/** Runs renderers in a folder that holds copies of their inputs alone, with an empty environment. */
export class Sandbox {
  readonly #results = new Map<string, Promise<JobResult>>();
  readonly #cache: DiskCache;
  readonly #path: string | undefined;
  readonly #limits: RenderLimits;
  readonly #deadline: number;

  constructor(path: string | undefined, cacheDirectory: string | undefined, limits: RenderLimits) {
    this.#path = path;
    this.#cache = new DiskCache(cacheDirectory, "renders");
    this.#limits = limits;
    this.#deadline = Date.now() + limits.totalSeconds * 1000;
  }

  run(job: Job): Promise<JobResult> {
    const fingerprint = fingerprintOf(job);
    return remember(this.#results, fingerprint, async () => {
      const [program, verb] = this.#commandFor(job.tool);
      const { size, mtimeMs } = statSync(program);
      const key = `${program} ${size} ${mtimeMs} ${fingerprint}`;
      const output = await this.#cache.get(key);
      if (output) return { output };
      const result = await inTurn(() => this.#execute(job, [program, verb, ...job.args]));
      if ("output" in result) await this.#cache.set(key, result.output);
      return result;
    });
  }

  /** The limits for something that starts now. Throws once the check has used up its time. */
  limitsNow(): ProcessLimits {
    if (Date.now() < this.#deadline) return this.#limits;
    throw new RenderUnavailableError(
      `Rendering was stopped at its limit of ${this.#limits.totalSeconds} s for one check.`,
    );
  }

  #commandFor(tool: Tool): [program: string, verb: string] {
    for (const [name, verb] of PROGRAMS[tool].commands) {
      const program = findProgram(name, this.#path);
      if (program) return [program, verb];
    }
    throw new RenderUnavailableError(PROGRAMS[tool].missing);
  }

  async #execute(job: Job, command: readonly string[]): Promise<JobResult> {
    const limits = this.limitsNow();
    const home = await realpath(await mkdtemp(join(tmpdir(), "headroom-render-")));
    try {
      const cwd = join(home, "files");
      writeAll(cwd, job.files);
      const prlimit = findProgram("prlimit", this.#path);
      const [program = "", ...args] = prlimit ? [prlimit, `--data=${MEMORY_BYTES}`, ...command] : command;
      const env = { PATH: this.#path, HOME: home, TMPDIR: home };
      const exit = await runToEnd({ name: code(job.tool), program, args, cwd, env }, limits);
      if (exit.succeeded) return { output: exit.output };
      // Both tools start a refusal so. Anything else is a crash or a broken installation, and no fault of the author.
      const start = exit.errors.search(/^error: /im);
      if (start >= 0) return { refusal: exit.errors.slice(start + "error: ".length).replaceAll(cwd + sep, "") };
      if (/out of memory|cannot allocate memory/.test(exit.errors)) {
        throw new RenderUnavailableError(
          `${code(job.tool)} was stopped at its limit of ${MEMORY_BYTES / 2 ** 30} GiB of memory.`,
        );
      }
      throw new RenderUnavailableError(
        `${code(job.tool)} crashed or is not installed properly. Run it by hand to see why.`,
      );
    } finally {
      await rm(home, { recursive: true, force: true });
    }
  }
}

function writeAll(root: string, files: Job["files"]): void {
  for (const [path, content] of files) {
    const target = resolve(root, path);
    try {
      if (!target.startsWith(root + sep)) throw new RangeError();
      mkdirSync(dirname(target), { recursive: true });
      writeFileSync(target, content, { flag: "wx" });
    } catch {
      throw new RenderUnavailableError(`${code(path)} could not be copied for the renderer.`);
    }
  }
}
