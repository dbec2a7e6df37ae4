import type { Field } from "../../kubernetes/field.js";
import { MEBI, ONE } from "../../kubernetes/quantity.js";
import { code } from "../../prose.js";
import { machineNamed, type NodeGroup } from "./declared-pool.js";
import { machineOf } from "./machine-types.js";

// What Cluster API and OpenShift's Machine API, which grew out of it, have in common.

export interface MachineSpec {
  readonly type: string | undefined;
  readonly cpus: number | undefined;
  readonly mebibytes: number | undefined;
}

export type Bounds = Pick<NodeGroup, "min" | "max">;

/** Reads a provider's description of a machine: AWS's, Google's, Azure's or vSphere's. */
export function readMachineSpec(spec: Field): MachineSpec {
  return {
    type: ["instanceType", "machineType", "vmSize"].map((key) => spec.at(key).string()).find(Boolean),
    cpus: spec.at("numCPUs").count(),
    mebibytes: spec.at("memoryMiB").count(),
  };
}

export function machineFrom(
  spec: MachineSpec | undefined,
  maxPods?: number,
): Pick<NodeGroup, "machine" | "unmeasured"> {
  if (!spec?.cpus || !spec.mebibytes) return machineNamed(spec?.type ? [spec.type] : [], { maxPods });
  const capacity = new Map([
    ["cpu", BigInt(spec.cpus) * ONE],
    ["memory", BigInt(spec.mebibytes) * MEBI],
  ]);
  return { machine: machineOf({ capacity, labels: new Map() }, { maxPods }) };
}

/** The autoscaler takes a group on only if it has both annotations. */
export function readAutoscalerBounds(annotations: Field, group: string, unmeasured: string[]): Bounds | undefined {
  const [min, max] = ["min", "max"].map((bound) =>
    wholeNumberIn(annotations.at(`${group}/cluster-api-autoscaler-node-group-${bound}-size`), unmeasured),
  );
  return min !== undefined && max !== undefined && min <= max ? { min, max } : undefined;
}

export function wholeNumberIn(annotation: Field, unmeasured: string[]): number | undefined {
  const text = annotation.string();
  if (text === undefined || /^\d{1,9}$/.test(text)) return text === undefined ? undefined : Number(text);
  unmeasured.push(`${code(String(annotation.path.at(-1)))} is ${code(text)}, which is not a whole number.`);
  return undefined;
}

/** An autoscaler moves `replicas` within its bounds. */
export function sizeOf(
  replicas: number | undefined,
  bounds: Bounds | undefined,
): Pick<NodeGroup, "min" | "current" | "max"> {
  const current = replicas ?? bounds?.min ?? 1;
  return { min: Math.min(current, bounds?.min ?? current), current, max: Math.max(current, bounds?.max ?? current) };
}
