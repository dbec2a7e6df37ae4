import type { OutsidePods } from "../cluster/snapshot/outside.js";
import type { Pod } from "../kubernetes/admission.js";
import { type Charge, claimCharge, costIn, countCharge, podCharges } from "../kubernetes/charges.js";
import type { Classes } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import type { Quota } from "../kubernetes/quota.js";
import { maximum, NO_RESOURCES, type ResourceList, sameAmounts, sum, times } from "../kubernetes/resources.js";
import { resolveStrategy } from "../kubernetes/workloads/strategy.js";
import { claimsMade, keepsOldReplicaSet, type LeftClaims } from "../transition/leftovers.js";
import type { Footprint } from "./footprint.js";

/** How much is asked for: at rest; with autoscalers at their maximum and CronJobs running; with rollouts on top. */
export type Level = "used" | "scaled" | "peak";

export type QuotaCost = Readonly<Record<Level, ResourceList>>;

/** What one object, or one workload's pods, cost a quota. */
export interface Share extends QuotaCost {
  readonly id: string;
  /** Undefined for what comes from outside the repository. */
  readonly manifest?: Manifest;
  readonly fromSnapshot?: boolean;
  readonly leftClaims?: LeftClaims;
  readonly pods?: {
    readonly footprint: Footprint;
    readonly each: ResourceList;
    readonly eachOld: ResourceList;
    /** Of a pod that goes on running. Undefined where there is none, or a new one costs the same. */
    readonly eachKept: ResourceList | undefined;
    /** With the claims that a replica brings. */
    readonly eachReplica: ResourceList;
  };
}

export type Consumer = (quota: Pick<Quota, "scopes">) => Share;

export function fixedConsumer(id: string, charges: readonly Charge[], manifest?: Manifest): Consumer {
  return (quota) => {
    const cost = costIn(quota, charges);
    return { id, manifest, used: cost, scaled: cost, peak: cost };
  };
}

/** Pods from outside the repository, whose scopes are unknown, count only toward quotas without scopes. */
export function reservedConsumer(amounts: ResourceList): Consumer {
  return fixedConsumer("reserved", [{ amounts, facts: {} }]);
}

export function outsideConsumer({ atRest, atTimes }: OutsidePods): Consumer {
  return (quota) => {
    const most = costIn(quota, [...atRest, ...atTimes]);
    return { id: "outside", fromSnapshot: true, used: costIn(quota, atRest), scaled: most, peak: most };
  };
}

/** It has no manifest, since the change adds nothing to it and so it is never the one to blame. */
export function leftClaimsConsumer(leftClaims: LeftClaims, classes: Classes): Consumer {
  const { owner, claim, count } = leftClaims;
  return (quota) => {
    const each = costIn(quota, [claimCharge(claim, classes)]);
    const most = times(each, count.max);
    return {
      id: `${identify(owner)}#${claim.name}`,
      leftClaims,
      used: times(each, count.min),
      scaled: most,
      peak: most,
    };
  };
}

export function leavesOldReplicaSet(footprint: Footprint): boolean {
  return footprint.revised && !footprint.recreated && keepsOldReplicaSet(footprint);
}

function isAlike(a: Pod, b: Pod): boolean {
  return a.priorityClass === b.priorityClass && sameAmounts(a.requests, b.requests) && sameAmounts(a.limits, b.limits);
}

/** @param declaredClaims the names of claims that stand in the repository, which a StatefulSet adopts */
export function podConsumer(footprint: Footprint, classes: Classes, declaredClaims: readonly string[]): Consumer {
  const { workload, pod, peakPod, rollout, before, manifest, kept } = footprint;
  const { min, max } = footprint.replicas ?? { min: 0, max: 0 };
  const charges = podCharges(pod, classes);
  const leavesReplicaSet = leavesOldReplicaSet(footprint);

  return (quota) => {
    const each = costIn(quota, charges);
    const costOf = (other: Pod): ResourceList => (other === pod ? each : costIn(quota, podCharges(other, classes)));
    const eachAtPeak = costOf(peakPod);
    const eachOld = rollout && before ? costOf(before.pod) : eachAtPeak;
    const keptCost = kept > 0 && before && !isAlike(before.pod, pod) ? costOf(before.pod) : undefined;
    const claims = (workload.claimTemplates ?? []).map((claim) => ({
      claim,
      cost: costIn(quota, [claimCharge(claim, classes)]),
    }));
    const besides = (bound: "min" | "max", replicas: number): ResourceList[] => [
      ...claims.map(({ claim, cost }) =>
        times(cost, claimsMade(footprint, claim, Math.max(replicas, workload.keptClaims ?? 0), declaredClaims)),
      ),
      ...Object.entries(workload.creates ?? {}).map(([resource, count]) =>
        times(costIn(quota, [countCharge(resource)]), count[bound]),
      ),
      leavesReplicaSet ? costIn(quota, [countCharge("replicasets.apps")]) : NO_RESOURCES,
    ];

    const held = rollout?.held ?? 0;
    const used = sum([times(each, min - held), held ? times(eachOld, held) : NO_RESOURCES, ...besides("min", min)]);
    const atMost = (...pods: ResourceList[]): ResourceList => sum([...pods, ...besides("max", max)]);
    const same = min === max && eachAtPeak === each && held === 0 && !workload.finishes;
    const scaled = same ? used : maximum([used, atMost(times(eachAtPeak, max))]);
    const surging = surgeStates(footprint, max).map(([fresh, old]) =>
      atMost(times(eachAtPeak, fresh), times(eachOld, old)),
    );
    const eachReplica = claims.length > 0 ? sum([each, ...claims.map(({ cost }) => cost)]) : each;
    return {
      id: `${footprint.id}#pods`,
      manifest,
      used,
      scaled,
      peak: maximum([scaled, ...surging]),
      pods: { footprint, each, eachOld, eachReplica, eachKept: keptCost },
    };
  };
}

/** The counts of new and old pods at the two ends of a rollout: this change's, or else the next one's. */
function surgeStates({ workload: { strategy }, rollout, before }: Footprint, replicas: number): [number, number][] {
  if (!strategy || strategy.onDelete) return [];
  const { surge, unavailable } = resolveStrategy(strategy, replicas);
  if (surge === 0 && (!rollout || unavailable >= replicas)) return [];
  if (!rollout) return [[replicas, surge]];
  const old = strategy.scalesOldFirst ? replicas : Math.min(replicas, before?.replicas?.max ?? 0);
  return [
    [replicas, Math.min(surge, old)],
    [Math.min(replicas, replicas + surge - old), old],
  ];
}
