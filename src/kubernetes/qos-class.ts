const BEST_FIRST = ["Guaranteed", "Burstable", "BestEffort"] as const;

export type QosClass = (typeof BEST_FIRST)[number];

/** How many classes below Guaranteed. */
export function qosRank(qos: QosClass): number {
  return BEST_FIRST.indexOf(qos);
}
