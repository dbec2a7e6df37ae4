import type { Quantity } from "../kubernetes/quantity.js";
import type { Rollout } from "../kubernetes/rollout.js";
import type { Footprint } from "./footprint.js";
import type { Ledger } from "./ledger.js";

/** A quota key that refuses a rollout's next pod. */
export interface QuotaShortfall {
  readonly ledger: Ledger;
  readonly key: string;
  readonly needed: Quantity;
  readonly left: Quantity;
  /** The `hard` with which the rollout gets through. */
  readonly enough: Quantity;
}

export interface RolloutTrouble {
  readonly footprint: Footprint;
  readonly rollout: Rollout;
  /** `degraded` gets through, but only because old pods may stop before new ones are up. */
  readonly outcome: "stalls" | "degraded";
  /** False where the order of events, or the packing of nodes, decides. */
  readonly certain: boolean;
  /** Why a stall is not certain, as a sentence. */
  readonly doubt?: string;
  /** The new pods that are up when the next finds no room. */
  readonly ready: number;
  /** Empty when nodes are in the way. */
  readonly quotas: readonly QuotaShortfall[];
  /** For each cause, the nodes that it shuts out. Empty when quotas are in the way. */
  readonly nodes: ReadonlyMap<string, readonly string[]>;
  /** The most pods that find no node at any step. */
  readonly homeless?: number;
  /** The least `maxUnavailable` that gets through, if one does. */
  readonly enoughUnavailable: number | undefined;
}

/** The least number of unavailable pods, above the present one, with which `completes` holds. */
export function leastUnavailable(rollout: Rollout, completes: (rollout: Rollout) => boolean): number | undefined {
  let [fails, passes] = [rollout.unavailable, rollout.target];
  if (passes <= fails || !completes({ ...rollout, unavailable: passes })) return undefined;
  while (passes - fails > 1) {
    const middle = Math.floor((fails + passes) / 2);
    if (completes({ ...rollout, unavailable: middle })) passes = middle;
    else fails = middle;
  }
  return passes;
}

/** The same rollout if no serving pod could stop early. Undefined where that is not what its author asks for. */
export function surgeOnly(rollout: Rollout): Rollout | undefined {
  return rollout.surge > 0 && rollout.unavailable > 0 ? { ...rollout, unavailable: 0 } : undefined;
}
