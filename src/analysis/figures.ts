import { isDeepStrictEqual } from "node:util";
import type { Footprint } from "../footprint/footprint.js";
import type { Account, Ledger } from "../footprint/ledger.js";
import type { WorkloadUse } from "../footprint/measured-usage.js";
import type { NamespaceState } from "../footprint/namespace.js";
import type { Side } from "../footprint/side.js";
import { roughly } from "../footprint/sizing.js";
import { formatQuantity, ONE } from "../kubernetes/quantity.js";
import { amountOf, mapAmounts, type ResourceList, toAmounts } from "../kubernetes/resources.js";
import { remember } from "../remember.js";
import type {
  Amounts,
  NamespaceReport,
  QuotaReport,
  QuotaUse,
  Totals,
  WorkloadReport,
  WorkloadState,
} from "../report/report.js";
import { nameLine } from "../rules/locations/blame.js";

/** One namespace as the report shows it. */
interface NamespaceFigures {
  readonly namespace: NamespaceReport;
  readonly workloads: readonly WorkloadReport[];
  readonly quotas: readonly QuotaReport[];
}

/** Nothing where there is no measurement. */
export function usageFigure(used: ResourceList | undefined): { usage?: Amounts } {
  return used ? { usage: toAmounts(mapAmounts(used, roughly)) } : {};
}

function withUsage(state: WorkloadState | null, use: WorkloadUse | undefined): Partial<WorkloadReport> {
  if (!state || !use) return {};
  const containers = state.containers.map((each) => ({
    ...each,
    ...usageFigure(use.containers.get(each.name)?.amounts),
  }));
  return { head: { ...state, containers }, ...usageFigure(use.pod.amounts) };
}

export function figuresOf(namespace: NamespaceState, head: Side): NamespaceFigures {
  const { before } = namespace;
  const all = paired(before?.footprints, namespace.footprints, ({ id }) => id).map(({ earlier, now, either }) => {
    const sides = { base: workloadState(earlier, head.before), head: workloadState(now, head) };
    return {
      ...either.ref,
      ...nameLine(either.manifest),
      ...sides,
      ...withUsage(sides.head, now && head.usage?.workloads.get(now)),
      changed: !isDeepStrictEqual(sides.base, sides.head),
    };
  });
  const workloads = withoutRenamedJobs(all);
  const quotas = paired(before?.ledgers, namespace.ledgers, ({ quota }) => quota.id).map(({ earlier, now, either }) => {
    const keys = new Set([now, earlier].flatMap((ledger) => [...(ledger?.quota.hard.keys() ?? [])]));
    const resources = Object.fromEntries(
      [...keys].map((key) => [key, { base: quotaUse(earlier, key), head: quotaUse(now, key) }]),
    );
    const { manifest, name, namespaces } = either.quota;
    const shared = namespaces.length > 1 && { sharedBy: namespaces };
    const kind = manifest.kind !== "ResourceQuota" && { kind: manifest.kind };
    return { namespace: namespace.name, name, ...kind, ...shared, ...nameLine(manifest), resources };
  });

  const totalsOf = (side: NamespaceState | undefined): Totals | null =>
    side?.inventory.objects.length ? totals(side.totals) : null;
  const sides = { base: totalsOf(before), head: totalsOf(namespace) };
  // The peak follows a rollout's old pods, so it can move when nothing that lasts does.
  const atRest = (side: Totals | null): unknown => [side?.pods ?? 0, side?.requests ?? {}, side?.limits ?? {}];
  const changed =
    !isDeepStrictEqual(atRest(sides.base), atRest(sides.head)) ||
    workloads.some((workload) => workload.changed) ||
    quotas.some(({ resources }) =>
      Object.values(resources).some(({ base, head }) => base?.hard !== head?.hard || base?.used !== head?.used),
    );
  return {
    namespace: { name: namespace.name, ...sides, changed, ...usageFigure(head.usage?.totals.get(namespace.name)) },
    workloads,
    quotas,
  };
}

/** A Job is run again by giving it another name, often its image's tag. That is no change while its size stays. */
function withoutRenamedJobs(workloads: readonly WorkloadReport[]): WorkloadReport[] {
  const jobs = workloads.filter(({ kind }) => kind === "Job");
  const removed = new Map<string, WorkloadReport[]>();
  for (const job of jobs) if (!job.head) remember(removed, JSON.stringify(job.base), () => []).push(job);
  const renamed = new Set(
    jobs.flatMap((job) => {
      const former = job.base ? undefined : removed.get(JSON.stringify(job.head))?.pop();
      return former ? [former, job] : [];
    }),
  );
  return workloads.map((each) => (renamed.has(each) ? { ...each, changed: false } : each));
}

function paired<T>(
  before: readonly T[] | undefined,
  after: readonly T[],
  id: (item: T) => string,
): { earlier?: T; now?: T; either: T }[] {
  const unpaired = new Map(before?.map((item) => [id(item), item]));
  const kept = after.map((now) => ({ earlier: unpaired.get(id(now)), now, either: now }));
  for (const item of after) unpaired.delete(id(item));
  return [...kept, ...[...unpaired.values()].map((earlier) => ({ earlier, either: earlier }))];
}

function totals({ used, peak }: Account): Totals {
  const stated = (list: ResourceList): ResourceList => new Map([...list].filter(([, amount]) => amount > 0n));
  return {
    pods: Number(amountOf(used, "pods") / ONE),
    requests: toAmounts(stated(used), "requests."),
    limits: toAmounts(stated(used), "limits."),
    peakPods: Number(amountOf(peak, "pods") / ONE),
    peakRequests: toAmounts(stated(peak), "requests."),
  };
}

function quotaUse(ledger: Ledger | undefined, key: string): QuotaUse | null {
  if (!ledger?.quota.hard.has(key)) return null;
  const shown = (list: ResourceList): string => formatQuantity(amountOf(list, key), key);
  return { hard: shown(ledger.quota.hard), used: shown(ledger.used), peak: shown(ledger.peak) };
}

function workloadState(footprint: Footprint | undefined, side: Side | undefined): WorkloadState | null {
  if (!footprint) return null;
  const { pod, replicas, state, readable } = footprint;
  return {
    replicas: readable ? replicas : null,
    qos: pod.qos,
    podRequests: toAmounts(pod.requests),
    podLimits: toAmounts(pod.limits),
    scheduled: side?.cluster?.nodes.judges(pod) && readable ? (side.cluster.scheduled(footprint) ?? 0) : null,
    stateful: state !== undefined,
    priority: pod.priority,
    ...(footprint.workload.estimated && { estimated: true }),
    ...(!readable && { incomplete: true }),
    containers: pod.containers.map(({ name, role, requests, limits }) => ({
      name,
      role,
      requests: toAmounts(requests),
      limits: toAmounts(limits),
    })),
  };
}
