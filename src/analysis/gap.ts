import { remedyForFetch } from "../remote/remedies.js";
import type { UnmeasuredSource } from "../renderers/unmeasured.js";
import type { Unmeasured } from "../report/report.js";

/** An unmeasured entry, and the namespace that it would add to. */
export interface Gap extends Unmeasured {
  readonly namespace: string | null;
}

export function gapOf(source: Omit<UnmeasuredSource, "changed">): Omit<Gap, "environment" | "partOfChange"> {
  const { file, reason, cause, namespace } = source;
  const remedy = source.remedy || remedyForFetch(cause);
  return { file, reason, ...(cause && { cause }), ...(remedy && { remedy }), namespace };
}

export function toUnmeasured({ namespace: _, ...entry }: Gap): Unmeasured {
  return entry;
}
