import { hasPodLevelResources } from "../kubernetes/pod-resources.js";
import type { Container } from "../kubernetes/pod-template.js";
import { divideUp, MEBI, MILLI, ONE, type Quantity, roundUp } from "../kubernetes/quantity.js";
import { amountOf, larger } from "../kubernetes/resources.js";
import { type UsageSettings, usageSettings } from "../policy/settings.js";
import type { UsageSource } from "../usage/measurement.js";
import { MEASURED, type Measured, type Use } from "../usage/measurement.js";
import { type Footprint, runs } from "./footprint.js";
import type { WorkloadUse } from "./measured-usage.js";
import type { NamespaceState } from "./namespace.js";
import type { Side } from "./side.js";

/** One resource of one container, or of a pod whose containers were not measured apart, against what it uses. */
export interface Sizing {
  readonly footprint: Footprint;
  /** Undefined for the whole pod. */
  readonly container: Container | undefined;
  readonly resource: Measured;
  readonly request: Quantity;
  /** Zero for none. */
  readonly limit: Quantity;
  /** The limit before the change. Undefined where the container is new, and on the base. */
  readonly earlierLimit: Quantity | undefined;
  readonly used: Quantity;
  /** The limit at which it was throttled or killed, if it was. */
  readonly limitHit: Quantity | undefined;
  /** The request that suits what it uses, and that the namespace's LimitRanges allow. */
  readonly advised: Quantity;
  readonly seconds: number;
  readonly source: UsageSource;
  readonly settings: UsageSettings;
}

const STEP = { cpu: 10n * MILLI, memory: 8n * MEBI };
/** Less than this is not worth a pull request. */
const WORTH_FREEING = { cpu: 100n * MILLI, memory: 128n * MEBI };

/** Measured figures are shown no finer than they deserve. */
export function roughly(amount: Quantity, resource: string): Quantity {
  return roundUp(amount, resource === "cpu" ? MILLI : MEBI);
}

/** Rounded up to a value that people would write. */
export function withMargin(amount: Quantity, percent: number, resource: Measured): Quantity {
  const raised = divideUp(amount * BigInt(Math.round((100 + percent) * 100)), 10_000n);
  return roundUp(larger(raised, 1n), STEP[resource]);
}

/** Leaves out what a VerticalPodAutoscaler sizes. */
export function* sizings(side: Side, namespaces = side.namespaces): Generator<Sizing> {
  const { usage, policy, environment } = side;
  if (!usage) return;
  const settings = usageSettings(policy, environment);
  for (const namespace of namespaces) {
    for (const footprint of namespace.footprints) {
      const measured = usage.workloads.get(footprint);
      if (!measured || !runs(footprint) || footprint.peakPod !== footprint.pod) continue;
      for (const [container, use] of measuredParts(footprint, measured)) {
        for (const resource of MEASURED) {
          const used = use.amounts.get(resource);
          if (used === undefined) continue;
          const limit = limitOf(footprint, container, resource) ?? 0n;
          const earlierLimit = footprint.before && limitOf(footprint.before, container, resource);
          const hit = use.limitsHit.get(resource);
          const suits = withMargin(used, resource === "memory" ? settings.memoryMargin : 0, resource);
          yield {
            footprint,
            container,
            resource,
            request: amountOf((container ?? footprint.pod).requests, resource),
            limit,
            earlierLimit,
            used,
            limitHit: hit === 0n ? (earlierLimit ?? limit) : hit,
            advised: larger(suits, leastAllowed(namespace, resource, limit)),
            seconds: use.seconds,
            source: usage.source,
            settings,
          };
        }
      }
    }
  }
}

/** What one pod could give back. Zero unless it requests more than twice what suits it. */
export function surplus({ footprint, resource, request, advised, limitHit, source }: Sizing): Quantity {
  // Use at a limit says nothing of the need, and neither does one moment of a job.
  if (limitHit !== undefined || (footprint.workload.finishes && source.kind === "sample")) return 0n;
  return request > 2n * advised && request - advised >= WORTH_FREEING[resource] ? request - advised : 0n;
}

function measuredParts({ pod }: Footprint, measured: WorkloadUse): [Container | undefined, Use][] {
  if (hasPodLevelResources(pod)) return [[undefined, measured.pod]];
  const lasting = pod.containers.filter(({ role }) => role !== "init");
  if (measured.containers.size === 0) return [[lasting.length === 1 ? lasting[0] : undefined, measured.pod]];
  return lasting.flatMap((container) => {
    const use = measured.containers.get(container.name);
    return use ? [[container, use]] : [];
  });
}

function limitOf({ pod }: Footprint, container: Container | undefined, resource: Measured): Quantity | undefined {
  if (container) {
    const namesake = pod.containers.find(({ name }) => name === container.name);
    return namesake && amountOf(namesake.limits, resource);
  }
  const bounded = pod.containers.every(({ role, limits }) => role === "init" || limits.has(resource));
  return bounded || pod.podLevel.limits.has(resource) ? amountOf(pod.limits, resource) : 0n;
}

function leastAllowed({ inventory }: NamespaceState, resource: Measured, limit: Quantity): Quantity {
  return inventory.ranges
    .flatMap(({ items }) => items)
    .flatMap(({ min, maxLimitRequestRatio }) => {
      const ratio = amountOf(maxLimitRequestRatio, resource);
      return [amountOf(min, resource), ratio > 0n ? roundUp(divideUp(limit * ONE, ratio), STEP[resource]) : 0n];
    })
    .reduce(larger, 0n);
}
