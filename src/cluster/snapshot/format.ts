import type { JsonObject } from "../../kubernetes/manifest.js";
import type { Amounts } from "../../kubernetes/resources.js";

export const SNAPSHOT_VERSION = 1;

/** Pods of one owner that are alike. */
export interface PodRecord {
  readonly namespace: string;
  /** As `Kind/name`, from the pods' controller up. A pod without one is its own. */
  readonly owners: readonly string[];
  readonly count: number;
  /** How many of them wait for a node. They count toward quotas alone. */
  readonly pending?: number;
  /** Of one pod. */
  readonly requests: Amounts;
  readonly limits: Amounts;
  readonly priorityClass?: string;
  /** The other quota scopes that they fall under. */
  readonly scopes: readonly string[];
  /** Set where Flux or Argo CD applied one of the owners, which a later commit may therefore have deleted. */
  readonly deployed?: boolean;
}

/** A snapshot as it is stored. It has no `kind`, so that nothing takes it for a manifest and applies it. */
export interface SnapshotDocument {
  readonly version: typeof SNAPSHOT_VERSION;
  readonly takenAt: string;
  /** Nodes, namespaces, classes, quotas and LimitRanges, cut down to what the check reads. */
  readonly objects: readonly JsonObject[];
  readonly pods: readonly PodRecord[];
}

export interface SnapshotAge {
  /** ISO 8601, in UTC. */
  readonly takenAt: string;
  /** Whole days. */
  readonly ageDays: number;
  readonly stale: boolean;
}

/** JSON with one sorted entry on each line, so that a diff shows only what changed in the cluster. */
export function formatSnapshot({ version, takenAt, objects, pods }: SnapshotDocument): string {
  const list = (entries: readonly object[]): string => {
    const lines = entries.map((entry) => `\n    ${JSON.stringify(entry)}`).sort();
    return `[${lines.join(",")}\n  ]`;
  };
  return `{\n  "version": ${version},\n  "takenAt": "${takenAt}",\n  "objects": ${list(objects)},\n  "pods": ${list(pods)}\n}\n`;
}
