import { isDeepStrictEqual } from "node:util";
import type { Cluster } from "../footprint/cluster.js";
import type { ClusterSchedule } from "../footprint/cluster-schedule.js";
import type { Footprint } from "../footprint/footprint.js";
import { asksNoMore, fitsWhereItRan } from "../footprint/node-outcome.js";
import type { Side } from "../footprint/side.js";
import { oldPodsAt } from "../kubernetes/rollout.js";
import { type PodGroup, REVISION_LABELS } from "../kubernetes/scheduling/pod-group.js";
import { excess, findShortages, roomAlone } from "../kubernetes/scheduling/proofs.js";
import { totalPods } from "../kubernetes/scheduling/schedule.js";
import { noPackingExists } from "../kubernetes/scheduling/search.js";
import { lazy } from "../remember.js";
import { poolProblems } from "./platform/pool-problems.js";
import { aboutWorkload, ranAlready } from "./problems/identity.js";
import { unseenDevices } from "./problems/unseen-devices.js";
import type { Problem, Rule } from "./rule.js";
import {
  describeAlone,
  describeFragmentation,
  describeGrowth,
  describePacking,
  describeShortage,
  mostToBlame,
} from "./wording/unschedulable.js";

export const unschedulable: Rule = {
  id: "unschedulable",
  severity: "error",
  summary: "Some replica finds no node",
  explanation:
    "Pods are placed on the nodes' allocatable, DaemonSets first, under their selectors, affinity, tolerations, anti-affinity, topology spread and host ports. Packing is a heuristic, so a shortfall is an error only when it is proved: a workload does not fit even alone, the pods that are confined to some nodes need more than those have, or every packing of a small cluster was tried. Otherwise it is a warning, as it is when a packing exists but running pods would have to move for it, when a node pool can grow to take the pods, when Karpenter or Fargate provisions the nodes, and for Jobs that only have to wait their turn. The node pools that the repository declares count too, as do the limits of a Karpenter NodePool; there only pods that name their pool can be an error. This rule runs only when nodes or pools are known.",
  remedy: "Add the nodes that the finding names, ask for less, or loosen the constraint that excludes the most nodes.",
  supersedes: ["peak-unschedulable", "node-loss"],
  *check(side) {
    yield* poolProblems(side);
    if (!side.cluster) return;
    const provisioned =
      side.cluster.nodes.current.growsOnDemand && "The cluster makes nodes on demand, and may make one that suits.";
    const byRef = lazy(() => new Map<unknown, Footprint>(side.footprints.map((each) => [each.ref, each])));
    for (const problem of problems(side, side.cluster)) {
      const footprint = byRef().get(problem.object);
      yield {
        ...problem,
        uncertain: provisioned || problem.uncertain || (footprint && unseenDevices(footprint, side)),
      };
    }
  },
};

/** Whether the change removes a node, or alters one. */
function losesNodes(before: Cluster | undefined, { nodes }: Cluster): boolean {
  if (!before || before.nodes === nodes) return false;
  const byName = new Map(nodes.largest.nodes.map((node) => [node.name, node]));
  return before.nodes.largest.nodes.some((node) => !isDeepStrictEqual(node, byName.get(node.name)));
}

/** Placeholder pods are meant to wait, and another scheduler has other rules. */
function mustBeScheduled(group: PodGroup): boolean {
  return group.priority >= 0 && group.constraints.defaultScheduler;
}

/** Old pods count toward a spread, and may stand where new ones cannot. The scheduler checks the skew only on arrival. */
function skewedByOldPods(
  { daemons }: ClusterSchedule,
  footprint: Footprint,
  group: PodGroup,
  needed: number,
): string | undefined {
  const { rollout } = footprint;
  if (group.perNode || !rollout || oldPodsAt(rollout, 0) + rollout.held === 0 || fitsWhereItRan(footprint))
    return undefined;
  const binding = group.constraints.spread.filter(({ matchLabelKeys }) =>
    matchLabelKeys.some((key) => REVISION_LABELS.includes(key)),
  );
  return roomAlone(daemons, group, binding) >= needed
    ? "This rollout may get through while old pods even out the spread, but a lost pod would not come back."
    : undefined;
}

type Inherited = (groups: readonly PodGroup[]) => boolean;

function* problems(side: Side, cluster: Cluster): Generator<Problem> {
  const layout =
    cluster.floor.missing.size > 0 || [...cluster.floor.demand.values()].includes(0) ? cluster.grown() : cluster.floor;
  // Pods that do not fit now did not fit before, unless one of them or a DaemonSet asks for more, or a node is lost.
  const demanding = new Set([...layout.groups].flatMap(([footprint, group]) => (asksNoMore(footprint) ? [] : [group])));
  const daemonsGrew = [...demanding].some(({ perNode }) => perNode);
  const lessRoom = daemonsGrew || losesNodes(side.before?.cluster, cluster);
  const isInherited: Inherited = (groups) => !lessRoom && !groups.some((group) => demanding.has(group));
  const possible = new Map<PodGroup, number>();
  const waiting = new Map<PodGroup, number>();
  for (const [footprint, group] of layout.groups) {
    const wanted = group.perNode ? layout.daemons.eligibility(group).nodes.length : (layout.demand.get(group) ?? 0);
    const missing = layout.missing.get(group) ?? 0;
    // A Job ends as long as one of its pods can run at a time.
    const needed = group.perNode ? wanted : footprint.workload.finishes ? 1 : Math.max(1, wanted);
    const room = group.perNode
      ? wanted - missing
      : missing > 0 || wanted === 0
        ? roomAlone(layout.daemons, group)
        : wanted;
    if (room < needed) {
      yield {
        ...aboutWorkload(footprint),
        magnitude: BigInt(needed - room),
        inherited: isInherited([group]),
        uncertain:
          ranAlready(footprint) ?? skewedByOldPods(layout, footprint, group, needed) ?? !mustBeScheduled(group),
        describe: () => describeAlone(side, layout, footprint, group, { needed, room }),
      };
    }
    if (group.perNode) continue;
    const unexplained = (room < needed ? Math.min(room, wanted) : wanted) - (wanted - missing);
    if (unexplained > 0) waiting.set(group, unexplained);
    if (!footprint.workload.finishes && mustBeScheduled(group)) possible.set(group, Math.min(room, wanted));
  }
  if (waiting.size > 0) yield* crowding(side, layout, possible, waiting, isInherited);
  else if (layout.missing.size === 0 && cluster.floor.missing.size > 0) yield growth(side, cluster);
  else if (layout.missing.size === 0) yield* fragmentation(cluster);
}

/** Pods that a packing would hold, and that find no room between those that run. */
function* fragmentation({ floor, outcome }: Cluster): Generator<Problem> {
  const { troubled, withUnavailable } = outcome() ?? {};
  // A rollout that was played through and got stuck is a finding of its own.
  const short = [...floor.groups].filter(
    ([{ rollout }, group]) => troubled?.missing.has(group) && mustBeScheduled(group) && !(rollout && withUnavailable),
  );
  const waiting = new Map(short.map(([, group]) => [group, troubled?.missing.get(group) ?? 0]));
  const footprint = waiting.size > 0 && mostToBlame(floor, [...floor.groups.values()], "cpu", [...waiting.keys()]);
  if (!troubled || !footprint) return;
  yield {
    ...shared(footprint, "packing"),
    magnitude: BigInt(totalPods(waiting)),
    uncertain: true,
    describe: () => describeFragmentation(floor, footprint, troubled, waiting),
  };
}

/** Workloads that each fit alone, and not together. The problem is the cluster's, and one workload bears it. */
function* crowding(
  side: Side,
  layout: ClusterSchedule,
  possible: Map<PodGroup, number>,
  waiting: Map<PodGroup, number>,
  isInherited: Inherited,
): Generator<Problem> {
  const shortages = findShortages(layout.daemons, possible, [...waiting.keys()]);
  // The best packing may leave out a running pod, where in truth a new one waits.
  const likely = side.cluster?.outcome()?.troubled;
  const waits = likely?.missing ?? waiting;
  for (const shortage of shortages) {
    const resource = shortage.kind === "domains" ? "pods" : shortage.of;
    const short = likely ? shortage.groups.filter((group) => waits.has(group)) : [];
    const footprint = mostToBlame(layout, shortage.groups, resource, short.length > 0 ? short : shortage.groups);
    if (!footprint) continue;
    yield {
      ...shared(footprint, shortage.of),
      magnitude: BigInt(excess(shortage)),
      inherited: isInherited(shortage.groups),
      describe: () => describeShortage(layout, footprint, shortage, likely),
    };
  }
  const footprint = mostToBlame(layout, [...layout.groups.values()], "cpu", [...waits.keys()]);
  if (shortages.length > 0 || !footprint) return;
  // Where the base was short too, this may be the same shortfall made smaller.
  const proved = !side.before?.cluster?.grown().missing.size && noPackingExists(layout.daemons, possible);
  yield {
    ...shared(footprint, "packing"),
    magnitude: BigInt(totalPods(waiting)),
    inherited: isInherited([...layout.groups.values()]),
    uncertain: !proved,
    describe: () => describePacking({ ...layout, ...likely }, footprint, waits, proved),
  };
}

function growth(side: Side, cluster: Cluster): Problem {
  const { floor } = cluster;
  const footprint =
    mostToBlame(floor, [...floor.groups.values()], "cpu", [...floor.missing.keys()]) ??
    (side.footprints[0] as Footprint);
  return {
    ...shared(footprint, "growth"),
    magnitude: BigInt(totalPods(floor.missing)),
    uncertain: true,
    describe: () => describeGrowth(cluster, footprint),
  };
}

function shared(footprint: Footprint, key: string): Pick<Problem, "key" | "object" | "manifest"> {
  return { object: footprint.ref, manifest: footprint.manifest, key };
}
