import type { ResourceList } from "../kubernetes/resources.js";

export const MEASURED = ["cpu", "memory"] as const;
export type Measured = (typeof MEASURED)[number];

/** What one container, or several taken together, was seen to use. */
export interface Use {
  readonly amounts: ResourceList;
  /** The limits at which it was throttled or killed for lack of memory. Zero where the limit is not known. */
  readonly limitsHit: ResourceList;
  /** For how long it was watched, all pods added up. Zero for a sample. */
  readonly seconds: number;
}

export interface Reading extends Use {
  /** Null where the source does not say. */
  readonly namespace: string | null;
  readonly pod: string;
  /** Undefined for a whole pod. */
  readonly container: string | undefined;
}

export interface UsageSource {
  /** A `sample` is one moment. Over a `window`, CPU is a percentile and memory the maximum. */
  readonly kind: "sample" | "window";
  /** Plain text, such as "one sample of kubectl top" or "7d of Prometheus (CPU p95, memory maximum)". */
  readonly description: string;
}

/** What one cluster's pods use. */
export interface Measurement {
  readonly source: UsageSource;
  readonly readings: readonly Reading[];
  /** What the pods of each namespace use at one time. Over a window that is less than the sum of the readings. */
  readonly totals: ReadonlyMap<string | null, ResourceList>;
  /** False where only some namespaces were asked about, so that the totals are not the cluster's. */
  readonly complete: boolean;
}

/** A container counts as throttled above this share of its CPU periods. */
export const THROTTLED_PERCENT = 25;
