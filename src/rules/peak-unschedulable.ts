import { totalPods } from "../kubernetes/scheduling/schedule.js";
import { heaviest } from "./locations/blame.js";
import { limitProblems } from "./platform/pool-limits.js";
import { aboutWorkload } from "./problems/identity.js";
import type { Rule } from "./rule.js";
import { describePeak } from "./wording/unschedulable.js";

export const peakUnschedulable: Rule = {
  id: "peak-unschedulable",
  severity: "warning",
  summary: "Autoscalers or CronJobs can ask for more than the nodes have",
  explanation:
    "Every pod finds a node in the steady state. With every autoscaler at its maximum and CronJobs and hooks running, some pods do not, even with every node pool at its maximum. The limits of a Karpenter NodePool count too. This rule runs only when nodes or pools are known.",
  remedy: "Add nodes, or lower a maximum to what can really run.",
  *check(side) {
    yield* limitProblems(side, "scaled");
    const { cluster } = side;
    const footprints = [...(cluster?.floor.groups.keys() ?? [])];
    const elastic = footprints.filter(
      ({ replicas, pod, peakPod, workload }) =>
        workload.replicas !== "per-node" && (replicas?.min !== replicas?.max || pod !== peakPod),
    );
    if (!cluster || elastic.length === 0 || cluster.grown().missing.size > 0) return;
    const layout = cluster.peak();
    const changed = footprints.filter(
      ({ edited, replicas, before }) => before && (edited || replicas?.max !== before.replicas?.max),
    );
    const footprint = heaviest([...elastic, ...changed], "cpu", "max");
    if (layout.missing.size === 0 || !footprint) return;
    yield {
      ...aboutWorkload(footprint),
      key: "peak",
      magnitude: BigInt(totalPods(layout.missing)),
      describe: () => describePeak(layout, footprint),
    };
  },
};
