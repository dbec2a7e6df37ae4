import type { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { ResourceList } from "../../kubernetes/resources.js";
import type { Taint } from "../../kubernetes/scheduling/node.js";
import type { Labels, Selector } from "../../kubernetes/selector.js";
import { code, listed } from "../../prose.js";
import { bestOf, type Machine, type MachineType, machineOf, machineType } from "./machine-types.js";

interface Pool {
  readonly name: string;
  /** What its product calls it, such as `NodePool`. */
  readonly noun: string;
  /** Undefined for a pool of the policy. */
  readonly manifest: Manifest | undefined;
  /** Labels that no other pool's nodes have. Only a pod that selects one is certainly confined to it. */
  readonly identity: Labels;
  /** The other labels that it gives its nodes. */
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  /** Why its nodes are not known. */
  readonly unmeasured?: string;
}

/** Like nodes, between a least and a greatest number. */
export interface NodeGroup extends Pool {
  readonly provisioning: "group";
  /** The cluster that its nodes join, where the object may stand in another. */
  readonly cluster?: string;
  /** Whether its object lists all the groups of the cluster. */
  readonly describesCluster?: boolean;
  readonly min: number;
  readonly current: number;
  readonly max: number;
  readonly zones: readonly string[];
  /** Undefined where it is `unmeasured`. */
  readonly machine: Machine | undefined;
}

/** It makes a node to suit each pod that waits, up to its limits. */
export interface OnDemandPool extends Pool {
  readonly provisioning: "on-demand";
  readonly manifest: Manifest;
  readonly requirements: Selector;
  /** Of the capacity of all its nodes together. */
  readonly limits: ResourceList;
  /** The limits that are worked out from a number of nodes and their machine types. */
  readonly estimatedLimits: readonly string[];
  /** The object, with `["limits", resource]` leading to the line of each limit. */
  readonly traced: Manifest;
  /** The known types that it may use, with the labels that they would have. Empty where the cloud is not known. */
  machines(): readonly Machine[];
}

/** A pool of nodes that the repository describes. The cluster may have others. */
export type DeclaredPool = NodeGroup | OnDemandPool;

export function poolNamed({ noun, name }: DeclaredPool): string {
  return `${noun} ${code(name)}`;
}

export function readTaints(list: Field): Taint[] {
  return list.items().map((taint) => ({
    key: taint.at("key").string() ?? "",
    value: taint.at("value").scalar() ?? "",
    effect: taint.at("effect").oneOf(["NoSchedule", "PreferNoSchedule", "NoExecute"]) ?? "",
  }));
}

/** The machine of a group that names these types, or why it is not known. */
export function machineNamed(
  names: readonly string[],
  kubelet?: Parameters<typeof machineOf>[1],
): Pick<NodeGroup, "machine" | "unmeasured"> {
  if (names.length === 0) return { machine: undefined, unmeasured: "its machine type was not found" };
  const unknown = names.filter((name) => !machineType(name));
  if (unknown.length > 0)
    return { machine: undefined, unmeasured: `the size of machine type ${listed(unknown.map(code))} is not known` };
  return { machine: bestOf(names.map((name) => machineOf(machineType(name) as MachineType, kubelet))) };
}
