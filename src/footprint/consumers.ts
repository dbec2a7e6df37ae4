import type { OutsidePods } from "../cluster/snapshot/outside.js";
import type { Pod } from "../kubernetes/admission.js";
import { type Charge, claimCharge, costIn, countCharge, podCharges } from "../kubernetes/charges.js";
import type { Classes } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import type { Quota } from "../kubernetes/quota.js";
import { maximum, NO_RESOURCES, type ResourceList, sum, times } from "../kubernetes/resources.js";
import { resolveStrategy } from "../kubernetes/workloads/strategy.js";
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
  readonly pods?: {
    readonly footprint: Footprint;
    readonly each: ResourceList;
    readonly eachOld: ResourceList;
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

/** @param declaredClaims the names of claims that stand in the repository, which a StatefulSet adopts */
export function podConsumer(footprint: Footprint, classes: Classes, declaredClaims: readonly string[]): Consumer {
  const { workload, pod, peakPod, rollout, before, manifest } = footprint;
  const { min, max } = footprint.replicas ?? { min: 0, max: 0 };
  const charges = podCharges(pod, classes);
  const ownClaims = (name: string, replicas: number): number => {
    const prefix = `${name}-${manifest.name}-`;
    return (
      replicas -
      declaredClaims.filter((claim) => claim.startsWith(prefix) && Number(claim.slice(prefix.length)) < replicas).length
    );
  };

  return (quota) => {
    const each = costIn(quota, charges);
    const costOf = (other: Pod): ResourceList => (other === pod ? each : costIn(quota, podCharges(other, classes)));
    const eachAtPeak = costOf(peakPod);
    const eachOld = rollout && before ? costOf(before.pod) : eachAtPeak;
    const claims = (workload.claimTemplates ?? []).map((claim) => ({
      claim,
      cost: costIn(quota, [claimCharge(claim, classes)]),
    }));
    const besides = (bound: "min" | "max", replicas: number): ResourceList[] => [
      ...claims.map(({ claim, cost }) => times(cost, ownClaims(claim.name, replicas))),
      ...Object.entries(workload.creates ?? {}).map(([resource, count]) =>
        times(costIn(quota, [countCharge(resource)]), count[bound]),
      ),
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
      pods: { footprint, each, eachOld, eachReplica },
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
