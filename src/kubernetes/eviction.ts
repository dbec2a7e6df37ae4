import type { Pod } from "./admission.js";
import { hasPodLevelResources } from "./pod-resources.js";
import { displayQuantity, type Quantity } from "./quantity.js";
import { amountOf } from "./resources.js";

/** From this priority on, the kubelet never evicts a pod. */
const CRITICAL_PRIORITY = 2_000_000_000;

export function hasMemoryLimit(pod: Pod): boolean {
  if (hasPodLevelResources(pod) && amountOf(pod.podLevel.limits, "memory") > 0n) return true;
  return pod.containers.every(({ role, limits }) => role === "init" || amountOf(limits, "memory") > 0n);
}

interface Exposure {
  /** Lower goes first. */
  readonly tier: number;
  readonly priority: number;
  /** How far its use is, or can be, above its request. Undefined for no bound. */
  readonly above: Quantity | undefined;
  readonly reason: string;
}

/** Where memory use is not known, a pod that can go above its request is taken to be there. */
export function exposure(pod: Pod, used?: Quantity): Exposure {
  const { priority } = pod;
  const request = amountOf(pod.requests, "memory");
  const most = used ?? (hasMemoryLimit(pod) ? amountOf(pod.limits, "memory") : undefined);
  const above = most === undefined ? undefined : most - request;
  if (priority >= CRITICAL_PRIORITY) return { tier: 2, priority, above, reason: "critical, so never evicted" };
  if (above === undefined) {
    return { tier: 0, priority, above, reason: request === 0n ? "requests no memory" : "has no memory limit" };
  }
  if (above <= 0n)
    return {
      tier: 1,
      priority,
      above,
      reason: `${used === undefined ? "cannot go above" : "stays within"} its request`,
    };
  const verb = used === undefined ? "can use" : "uses";
  return { tier: 0, priority, above, reason: `${verb} ${displayQuantity(above, "memory")} above its request` };
}

/** Mirrors `rankMemoryPressure`: use above requests, then priority, then how far above. The QoS class plays no part. */
export function evictedSooner(a: Exposure, b: Exposure): number {
  const reach = ({ above }: Exposure): number => (above === undefined ? Number.MAX_VALUE : Number(above));
  return a.tier - b.tier || a.priority - b.priority || reach(b) - reach(a);
}
