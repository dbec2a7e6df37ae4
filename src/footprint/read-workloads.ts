import { Field } from "../kubernetes/field.js";
import type { JsonObject } from "../kubernetes/manifest.js";
import type { Refusal } from "../kubernetes/refusal.js";
import type { Workload } from "../kubernetes/workloads/workload.js";
import type { WorkloadKind } from "../kubernetes/workloads/workload-kind.js";

interface Reading {
  readonly kind: WorkloadKind;
  readonly workloads: readonly Workload[];
  readonly refusals: readonly Refusal[];
}

/** An object that a change leaves alone has one body on both sides, and at the next push. */
const readings = new WeakMap<JsonObject, Reading>();

/** The sets of pods in an object, and what the API server's decoder would refuse in it. */
export function readWorkloads(kind: WorkloadKind, body: JsonObject): Reading {
  const known = readings.get(body);
  if (known?.kind === kind) return known;
  const root = Field.root(body);
  const reading = { kind, workloads: kind.read(root), refusals: root.refusals };
  readings.set(body, reading);
  return reading;
}
