import { LRUCache } from "lru-cache";
import type { ParseCache } from "../files/reader.js";
import { remember } from "../remember.js";
import type { JobResult } from "./job.js";

const MOST_PRINTED_BYTES = 16 * 2 ** 20;

/** What renderers printed or refused in the last checks, by job. A refusal may quote a secret, so none goes to disk. */
export type RecentResults = LRUCache<string, JobResult>;

const byProcess = new WeakMap<ParseCache, RecentResults>();

/** Only a process that keeps its parsed files keeps these. */
export function recentResultsOf(cache: ParseCache): RecentResults {
  const sizeCalculation = (result: JobResult): number =>
    500 + ("output" in result ? result.output.bytes : result.refusal).length;
  return remember(byProcess, cache, () => new LRUCache({ maxSize: MOST_PRINTED_BYTES, sizeCalculation }));
}
