import { mkdirSync, mkdtempSync, realpathSync, rmdirSync, statSync, unlinkSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, resolve, sep } from "node:path";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { noteActivity } from "../system/activity.js";
import { DiskCache } from "../system/disk-cache.js";
import { findProgram, type ProcessLimits, runForRender } from "../system/process.js";
import { digestOfFiles, type Job, type JobResult, type Program, sizeOf } from "./job.js";
import { JobQueue } from "./job-queue.js";
import { RenderOutput } from "./output.js";
import type { RecentResults } from "./recent-results.js";

/** The default: Helm and Kustomize both start a refusal with `Error: `. */
function afterErrorPrefix(stderr: string): string | undefined {
  const start = stderr.search(/^error: /im);
  return start < 0 ? undefined : stderr.slice(start + "error: ".length);
}

export interface RenderLimits extends ProcessLimits {
  /** For all the renders and downloads of one check. */
  readonly totalSeconds: number;
}

export const RENDER_LIMITS: RenderLimits = { seconds: 60, outputBytes: 32 * 2 ** 20, totalSeconds: 600 };
const MEMORY_BYTES = 2 * 2 ** 30;
const LARGE_JOB_BYTES = 100_000;
/** A render is short, so collecting its garbage is mostly wasted, until it nears its limit. */
const GO_SETTINGS = { GOGC: "400", GOMEMLIMIT: String(MEMORY_BYTES / 8) };

function describe({ program, title }: Job): string {
  return title ? `${program.name}: ${title}` : program.name;
}

function fingerprintOf({ program, args, files }: Job): string {
  return digestOfFiles([program.name, args], files);
}

/** Runs renderers in a folder that holds copies of their inputs alone, with an empty environment. */
export class Sandbox {
  readonly #results = new Map<string, Promise<JobResult>>();
  readonly #programs = new Map<string, string>();
  readonly #queue = new JobQueue((job) => this.#execute(job));
  readonly #cache: DiskCache;
  readonly #path: string | undefined;
  readonly #limits: RenderLimits;
  readonly #deadline: number;
  #onLongRun = (): void => {};
  /** Resolves once a large job runs, which leaves this process time for other work. It may never. */
  readonly longRun: Promise<void> = new Promise((resolve) => {
    this.#onLongRun = resolve;
  });

  constructor(
    path: string | undefined,
    cacheDirectory: string | undefined,
    limits: RenderLimits,
    private readonly recent?: RecentResults,
  ) {
    this.#path = path;
    this.#cache = new DiskCache(cacheDirectory, "renders");
    this.#limits = limits;
    this.#deadline = Date.now() + limits.totalSeconds * 1000;
  }

  run(job: Job): Promise<JobResult> {
    const fingerprint = fingerprintOf(job);
    return remember(this.#results, fingerprint, async () => {
      const [program] = this.#commandFor(job.program);
      const { size, mtimeMs } = statSync(program);
      const key = `${program} ${size} ${mtimeMs} ${fingerprint}`;
      const known = this.recent?.get(key) ?? (await this.#onDisk(key));
      if (known) noteActivity(`${describe(job)}, from the cache`);
      const result = known ?? (await this.#queue.run(job));
      this.recent?.set(key, result);
      if (!known && "output" in result) await this.#cache.set(key, result.output.bytes);
      return result;
    });
  }

  async #onDisk(key: string): Promise<JobResult | undefined> {
    const bytes = await this.#cache.get(key);
    return bytes && { output: new RenderOutput(bytes) };
  }

  /** The limits for something that starts now. Throws once the check has used up its time. */
  limitsNow(): ProcessLimits {
    if (Date.now() < this.#deadline) return this.#limits;
    throw new RenderUnavailableError(
      `Rendering was stopped at its limit of ${this.#limits.totalSeconds} s for one check.`,
      { kind: "limit" },
    );
  }

  #find(name: string): string {
    return remember(this.#programs, name, () => findProgram(name, this.#path) ?? "");
  }

  #commandFor({ commands, missing }: Program): [string, ...string[]] {
    for (const [name, ...args] of commands) {
      const executable = this.#find(name);
      if (executable) return [executable, ...args];
    }
    throw new RenderUnavailableError(missing, { kind: "program-missing" });
  }

  async #execute(job: Job): Promise<JobResult> {
    const command = [...this.#commandFor(job.program), ...job.args];
    const limits = this.limitsNow();
    const home = realpathSync(mkdtempSync(join(tmpdir(), "headroom-render-")));
    const made = { files: [], folders: new Set([home]) };
    try {
      const cwd = join(home, "files");
      writeAll(cwd, job.files, made);
      const prlimit = this.#find("prlimit");
      const [program = "", ...args] = prlimit ? [prlimit, `--data=${MEMORY_BYTES}`, ...command] : command;
      const env = { PATH: this.#path, HOME: home, TMPDIR: home, ...GO_SETTINGS };
      const activity = { kind: "render", what: describe(job) } as const;
      if (sizeOf(job.files) >= LARGE_JOB_BYTES) this.#onLongRun();
      const exit = await runForRender(job.program.name, program, args, { cwd, env, limits, activity });
      if (exit.code === 0) return { output: new RenderOutput(exit.stdout) };
      const refusal = (job.program.refusalIn ?? afterErrorPrefix)(exit.stderr);
      if (refusal !== undefined) return { refusal: refusal.replaceAll(cwd + sep, "") };
      if (/out of memory|cannot allocate memory/.test(exit.stderr)) {
        throw new RenderUnavailableError(
          `${code(job.program.name)} was stopped at its limit of ${MEMORY_BYTES / 2 ** 30} GiB of memory.`,
          { kind: "limit" },
        );
      }
      throw new RenderUnavailableError(
        `${code(job.program.name)} crashed or is not installed properly. Run it by hand to see why.`,
        { kind: "program-failed" },
      );
    } finally {
      await removeAll(home, made);
    }
  }
}

/** What was written for a job. A folder comes after the one that holds it. */
interface Made {
  readonly files: string[];
  readonly folders: Set<string>;
}

function writeAll(root: string, files: Job["files"], made: Made): void {
  const makeFolder = (folder: string): void => {
    if (made.folders.has(folder)) return;
    makeFolder(dirname(folder));
    // Where case does not matter, it may be there under another spelling.
    mkdirSync(folder, { recursive: true });
    made.folders.add(folder);
  };
  for (const [path, content] of files) {
    const target = resolve(root, path);
    try {
      if (!target.startsWith(root + sep)) throw new RangeError();
      makeFolder(dirname(target));
      writeFileSync(target, content, { flag: "wx" });
      made.files.push(target);
    } catch {
      throw new RenderUnavailableError(`${code(path)} could not be copied for the renderer.`, {
        kind: "program-failed",
      });
    }
  }
}

/** By name, which takes a fraction of the time of searching the folder, unless the program left files of its own. */
async function removeAll(home: string, { files, folders }: Made): Promise<void> {
  try {
    for (const file of files) unlinkSync(file);
    for (const folder of [...folders].reverse()) rmdirSync(folder);
  } catch {
    await rm(home, { recursive: true, force: true });
  }
}
