import { allocatableAfterNodeLoss, totalAllocatable } from "../footprint/cluster.js";
import { displayQuantity } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { code } from "../prose.js";
import { greatest, growthLine, heaviest } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";

import type { Rule } from "./rule.js";
import { amount, choices, noun } from "./wording/phrases.js";

export const nodeLoss: Rule = {
  id: "node-loss",
  severity: "warning",
  summary: "Requests no longer fit if the largest node fails",
  explanation:
    "CPU or memory requests are above the cluster's allocatable minus its largest node, so a failure or a drain leaves pods pending. Node pools count at their maximum. A cluster of one node is not reported. This rule runs only when the nodes are known.",
  remedy: "Add a node as large as the largest, or ask for less.",
  *check({ cluster, footprints }) {
    const surviving = cluster && allocatableAfterNodeLoss(cluster.nodes.largest);
    if (!cluster || !surviving) return;
    const total = totalAllocatable(cluster.nodes.largest);
    for (const resource of ["cpu", "memory"]) {
      const [requested, left] = [amountOf(cluster.requests, resource), amountOf(surviving, resource)];
      if (requested <= left || requested > amountOf(total, resource)) continue;
      const footprint = heaviest(footprints, resource);
      const largest = greatest(cluster.nodes.largest.nodes, ({ allocatable }) => amountOf(allocatable, resource));
      if (!footprint || !largest) continue;
      yield {
        ...aboutWorkload(footprint),
        key: resource,
        magnitude: requested - left,
        describe: () => ({
          location: growthLine(footprint, resource),
          title: `The cluster cannot lose a node without running out of ${noun(resource)}`,
          message: `Pods request ${amount(requested, resource)}, and without ${code(largest.name)} the nodes have ${displayQuantity(left, resource)}.`,
          remedy: choices(`add 1 node like ${code(largest.name)}`, `free ${amount(requested - left, resource)}`),
        }),
      };
    }
  },
};
