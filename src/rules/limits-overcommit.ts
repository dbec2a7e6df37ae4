import { totalAllocatable } from "../footprint/cluster.js";
import { displayQuantity } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { code } from "../prose.js";
import { growthLine, heaviest } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";
import type { Rule } from "./rule.js";
import { percent } from "./wording/phrases.js";

export const limitsOvercommit: Rule = {
  id: "limits-overcommit",
  severity: "warning",
  summary: "Memory limits add up to more than the nodes have",
  explanation:
    "The scheduler looks at requests only. If the pods use what their limits allow, nodes run out of memory and evict. CPU limits are not counted, because a shortage of CPU only slows pods down. Node pools count at their maximum, and `thresholds.memoryLimits` in the policy sets the percentage. This rule runs only when the nodes are known.",
  remedy: "Bring memory limits closer to requests, or add nodes.",
  *check({ cluster, footprints, policy }) {
    if (!cluster) return;
    const allocatable = amountOf(totalAllocatable(cluster.nodes.largest), "memory");
    const limits = amountOf(cluster.limits, "memory");
    const excess = limits - (allocatable * BigInt(Math.round(policy.thresholds.memoryLimits * 100))) / 10_000n;
    const footprint = excess > 0n ? heaviest(footprints, "limits.memory") : undefined;
    if (!footprint) return;
    const shown = (quantity: bigint): string => displayQuantity(quantity, "memory");
    yield {
      ...aboutWorkload(footprint),
      key: "memory",
      magnitude: excess,
      describe: () => ({
        location: growthLine(footprint, "limits.memory"),
        title: "Memory limits add up to more than the nodes can give",
        message: `The limits come to ${shown(limits)}, which is ${percent(limits, allocatable)} of the nodes' ${shown(allocatable)}.`,
        remedy: `Lower memory limits by ${shown(excess)} in all, starting with ${code(footprint.ref.name)}, or add nodes.`,
      }),
    };
  },
};
