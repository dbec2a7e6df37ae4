import type { Pod } from "../admission.js";
import type { ResourceList } from "../resources.js";
import type { Labels } from "../selector.js";
import type { Constraints, NodeConstraints, Toleration } from "./constraints.js";
import { toUnits } from "./node.js";

/** Like pods, as the scheduler sees them. */
export interface PodGroup {
  readonly namespace: string | null;
  readonly labels: Labels;
  readonly constraints: Constraints;
  readonly priority: number;
  readonly preempts: boolean;
  /** What one pod takes of a node, in the scheduler's units, itself included as `pods`. No entry is zero. */
  readonly needs: ReadonlyMap<string, number>;
  readonly perNode: boolean;
}

/** How many pods of each group are wanted. A DaemonSet's count is ignored: it wants every eligible node. */
export type Demand = ReadonlyMap<PodGroup, number>;

const tolerate = (name: string, effect: string): Toleration => ({
  key: `node.kubernetes.io/${name}`,
  operator: "Exists",
  value: "",
  effect,
});

/** Mirrors `AddOrUpdateDaemonPodTolerations`. */
export function daemonConstraints({ node, hostNetwork }: Constraints): NodeConstraints {
  const conditions = ["disk-pressure", "memory-pressure", "pid-pressure", "unschedulable"];
  const added = [
    ...["not-ready", "unreachable"].map((name) => tolerate(name, "NoExecute")),
    ...[...conditions, ...(hostNetwork ? ["network-unavailable"] : [])].map((name) => tolerate(name, "NoSchedule")),
  ];
  return { ...node, tolerations: [...node.tolerations, ...added] };
}

/** The hash labels by which controllers tell old pods from new. */
export const REVISION_LABELS = ["pod-template-hash", "controller-revision-hash"];

/** @param revision stands for the values of `REVISION_LABELS` */
export function podGroup(pod: Pod, namespace: string | null, perNode: boolean, revision: string): PodGroup {
  const needs = inUnits(pod.requests).set("pods", 1);
  // Devices that come through a claim are not part of a node's allocatable.
  for (const resource of pod.devices?.extended.keys() ?? []) needs.delete(resource);
  return {
    namespace,
    labels: new Map([...pod.labels, ...REVISION_LABELS.map((key) => [key, revision] as const)]),
    constraints: perNode ? { ...pod.constraints, node: daemonConstraints(pod.constraints) } : pod.constraints,
    priority: pod.priority,
    preempts: pod.preempts,
    needs,
    perNode,
  };
}

export function inUnits(list: ResourceList): Map<string, number> {
  const units = new Map<string, number>();
  for (const [name, amount] of list) if (amount > 0n) units.set(name, toUnits(amount, name));
  return units;
}
