import { typeOf } from "../../kubernetes/classes.js";
import { Field } from "../../kubernetes/field.js";
import { isObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { readForeignPod } from "../../kubernetes/pod-template.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import type { WorkloadKind } from "../../kubernetes/workloads/workload-kind.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { doubted } from "./assumptions.js";

/** By their names, these hold a pattern for pods that something else starts. */
const HOLDS_A_PATTERN = /(Template|Runtime|Class|Policy|Profile|Preset|Defaults?|Definition|Config(uration)?)$/;
const REPLICA_KEYS = ["replicas", "replicaCount", "count", "instances", "size", "parallelism"];
const DEEPEST_TEMPLATE = 5;

const estimates = new WeakMap<object, WorkloadKind | false>();

/** A reading by the look of its fields, for an object of an unknown kind. Undefined without a sound pod template. */
export function estimatedKind(manifest: Manifest): WorkloadKind | undefined {
  if (!manifest.group.includes(".") || HOLDS_A_PATTERN.test(manifest.kind)) return undefined;
  const estimate = (): WorkloadKind | false => {
    const root = Field.root(manifest.body);
    const workloads = readEstimates(root);
    return workloads.length > 0 && root.refusals.length === 0 && { type: typeOf(manifest), read: () => workloads };
  };
  return remember(estimates, manifest.body, estimate) || undefined;
}

function readEstimates(root: Field): Workload[] {
  const kind = root.at("kind").text() ?? "";
  const sentence = `The pods of ${code(kind)} are an estimate, because that kind is not known.`;
  const isScheduled = root.at("spec", "schedule").present && kind.endsWith("Job");
  return templatesIn(root.at("spec"), DEEPEST_TEMPLATE).map(({ holder, template }) => {
    const replicas = REPLICA_KEYS.map((key) => holder.at(key)).find(isCount);
    const count = replicas?.count() ?? 1;
    const workload: Workload = {
      part: partName(holder, template),
      template: readForeignPod(template, template.at("spec")),
      revision: template.value,
      replicas: kind.endsWith("DaemonSet") ? "per-node" : { min: isScheduled ? 0 : count, max: count },
      replicasPath: replicas?.path,
      finishes: kind.endsWith("Job"),
      approximate: true,
      estimated: true,
    };
    return doubted(workload, sentence);
  });
}

/** `replicas` is a count whatever is written there. The others may be something else, as in `size: large`. */
function isCount({ value, path, present }: Field): boolean {
  return typeof value === "number" || (present && path.at(-1) === "replicas" && typeof value !== "object");
}

function partName(holder: Field, template: Field): string | undefined {
  const name = typeof holder.path.at(-1) === "number" ? holder.at("name").text() : undefined;
  const steps = [...holder.path.slice(1, name ? -1 : undefined), ...(name ? [name] : [])];
  const key = String(template.path.at(-1));
  return [...steps, ...(/^(pod)?template(spec)?$/i.test(key) ? [] : [key])].join(".") || undefined;
}

function templatesIn(holder: Field, depth: number): { holder: Field; template: Field }[] {
  if (depth === 0 || typeof holder.value !== "object" || holder.value === null) return [];
  if (Array.isArray(holder.value)) return holder.items().flatMap((item) => templatesIn(item, depth - 1));
  return Object.entries(holder.value).flatMap(([key, value]) => {
    if (typeof value !== "object") return [];
    const isTemplate = /template(spec)?$/i.test(key) && hasContainers(value);
    return isTemplate ? [{ holder, template: holder.at(key) }] : templatesIn(holder.at(key), depth - 1);
  });
}

function hasContainers(template: unknown): boolean {
  const containers = valueAt(template, ["spec", "containers"]);
  return Array.isArray(containers) && containers.some((each) => isObject(each) && (each.image || each.resources));
}
