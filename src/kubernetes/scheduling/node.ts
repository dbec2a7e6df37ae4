import type { Field } from "../field.js";
import { divideUp, MILLI, ONE, type Quantity } from "../quantity.js";
import { orElse, type ResourceList } from "../resources.js";
import type { Labels } from "../selector.js";

export interface Taint {
  readonly key: string;
  readonly value: string;
  readonly effect: string;
}

export interface Node {
  readonly name: string;
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  readonly allocatable: ResourceList;
  /** Set for a node that the policy describes, whose standard labels may be unknown. */
  readonly pool?: string;
  /** Above its pool's minimum, so that it is there only while a pod needs it. */
  readonly optional?: boolean;
}

export const HOSTNAME = "kubernetes.io/hostname";
export const ZONE = "topology.kubernetes.io/zone";
export const CORDON: Taint = { key: "node.kubernetes.io/unschedulable", value: "", effect: "NoSchedule" };

const STANDARD_LABEL =
  /^(kubernetes\.io\/(os|arch|hostname)|topology\.kubernetes\.io\/(zone|region)|node\.kubernetes\.io\/instance-type)$/;
const KUBELET_DEFAULTS: ResourceList = new Map([["pods", 110n * ONE]]);

export function readNode(root: Field): Node {
  const taints = root
    .at("spec", "taints")
    .items()
    .map((taint) => ({
      key: taint.at("key").text() ?? "",
      value: taint.at("value").text() ?? "",
      effect: taint.at("effect").text() ?? "",
    }));
  const name = root.at("metadata", "name").text() ?? "";
  return {
    name,
    labels: new Map([[HOSTNAME, name], ...root.at("metadata", "labels").textMap()]),
    taints: root.at("spec", "unschedulable").value === true ? [CORDON, ...taints] : taints,
    allocatable: withKubeletDefaults(root.at("status", "allocatable").resources()),
  };
}

export function withKubeletDefaults(allocatable: ResourceList): ResourceList {
  return orElse(allocatable, KUBELET_DEFAULTS);
}

/** Every real node has this label, and the description does not give its value. Unknown must not shut a pod out. */
export function isUnknownLabel(node: Node, key: string): boolean {
  return node.pool !== undefined && !node.labels.has(key) && STANDARD_LABEL.test(key);
}

/** The scheduler counts in whole millicores, bytes and devices. Doubles hold these exactly up to 8 PiB. */
export function toUnits(amount: Quantity, resource: string): number {
  return Number(divideUp(amount, unitOf(resource)));
}

export function fromUnits(units: number, resource: string): Quantity {
  return BigInt(Math.round(units)) * unitOf(resource);
}

function unitOf(resource: string): Quantity {
  return resource === "cpu" ? MILLI : ONE;
}

/** Karpenter and Fargate make a node to suit each pod that waits, so those that exist say little about the next. */
export function isMadeOnDemand({ labels, pool }: Node): boolean {
  const byKarpenter = labels.has("karpenter.sh/nodepool") || labels.has("karpenter.sh/provisioner-name");
  return pool === undefined && (byKarpenter || labels.get("eks.amazonaws.com/compute-type") === "fargate");
}
