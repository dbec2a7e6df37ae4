import type { Container, Requirements } from "./pod-template.js";
import type { QosClass } from "./qos-class.js";
import {
  amountOf,
  canOvercommit,
  isHugePages,
  mapAmounts,
  maximum,
  NO_RESOURCES,
  only,
  orElse,
  type ResourceList,
  sum,
} from "./resources.js";

export type Bound = "requests" | "limits";

export const BOUNDS: readonly Bound[] = ["requests", "limits"];
export const QOS_RESOURCES = ["cpu", "memory"] as const;

/** The parts of a pod that state resources. */
export interface PodResources {
  readonly containers: readonly Container[];
  readonly podLevel: Requirements;
}

export function isPodLevelResource(name: string): boolean {
  return name === "cpu" || name === "memory" || isHugePages(name);
}

/** Mirrors `IsPodLevelResourcesSet`. */
export function hasPodLevelResources({ podLevel }: PodResources): boolean {
  return [...podLevel.requests.keys(), ...podLevel.limits.keys()].some(isPodLevelResource);
}

/** Mirrors `AggregateContainerRequests` and `…Limits`: an init container runs beside the sidecars before it. */
export function aggregate(containers: readonly Container[], bound: Bound): ResourceList {
  let running = NO_RESOURCES;
  const stages: ResourceList[] = [];
  for (const container of containers) {
    const together = running.size === 0 ? container[bound] : sum([running, container[bound]]);
    if (container.role === "init") stages.push(together);
    else running = together;
  }
  return stages.length === 0 ? running : maximum([running, ...stages]);
}

/** Mirrors `PodRequests` and `PodLimits`. Overhead raises only the limits that are set. */
export function podTotal(pod: PodResources, bound: Bound, overhead = NO_RESOURCES): ResourceList {
  const total = orElse(only(pod.podLevel[bound], isPodLevelResource), aggregate(pod.containers, bound));
  if (bound === "requests") return sum([total, overhead]);
  return mapAmounts(total, (limit, name) => (limit === 0n ? limit : limit + amountOf(overhead, name)));
}

/** Mirrors `SetDefaults_Pod`, which runs before any admission plugin and so before a LimitRange's defaults. */
export function withApiDefaults(pod: PodResources): PodResources {
  const containers = pod.containers.map((container) => ({
    ...container,
    requests: orElse(container.requests, container.limits),
  }));
  const { podLevel } = pod;
  if (podLevel.requests.size + podLevel.limits.size === 0) return { containers, podLevel };

  const hugePages = only(aggregate(containers, "limits"), (name) => isHugePages(name) && !podLevel.requests.has(name));
  const limits = orElse(podLevel.limits, hugePages);
  if (limits.size === 0) return { containers, podLevel };

  const fromContainers = only(
    aggregate(containers, "requests"),
    (name) => isPodLevelResource(name) && canOvercommit(name),
  );
  const requests = orElse(orElse(podLevel.requests, fromContainers), only(limits, isPodLevelResource));
  return { containers, podLevel: { ...podLevel, requests, limits } };
}

/** What the QoS class is computed from: the pod's own resources if it has any, and else every container's. */
export function qosSubjects(pod: PodResources): readonly (Requirements | Container)[] {
  return hasPodLevelResources(pod) ? [pod.podLevel] : pod.containers;
}

export function isPinned({ requests, limits }: Requirements, resource: string): boolean {
  return amountOf(limits, resource) > 0n && amountOf(requests, resource) === amountOf(limits, resource);
}

/** Mirrors `ComputePodQOS`, to which zero is the same as not set. */
export function qosClass(pod: PodResources): QosClass {
  const subjects = qosSubjects(pod);
  const states = ({ requests, limits }: Requirements): boolean =>
    QOS_RESOURCES.some((name) => amountOf(requests, name) > 0n || amountOf(limits, name) > 0n);
  if (!subjects.some(states)) return "BestEffort";
  return subjects.every((subject) => QOS_RESOURCES.every((name) => isPinned(subject, name)))
    ? "Guaranteed"
    : "Burstable";
}
