import type { Field } from "../field.js";
import type { FieldPath } from "../manifest.js";

/** A number of pods, or a percentage of the replicas. */
type Portion = { readonly pods: number } | { readonly percent: number };

/** How a controller replaces pods. */
export interface Strategy {
  readonly surge: Portion;
  readonly unavailable: Portion;
  /** A DaemonSet or StatefulSet rounds `unavailable` up, and a Deployment down. */
  readonly roundsUnavailableUp?: boolean;
  /** Whether a change of replicas reaches the old pods before the rollout starts. */
  readonly scalesOldFirst?: boolean;
  /** No old pod stops until every new one is up. */
  readonly keepsOld?: boolean;
  /** Pods with a lower ordinal are left as they are. */
  readonly partition?: number;
  /** Pods are replaced only when someone deletes them. */
  readonly onDelete?: boolean;
  /** Where `maxSurge` and `maxUnavailable` stand, if the author can trade one for the other. */
  readonly path?: FieldPath;
}

export const NONE: Portion = { pods: 0 };
const ALL: Portion = { percent: 100 };
export const RECREATE: Strategy = { surge: NONE, unavailable: ALL };
export const SIDE_BY_SIDE: Strategy = { surge: ALL, unavailable: NONE, keepsOld: true };
export const ONE_BY_ONE: Strategy = { surge: NONE, unavailable: { pods: 1 } };

export function readPortion(field: Field, fallback: Portion): Portion {
  const percent = /^(\d{1,9})%$/.exec(field.text() ?? "")?.[1];
  if (percent) return { percent: Number(percent) };
  const pods = field.count();
  return pods === undefined ? fallback : { pods };
}

/** `maxSurge` and `maxUnavailable` as a Deployment has them, 25% each by default. */
export function readRolling(field: Field): Strategy {
  return {
    surge: readPortion(field.at("maxSurge"), { percent: 25 }),
    unavailable: readPortion(field.at("maxUnavailable"), { percent: 25 }),
    path: field.path,
  };
}

export function isZero(portion: Portion): boolean {
  return ("pods" in portion ? portion.pods : portion.percent) === 0;
}

/** Mirrors `ResolveFenceposts`: the surge rounds up, and where both come to zero one pod may be missing. */
export function resolveStrategy(strategy: Strategy, replicas: number): { surge: number; unavailable: number } {
  const resolve = (portion: Portion, round: (value: number) => number): number =>
    "pods" in portion ? portion.pods : round((portion.percent * replicas) / 100);
  const surge = resolve(strategy.surge, Math.ceil);
  const unavailable = resolve(strategy.unavailable, strategy.roundsUnavailableUp ? Math.ceil : Math.floor);
  return {
    surge: Math.min(surge, replicas),
    unavailable: Math.min(surge === 0 && unavailable === 0 ? 1 : unavailable, replicas),
  };
}
