import { digest, sha256 } from "../system/digest.js";
import { byContent } from "./content-memo.js";
import type { RenderOutput } from "./output.js";

/** A program that a renderer runs. */
export interface Program {
  readonly name: string;
  /** Each is an executable and its first arguments. The first that is on PATH is used. */
  readonly commands: readonly (readonly [string, ...string[]])[];
  /** The message for when none is. */
  readonly missing: string;
  /** Why it refused its input, from what it printed on failing. Undefined for a crash, which is not the author's fault. */
  refusalIn?(stderr: string): string | undefined;
  /** For a program that takes longer to start than to do a small job. */
  readonly batching?: Batching;
}

/** One run of a renderer. It sees these files and no others, so they and the arguments decide its output. */
export interface Job {
  readonly program: Program;
  /** What it renders, as `--debug` says it. */
  readonly title?: string;
  readonly args: readonly string[];
  readonly files: ReadonlyMap<string, Uint8Array | string>;
}

export function sizeOf(files: Job["files"]): number {
  return [...files.values()].reduce((sum, { length }) => sum + length, 0);
}

const hashOf = byContent(sha256);

/** Of some of a job's files and the settings that go with them. */
export function digestOfFiles(settings: unknown, files: Iterable<readonly [string, Uint8Array | string]>): string {
  const parts = [JSON.stringify(settings)];
  for (const [path, content] of files) parts.push(path, hashOf(content));
  return digest(parts);
}

/** What the program printed, or why it refused. */
export type JobResult = { readonly output: RenderOutput } | { readonly refusal: string };

/** How one run of a program does several jobs. */
export interface Batching {
  /** False for a job that needs a run of its own. */
  admits(job: Job): boolean;
  /** Any jobs of one group can share a run. */
  groupsOf(jobs: readonly Job[]): Job[][];
  combine(jobs: readonly Job[]): Batch;
}

export interface Batch {
  readonly job: Job;
  /** What each of the jobs would have printed by itself. It leaves out any for which that is in doubt. */
  split(output: Buffer): Map<Job, Buffer>;
  /** The job that a refusal is about, if it names one. */
  blamedIn(refusal: string): Job | undefined;
}
