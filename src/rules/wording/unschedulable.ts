import type { Cluster } from "../../footprint/cluster.js";
import type { ClusterSchedule } from "../../footprint/cluster-schedule.js";
import type { Footprint } from "../../footprint/footprint.js";
import type { Settled } from "../../footprint/node-outcome.js";
import type { Side } from "../../footprint/side.js";
import { sameMeaning } from "../../kubernetes/equivalence.js";
import type { Location } from "../../kubernetes/manifest.js";
import type { Demand, PodGroup } from "../../kubernetes/scheduling/pod-group.js";
import type { Shortage } from "../../kubernetes/scheduling/pool-loads.js";
import { excess } from "../../kubernetes/scheduling/proofs.js";
import { totalPods } from "../../kubernetes/scheduling/schedule.js";
import { code, counted, listed } from "../../prose.js";
import { editedLine, growthLine, heaviest, replicasLine, sizeLine } from "../locations/blame.js";
import { fixOf } from "../remedies/fixes.js";
import type { Wording } from "../rule.js";
import { addNodes, amountIn, replicasThatFit, units } from "./nodes.js";
import { choices, describeExclusions, named, noun } from "./phrases.js";

/** The edited workload that adds most to a resource; DaemonSets take room from all. Else the heaviest of `fallback`. */
export function mostToBlame(
  layout: ClusterSchedule,
  groups: readonly PodGroup[],
  resource: string,
  fallback = groups,
): Footprint | undefined {
  const among = (wanted: (group: PodGroup) => boolean): Footprint[] =>
    [...layout.groups].flatMap(([footprint, group]) => (wanted(group) ? [footprint] : []));
  const [involved, short] = [new Set(groups), new Set(fallback)];
  const candidates = [among((group) => short.has(group)), among((group) => involved.has(group) || group.perNode)];
  const edited = candidates.map((list) =>
    list.filter((each) => each.edited || each.replicas?.min !== each.before?.replicas?.min),
  );
  return heaviest([...edited, ...candidates].find((list) => list.length > 0) ?? [], resource);
}

export function describeAlone(
  side: Side,
  layout: ClusterSchedule,
  footprint: Footprint,
  group: PodGroup,
  { needed, room }: { needed: number; room: number },
): Wording {
  const filled = layout.daemons.copy();
  if (!group.perNode) filled.place(group, needed, "spread");
  const { nodes } = filled.eligibility(group);
  const mostFree = (resource: string): number =>
    nodes.reduce((most, node) => Math.max(most, layout.daemons.free(resource)[node] ?? 0), 0);
  const [tooLarge, need = 0] =
    (nodes.length > 0 && room === 0 && [...group.needs].find(([resource, size]) => size > mostFree(resource))) || [];
  const { ref, manifest, workload, autoscaler } = footprint;
  const fitting = room > 0 && !group.perNode ? replicasThatFit(layout, group) : 0;
  const fewer =
    fitting > 0 && workload.replicasPath && !autoscaler ? { path: workload.replicasPath, value: fitting } : undefined;
  const exclusions = filled.exclusions(group);
  const causes = describeExclusions(exclusions);
  const most = tooLarge ? mostFree(tooLarge) : 0;
  const offer = (resource: string): string => {
    const whole = layout.daemons.nodes.allocatable(resource);
    if (nodes.every((node) => whole[node] === 0)) return "no node that it can use has any";
    return `no node that it can use has more than ${units(most, resource)}${nodes.some((node) => (whole[node] ?? 0) > most) ? " left beside the DaemonSets" : ""}`;
  };
  return {
    location: aloneLine(side, footprint, tooLarge, room),
    title: `${room === 0 ? "No pod" : `${needed - room} of ${counted(needed, "pod")}`} of ${named(ref)} ${room === 0 ? "can be scheduled" : "cannot be scheduled"}`,
    message: tooLarge
      ? `One pod requests ${amountIn(need, tooLarge)}, and ${offer(tooLarge)}${exclusions.size > 1 ? ` (${causes})` : ""}.`
      : `The nodes take ${room === 0 ? "none" : `at most ${room}`} of its pods, even with only DaemonSets beside them: ${causes}.`,
    remedy: choices(
      fitting > 0 && `keep it to ${counted(fitting, "replica")}`,
      tooLarge && most > 0 && `lower the pod's request to ${code(units(most, tooLarge))}`,
      group.perNode && !tooLarge && causes.startsWith("too little") && "lower its requests",
      group.perNode
        ? "keep it off the nodes that cannot take it"
        : (addNodes(layout, group, needed - room) ?? "add a node that it can use"),
      !tooLarge &&
        !group.perNode &&
        exclusions.size > 0 &&
        !causes.startsWith("too little") &&
        "loosen that constraint",
    ),
    fix: fixOf([manifest, fewer]),
  };
}

function aloneLine({ footprints }: Side, footprint: Footprint, tooLarge: string | undefined, room: number): Location {
  const { before, workload, replicas, pod } = footprint;
  const multiplied = (replicas?.min ?? 0) > (before?.replicas?.min ?? 0);
  const daemon = footprints.find((each) => each.edited && each.workload.replicas === "per-node");
  if (!footprint.edited && !multiplied && daemon) return sizeLine(daemon, tooLarge ?? "cpu");
  if (tooLarge) return sizeLine(footprint, tooLarge);
  if (before && !sameMeaning(before.workload.revision, workload.revision) && !(multiplied && room > 0))
    return editedLine(footprint);
  const constraint = pod.constraints.node.nodeSelector.length > 0 ? "nodeSelector" : "affinity";
  return room > 0 ? replicasLine(footprint) : footprint.manifest.source.locate([...pod.path, constraint]);
}

export function describeShortage(
  layout: ClusterSchedule,
  footprint: Footprint,
  shortage: Shortage,
  likely: Settled | undefined,
): Wording {
  const { of, kind, nodes, groups, needed, available, unit } = shortage;
  const all = layout.daemons.nodes.nodes;
  const where =
    nodes.length === all.length
      ? `the cluster's ${counted(all.length, "node")}`
      : `the ${counted(nodes.length, "node")} that they can use`;
  const isShared = (): boolean => {
    const whole = layout.daemons.nodes.allocatable(of);
    return available < nodes.reduce((total, node) => total + (whole[node] ?? 0), 0);
  };
  const messages = {
    total: () =>
      `${groups.length === 1 ? "Its pods" : `The pods of ${counted(groups.length, "workload")}`} request ${amountIn(needed, of)}, and ${where} can give them ${units(available, of)}${isShared() ? ` beside ${[...layout.groups.values()].some(({ perNode }) => perNode) ? "DaemonSets and any " : ""}pods from outside the repository` : ""}.`,
    pieces: () =>
      `The large pods need ${counted(needed, "piece")} of ${amountIn(unit, of)}, and ${where} can hold only ${available}.`,
    domains: () =>
      `Because of ${of}, ${counted(needed, "pod")} each need a place of their own, and there are ${available}.`,
  };
  const group = layout.groups.get(footprint);
  const fitting = group && !group.perNode && !footprint.workload.finishes ? replicasThatFit(layout, group) : 0;
  const waiting = groups.find((each) => layout.missing.has(each));
  return {
    location: growthLine(footprint, kind === "domains" ? "pods" : of),
    title:
      kind === "domains"
        ? `Not every pod of ${named(footprint.ref)} can be scheduled`
        : `The nodes run out of ${noun(of)} with ${named(footprint.ref)}`,
    message: messages[kind]() + displaced(layout, likely),
    remedy: choices(
      (waiting && addNodes(layout, waiting, 1)) || "add a node",
      fitting > 0
        ? `keep ${code(footprint.ref.name)} to ${counted(fitting, "replica")}`
        : kind === "total" && `free ${amountIn(excess(shortage), of)}`,
    ),
  };
}

/** A sentence about the running pods that new ones preempt, and that then wait in their place. */
function displaced({ groups }: ClusterSchedule, likely: Settled | undefined): string {
  const victims = [...groups]
    .filter(([{ kept }, group]) => likely?.missing.has(group) && likely.placement.placed(group) < kept)
    .map(([{ ref }]) => named(ref));
  return victims.length > 0 ? ` Running pods of ${listed(victims)} are likely to be preempted, and to wait.` : "";
}

/** A packing holds every pod, but running pods would have to move for it. */
export function describeFragmentation(
  layout: ClusterSchedule,
  footprint: Footprint,
  likely: Settled,
  waiting: Demand,
): Wording {
  const { who, causes, more } = leftOver({ ...layout, ...likely, missing: waiting }, waiting);
  return {
    location: growthLine(footprint, "cpu"),
    title: `Some pods may find no node with ${named(footprint.ref)}`,
    message: `The nodes could hold every pod, but running pods do not move. Where the scheduler tends to put them, they leave ${who} waiting: ${causes}.${displaced(layout, likely)}`,
    remedy: choices(more, "ask for less"),
  };
}

/** Names the workloads whose pods were left over, and what would take the first of them. */
function leftOver(
  layout: ClusterSchedule,
  missing: Demand,
  roomy: ClusterSchedule = layout,
): { who: string; causes: string; more: string } {
  const short = [...layout.groups].filter(([, group]) => missing.has(group));
  const [footprint, group] = short[0] ?? [];
  const model = footprint && roomy.groups.get(footprint);
  const waiting = new Map(
    [...layout.groups]
      .filter(([, own]) => layout.missing.has(own))
      .map(([each, own]) => [roomy.groups.get(each) ?? own, layout.missing.get(own) ?? 0]),
  );
  return {
    who: `${counted(totalPods(missing), "pod")} of ${listed(short.map(([{ ref }]) => named(ref)))}`,
    causes: group ? describeExclusions(layout.placement.exclusions(group)) : "",
    more: (model && addNodes(roomy, model, 1, waiting)) ?? "add a node",
  };
}

export function describePacking(
  layout: ClusterSchedule,
  footprint: Footprint,
  waiting: Demand,
  proved: boolean,
): Wording {
  const { who, causes, more } = leftOver(layout, waiting);
  return {
    location: growthLine(footprint, "cpu"),
    title: `Some pods ${proved ? "will" : "may"} find no node with ${named(footprint.ref)}`,
    message: `No packing ${proved ? "holds" : "was found that holds"} every pod. That leaves ${who} waiting: ${causes}.`,
    remedy: choices(more, "ask for less"),
  };
}

export function describeGrowth(cluster: Cluster, footprint: Footprint): Wording {
  const { who, more } = leftOver(cluster.floor, cluster.floor.missing, cluster.grown());
  return {
    location: growthLine(footprint, "cpu"),
    title: `A node pool must grow for ${named(footprint.ref)}`,
    message: `With every pool at its minimum, ${who} must wait for a node. The pools can grow enough to take them.`,
    remedy: choices("let the autoscaler act", `${more} by raising its \`min\``),
  };
}

export function describePeak(layout: ClusterSchedule, footprint: Footprint): Wording {
  const { who, causes, more } = leftOver(layout, layout.missing);
  const group = layout.groups.get(footprint);
  const fitting = group ? replicasThatFit(layout, group) : 0;
  return {
    location: growthLine(footprint, "cpu", "scaled"),
    title: `The nodes run out at peak with ${named(footprint.ref)}`,
    message: `With autoscalers at their maximum and jobs running, ${who} would find no node: ${causes}.`,
    remedy: choices(
      more,
      fitting >= Math.max(1, footprint.replicas?.min ?? 0) && fitting !== footprint.replicas?.max
        ? `keep ${code(footprint.ref.name)} to ${counted(fitting, "pod")}`
        : "lower a maximum",
    ),
  };
}
