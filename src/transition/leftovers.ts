import type { Claim } from "../kubernetes/claim.js";
import { typeOf } from "../kubernetes/classes.js";
import { type Manifest, valueAt } from "../kubernetes/manifest.js";
import type { Replicas, Workload } from "../kubernetes/workloads/workload.js";

// What Kubernetes' own controllers leave behind when a workload changes.

/** A workload on one side. */
export interface Running {
  readonly manifest: Manifest;
  readonly workload: Workload;
  readonly replicas: Replicas | null;
}

/** The claims of one template that no replica uses any more. */
export interface LeftClaims {
  /** The StatefulSet as it was. */
  readonly owner: Manifest;
  readonly claim: Claim;
  /** With the StatefulSet at its fewest replicas, and at its most. */
  readonly count: Replicas;
}

/** The ordinals from `start` up to, and without, `end`. */
interface Ordinals {
  readonly start: number;
  readonly end: number;
}

function ordinalsOf({ manifest }: Running, replicas: number): Ordinals {
  const start = Number(valueAt(manifest.body, ["spec", "ordinals", "start"])) || 0;
  return { start, end: start + replicas };
}

/** How many of a template's claims for these ordinals are not among the `declared` ones, which count on their own. */
function undeclared(owner: Manifest, claim: Claim, { start, end }: Ordinals, declared: readonly string[]): number {
  const prefix = `${claim.name}-${owner.name}-`;
  const ordinals = declared.filter((name) => name.startsWith(prefix)).map((name) => Number(name.slice(prefix.length)));
  return Math.max(0, end - start) - ordinals.filter((ordinal) => ordinal >= start && ordinal < end).length;
}

/** The claims that a workload makes from one template for so many replicas. It adopts those that are `declared`. */
export function claimsMade(running: Running, claim: Claim, replicas: number, declared: readonly string[]): number {
  return undeclared(running.manifest, claim, ordinalsOf(running, replicas), declared);
}

/**
 * A StatefulSet's claims outlive their pods, unless its `persistentVolumeClaimRetentionPolicy` says `Delete`.
 * @param after undefined where the StatefulSet is removed
 */
export function leftClaims(before: Running, after: Running | undefined, declared: readonly string[]): LeftClaims[] {
  const owner = before.manifest;
  const [decider, event] = after ? [after.manifest, "whenScaled"] : [owner, "whenDeleted"];
  const policy = valueAt(decider.body, ["spec", "persistentVolumeClaimRetentionPolicy", event]);
  if (typeOf(owner) !== "apps/StatefulSet" || policy === "Delete") return [];
  const had = ordinalsOf(before, before.replicas?.min ?? 0);
  return (before.workload.claimTemplates ?? []).flatMap((claim) => {
    const heir = after?.workload.claimTemplates?.some(({ name }) => name === claim.name) ? after : undefined;
    const unused = (bound: keyof Replicas): number => {
      const has = heir ? ordinalsOf(heir, heir.replicas?.[bound] ?? 0) : { start: 0, end: 0 };
      const shared = { start: Math.max(had.start, has.start), end: Math.min(had.end, has.end) };
      return undeclared(owner, claim, had, declared) - undeclared(owner, claim, shared, declared);
    };
    return unused("min") > 0 ? [{ owner, claim, count: { min: unused("min"), max: unused("max") } }] : [];
  });
}

/** Mirrors `cleanupDeployment`: the ReplicaSet of the last revision stays, unless no history is kept. */
export function keepsOldReplicaSet({ manifest, workload }: Running): boolean {
  return (
    workload.creates?.["replicasets.apps"] !== undefined &&
    valueAt(manifest.body, ["spec", "revisionHistoryLimit"]) !== 0
  );
}
