import type { SnapshotAge } from "../cluster/snapshot/format.js";
import type { LineEdit, Location, ObjectRef } from "../kubernetes/manifest.js";
import type { QosClass } from "../kubernetes/qos-class.js";
import type { Amounts } from "../kubernetes/resources.js";
import type { UnavailableCause } from "../render-unavailable-error.js";
import type { UsageSource } from "../usage/measurement.js";

export type { Amounts, SnapshotAge, UsageSource };

/**
 * The one value from which every output is made, and `--format json` as it stands.
 * Sentences follow `prose.ts`. Names and paths are users' text, unquoted.
 */
export interface Report {
  readonly schemaVersion: 1;
  readonly conclusion: Conclusion;
  /** `audit` when there is no base. */
  readonly mode: "change" | "audit";
  /** False when no figure moves, no finding is new, worsened or fixed, and all of the change was measured. */
  readonly affectsCapacity: boolean;
  readonly environments: readonly EnvironmentReport[];
  /** The most pressing first. */
  readonly findings: readonly Finding[];
  readonly unmeasured: readonly Unmeasured[];
  /** Read from the change's text, where no measured figure shows the edit. Absent from reports of earlier releases. */
  readonly sizingEdits?: readonly SizingEdit[];
  /** Every file that the change adds, edits or removes. Empty in an audit, and absent from reports of earlier releases. */
  readonly changedFiles?: readonly ChangedFile[];
  /** Findings that an annotation on their object silences. */
  readonly silenced: readonly (Finding & { readonly reason: string })[];
  /** One-line remarks on the check itself, such as how to add nodes. */
  readonly notes: readonly string[];
}

export type Conclusion = "success" | "neutral" | "failure";
/** The most severe first. */
export const SEVERITIES = ["error", "warning", "notice"] as const;
export type Severity = (typeof SEVERITIES)[number];
export type Status = "new" | "worsened" | "existing" | "fixed";
export type { QosClass };

export interface Sides<T> {
  readonly base: T | null;
  readonly head: T | null;
}

export interface Finding extends Location {
  /** The same for the same problem from one push to the next, wherever its line moves. */
  readonly id: string;
  /** Of a blocking finding: its ids under the environment's former names, which an acceptance may hold. */
  readonly formerIds?: readonly string[];
  readonly rule: string;
  readonly severity: Severity;
  readonly status: Status;
  /** Whether it fails the gate, or would if the gate were not advisory. */
  readonly blocking: boolean;
  readonly environment: string;
  readonly object: ObjectRef | null;
  /** Set for a finding about a cluster-wide quota: the namespaces that it counts. */
  readonly namespaces?: readonly (string | null)[];
  /** A headline with no full stop that names the object and not the environment. */
  readonly title: string;
  /** The reason, with numbers. It can be read without the title. */
  readonly message: string;
  readonly remedy: string;
  /** A decimal integer that grows as the problem does. Comparable only between findings of one `id`. */
  readonly magnitude: string;
  readonly fix: Fix | null;
}

/** A remedy as edits, which belong together. */
export interface Fix {
  readonly edits: readonly LineEdit[];
  /** True when there is one right answer, so that `--fix` may apply it. */
  readonly automatic: boolean;
}

export interface Unmeasured {
  /** The edited file, where the change reaches the part through one. */
  readonly file: string;
  /** Where the part is declared, if that is not `file`: a kustomization or a release. Acceptances hash this one. */
  readonly declaredIn?: string;
  /** Acceptances hold a hash of this text, so rewording it voids them. New advice goes in `remedy`. */
  readonly reason: string;
  /** Why, for code to act on. Absent where the reason is all that is known. */
  readonly cause?: UnmeasuredCause;
  /** How to have it measured, where the reason does not say. */
  readonly remedy?: string;
  /** Empty for a file that no environment reads. */
  readonly environment: string;
  /** Under a policy that fails on what is unmeasured: the environment's former names, which an acceptance may hold. */
  readonly formerEnvironments?: readonly string[];
  /** False for what merely shares a namespace or cluster with the change, or only gets another image. */
  readonly partOfChange: boolean;
}

/**
 * Besides a render that was not possible: no environment reads the file, the edit shows in nothing that is rendered, or
 * it shows in a field that is not counted.
 */
export type UnmeasuredCause = UnavailableCause | { readonly kind: "not-read" | "not-rendered" | "unknown-kind" };

/** A request, limit, replica count, autoscaler bound, volume size or quota that moves, as the change's text has it. */
export interface SizingEdit extends Location {
  /** The keys down to the value, joined by dots. */
  readonly path: string;
  /** As written. Null on a side that does not state it. */
  readonly base: string | null;
  readonly head: string | null;
  /** The object that it stands in or patches, such as `HelmRelease cart`. */
  readonly workload?: string;
  /** The condition of a template that it stands under. */
  readonly when?: string;
  /** How far `cpu` and `memory` requests probably move. Only the first edit of a workload has it. */
  readonly likelyChange?: Amounts;
  /** Set where all that reads the edit was rendered, and no figure moves: it is overridden, or bounds nothing yet. */
  readonly movesNothing?: true;
  /**
   * Set where the report counts the edit, though no measured figure has its two values.
   * - `in-totals`: it is a claim's size, or its workload is renamed as well.
   * - `as-estimate`: the workload's kind is unknown, or its operator picks the size of its pods.
   */
  readonly counted?: "in-totals" | "as-estimate";
}

export interface ChangedFile {
  readonly file: string;
  readonly status: "measured" | "unmeasured" | "ignored" | "unrelated";
}

export interface EnvironmentReport {
  readonly name: string;
  readonly namespaces: readonly NamespaceReport[];
  readonly workloads: readonly WorkloadReport[];
  readonly quotas: readonly QuotaReport[];
  /** Null without nodes. */
  readonly cluster: ClusterReport | null;
  /** The names of the node pools that the repository declares. Absent where it declares none. */
  readonly nodePools?: readonly string[];
  /** Absent when no usage was measured. */
  readonly usageSource?: UsageSource;
  /** The sum of `namespaces`. Absent without prices. */
  readonly cost?: MonthlyCost;
  /** Absent without a snapshot. */
  readonly snapshot?: SnapshotAge;
}

/** What the requests at rest cost in 730 hours, to two decimals. `base` is null in an audit. */
export interface MonthlyCost {
  readonly currency: string;
  readonly base: number | null;
  readonly head: number;
}

export interface Totals {
  readonly pods: number;
  /** Includes `storage`, the sum of the claims. */
  readonly requests: Amounts;
  readonly limits: Amounts;
  /** With autoscalers at their maximum, CronJobs running and rollouts surging. */
  readonly peakPods: number;
  readonly peakRequests: Amounts;
}

export interface NamespaceReport extends Sides<Totals> {
  readonly name: string | null;
  /** Whether its totals or quotas move. */
  readonly changed: boolean;
  /** `cpu` and `memory` that all its pods use together. Absent where not measured. */
  readonly usage?: Amounts;
  readonly cost?: MonthlyCost;
}

export interface WorkloadReport extends ObjectRef, Location, Sides<WorkloadState> {
  /** Whether `base` and `head` differ. False for a Job that only gets another name, under both names. */
  readonly changed: boolean;
  /** `cpu` and `memory` that its busiest pod uses. Absent where not measured. */
  readonly usage?: Amounts;
}

export interface WorkloadState {
  /** Null when unknown, as for a DaemonSet without nodes. */
  readonly replicas: { readonly min: number; readonly max: number } | null;
  readonly qos: QosClass;
  readonly podRequests: Amounts;
  readonly podLimits: Amounts;
  /** How many of `replicas.min` find a node; null without nodes. */
  readonly scheduled: number | null;
  readonly stateful: boolean;
  readonly priority: number;
  readonly containers: readonly ContainerState[];
  /** Set where its kind is not known, and it was read by the look of its pod template. */
  readonly estimated?: true;
  /** Set where a field could not be read, such as a placeholder. A missing amount is then unknown, and so is `qos`. */
  readonly incomplete?: true;
}

export interface ContainerState {
  readonly name: string;
  readonly role: "app" | "init" | "sidecar";
  readonly requests: Amounts;
  readonly limits: Amounts;
  /** `cpu` and `memory` that it uses in the busiest pod. Only on the head, and absent where not measured. */
  readonly usage?: Amounts;
}

export interface QuotaReport extends Location {
  /** Set for a quota over several namespaces. It is listed under each of them, with the use of them all. */
  readonly sharedBy?: readonly (string | null)[];
  /** Of the object that sets it, such as `NodePool`. Absent for a ResourceQuota. */
  readonly kind?: string;
  readonly namespace: string | null;
  readonly name: string;
  /** By each key of `spec.hard`, as it is written there. */
  readonly resources: Readonly<Record<string, Sides<QuotaUse>>>;
}

export interface QuotaUse {
  readonly hard: string;
  readonly used: string;
  readonly peak: string;
}

export interface ClusterReport extends Sides<ClusterState> {
  /** The head's pods as they were packed. */
  readonly nodes: readonly NodeReport[];
  /** The head's workloads in the order in which memory pressure evicts them. */
  readonly evictionOrder: readonly EvictionRank[];
  /** `cpu` and `memory` that all measured pods use together. Absent where not measured. */
  readonly usage?: Amounts;
}

export interface ClusterState {
  readonly nodes: number;
  /** With every pool at its maximum. Absent where none can grow. */
  readonly mostNodes?: number;
  readonly pods: number;
  /** Includes `pods`. */
  readonly allocatable: Amounts;
  /** Allocatable less the largest node's, per resource; null with a single node. */
  readonly allocatableAfterNodeLoss: Amounts | null;
  readonly requests: Amounts;
  readonly limits: Amounts;
}

export interface NodeReport {
  readonly name: string;
  readonly allocatable: Amounts;
  readonly requests: Amounts;
  readonly workloads: readonly (ObjectRef & { readonly pods: number })[];
}

export interface EvictionRank extends ObjectRef {
  readonly qos: QosClass;
  readonly priority: number;
  readonly stateful: boolean;
  readonly reason: string;
}
