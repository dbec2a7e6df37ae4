import { type Quantity, share } from "../../kubernetes/quantity.js";
import { remember } from "../../remember.js";
import type {
  ClusterReport,
  ClusterState,
  EnvironmentReport,
  NamespaceReport,
  QuotaReport,
  Totals,
} from "../../report/report.js";
import { byQuotaKey, canonicalKey, compareKeys, optionalQuantity, quantityOf } from "./amounts.js";

/** One resource of a namespace or cluster, before and after, against what bounds it. */
export interface Measure {
  /** As a quota would name it. */
  readonly key: string;
  /** The quota that bounds it. */
  readonly quota?: string;
  /** Of the object that sets the quota, where that is no ResourceQuota. */
  readonly kind?: string;
  /** How many namespaces the figures total, where the quota counts several. */
  readonly sharedBy?: number;
  readonly before: Quantity;
  readonly after: Quantity;
  readonly peakBefore?: Quantity;
  readonly peak?: Quantity;
  /** The quota's `hard`, or the nodes' allocatable. */
  readonly boundBefore?: Quantity;
  readonly bound?: Quantity;
}

export interface NamespaceMeasures {
  readonly environment: string;
  readonly namespace: string | null;
  readonly changed: boolean;
  readonly measures: readonly Measure[];
}

export function hasMoved({ before, after, peakBefore, peak, boundBefore, bound }: Measure): boolean {
  return before !== after || peakBefore !== peak || boundBefore !== bound;
}

/** The share of its bound that is taken; -1 without a bound, which sorts last. */
export function fullness({ after, bound }: Measure): number {
  return bound === undefined ? -1 : share(after, bound);
}

/** The namespace's own total stands before any quota's narrower count of the same key. */
export function totalOf(measures: readonly Measure[], key: string): Measure | undefined {
  return measures.find((measure) => measure.key === key);
}

export function fullest(measures: readonly Measure[]): Measure | undefined {
  return measures.filter(({ bound }) => bound !== undefined).toSorted((a, b) => fullness(b) - fullness(a))[0];
}

/** For each namespace, every key of its quotas, and each total that no quota already states. */
export function namespaceMeasures(environment: EnvironmentReport): NamespaceMeasures[] {
  const quotas = new Map<string | null, QuotaReport[]>();
  for (const quota of environment.quotas) remember(quotas, quota.namespace, (): QuotaReport[] => []).push(quota);
  return environment.namespaces.map((namespace) => {
    const totals = totalMeasures(namespace);
    const bounded = joinRenamed((quotas.get(namespace.name) ?? []).flatMap((quota) => quotaMeasures(quota, totals)));
    const unbounded = totals.filter(
      (total) => !bounded.some(({ key, after, sharedBy }) => key === total.key && after === total.after && !sharedBy),
    );
    const measures = [...unbounded, ...bounded].sort((a, b) => compareKeys(a.key, b.key));
    return { environment: environment.name, namespace: namespace.name, changed: namespace.changed, measures };
  });
}

/** A key that one quota loses and another gains is one row, as when a quota is renamed. */
function joinRenamed(measures: readonly Measure[]): Measure[] {
  const lost = new Set(measures.filter(({ bound }) => bound === undefined));
  const kept = measures.filter((measure) => !lost.has(measure));
  const joined = kept.map((now) => {
    const isFormer = ({ key, sharedBy }: Measure): boolean => key === now.key && sharedBy === now.sharedBy;
    const former = now.boundBefore === undefined ? [...lost].find(isFormer) : undefined;
    if (!former) return now;
    lost.delete(former);
    return { ...now, before: former.before, peakBefore: former.peakBefore, boundBefore: former.boundBefore };
  });
  return [...joined, ...lost];
}

function quotaMeasures(quota: QuotaReport, totals: readonly Measure[]): Measure[] {
  return Object.entries(quota.resources).map(([written, { base, head }]) => {
    const key = canonicalKey(written);
    // A side without the quota has no `used`, though its pods are there.
    // A pool, a queue or a shared quota does not count just this namespace, so its other side stands in.
    const other = quota.kind ? quantityOf((base ?? head)?.used) : undefined;
    const total = other === undefined ? totals.find((measure) => measure.key === key) : { before: other, after: other };
    return {
      key,
      quota: quota.name,
      ...(quota.kind && { kind: quota.kind }),
      ...(quota.sharedBy && { sharedBy: quota.sharedBy.length }),
      before: base ? quantityOf(base.used) : (total?.before ?? 0n),
      after: head ? quantityOf(head.used) : (total?.after ?? 0n),
      ...(base && { peakBefore: quantityOf(base.peak), boundBefore: quantityOf(base.hard) }),
      ...(head && { peak: quantityOf(head.peak), bound: quantityOf(head.hard) }),
    };
  });
}

function totalMeasures({ base, head }: NamespaceReport): Measure[] {
  const peaks = (totals: Totals | null): Map<string, Quantity> =>
    byQuotaKey(totals && { pods: totals.peakPods, requests: totals.peakRequests, limits: {} });
  const [peakBefore, peak] = [peaks(base), peaks(head)];
  return compare(byQuotaKey(base), byQuotaKey(head))
    .map((measure) => ({ ...measure, peakBefore: peakBefore.get(measure.key), peak: peak.get(measure.key) }))
    .filter((measure) => measure.before || measure.after || measure.peak);
}

/** Requests, limits and pods against allocatable. */
export function clusterMeasures({ base, head }: ClusterReport): Measure[] {
  const allocatable = (state: ClusterState | null, key: string): Quantity | undefined =>
    optionalQuantity(state?.allocatable[key.replace(/^(requests|limits)\./, "")]);
  return compare(byQuotaKey(base), byQuotaKey(head))
    .map((measure) => ({
      ...measure,
      boundBefore: allocatable(base, measure.key),
      bound: allocatable(head, measure.key),
    }))
    .filter(({ before, after, bound }) => bound !== undefined && (before || after))
    .sort((a, b) => compareKeys(a.key, b.key));
}

function compare(before: Map<string, Quantity>, after: Map<string, Quantity>): Measure[] {
  return [...new Set([...before.keys(), ...after.keys()])].map((key) => ({
    key,
    before: before.get(key) ?? 0n,
    after: after.get(key) ?? 0n,
  }));
}
