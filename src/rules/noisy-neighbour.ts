import type { ClusterSchedule } from "../footprint/cluster-schedule.js";
import { type Footprint, runs } from "../footprint/footprint.js";
import { hasMemoryLimit } from "../kubernetes/eviction.js";
import type { Eligibility } from "../kubernetes/scheduling/node-set.js";
import { matches } from "../kubernetes/selector.js";
import { code, listed } from "../prose.js";
import { remember } from "../remember.js";
import { nameLine } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";
import type { Problem, Rule } from "./rule.js";
import { named } from "./wording/phrases.js";

export const noisyNeighbour: Rule = {
  id: "noisy-neighbour",
  severity: "notice",
  summary: "A workload with state can share a node with pods whose memory has no limit",
  explanation:
    "A pod with no memory limit can fill a node faster than the kubelet evicts, and then the kernel picks the victim. With nodes, every workload of the environment that can use one of the same nodes counts. Without nodes, the workloads of the same namespace count, unless the workload selects nodes and tolerates a taint that they do not. DaemonSets run everywhere and are left out.",
  remedy:
    "Give the workload a dedicated node, with a taint, a toleration and a node selector, or give the others a memory limit.",
  *check({ cluster, namespaces, footprints }) {
    for (const among of cluster ? [footprints] : namespaces.map((namespace) => namespace.footprints)) {
      const noisy = among.filter(
        (each) => runs(each) && each.workload.replicas !== "per-node" && !hasMemoryLimit(each.pod),
      );
      const nearby = cluster
        ? onTheSameNodes(cluster.grown, noisy)
        : (own: Footprint) => noisy.filter((other) => !isDedicated(own, other));
      for (const footprint of noisy.length > 0 ? among.filter((each) => runs(each) && each.state) : []) {
        const canMeet = (other: Footprint): boolean =>
          other !== footprint && !repels(footprint, other) && !repels(other, footprint);
        if (nearby(footprint).some(canMeet)) yield problem(footprint, () => nearby(footprint).filter(canMeet));
      }
    }
  },
};

function problem(footprint: Footprint, findNeighbours: () => readonly Footprint[]): Problem {
  const { ref } = footprint;
  return {
    ...aboutWorkload(footprint),
    describe: () => {
      const neighbours = findNeighbours();
      const newcomer = footprint.edited ? undefined : neighbours.find(({ edited }) => edited);
      return {
        location: nameLine((newcomer ?? footprint).manifest),
        title: `${named(ref)} can share a node with pods that have no memory limit`,
        message: `Nothing stops ${listed(neighbours.map((other) => named(other.ref)))} from filling the node that ${code(ref.name)} runs on.`,
        remedy: `Give it a dedicated node: taint and label one with ${code(`dedicated=${ref.name.replaceAll("/", "-")}`)}, and add the toleration and the selector. Or give the others a memory limit.`,
      };
    },
  };
}

function onTheSameNodes(
  layout: () => ClusterSchedule,
  noisy: readonly Footprint[],
): (own: Footprint) => readonly Footprint[] {
  const byPool = new Map<Eligibility | undefined, Footprint[]>();
  const poolOf = (footprint: Footprint): Eligibility | undefined => {
    const group = layout().groups.get(footprint);
    return group && layout().placement.eligibility(group);
  };
  return (own) => {
    const pool = poolOf(own);
    const overlaps = new Map<Eligibility | undefined, boolean>();
    const meets = (other: Eligibility | undefined): boolean =>
      remember(overlaps, other, () => other?.nodes.some((node) => pool?.allows[node]) === true);
    return remember(byPool, pool, () => noisy.filter((other) => meets(poolOf(other))));
  };
}

function isDedicated(own: Footprint, other: Footprint): boolean {
  const { nodeSelector, nodeTerms, tolerations } = own.pod.constraints.node;
  const tolerated = other.pod.constraints.node.tolerations.map(({ key }) => key);
  return (
    (nodeSelector.length > 0 || nodeTerms !== undefined) &&
    !tolerated.includes("") &&
    tolerations.some(({ key }) => !tolerated.includes(key))
  );
}

function repels({ pod, ref }: Footprint, other: Footprint): boolean {
  return pod.constraints.antiAffinity.some(
    ({ selector }) => selector && ref.namespace === other.ref.namespace && matches(selector, other.pod.labels),
  );
}
