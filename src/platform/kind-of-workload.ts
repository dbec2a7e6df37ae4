import { typeOf } from "../kubernetes/classes.js";
import type { Field } from "../kubernetes/field.js";
import type { Manifest } from "../kubernetes/manifest.js";
import type { WorkloadKind } from "../kubernetes/workloads/workload-kind.js";
import { code } from "../prose.js";
import { isClusterWide, isUnderstood, type WorkloadKinds } from "./kinds.js";
import { estimatedKind } from "./operators/estimate.js";
import { OPERATORS } from "./operators/index.js";

const BY_SPELLING = new Map(
  OPERATORS.flatMap(({ workloads = [], horizontalAutoscalers = [], verticalAutoscalers = [] }) =>
    [...workloads, ...horizontalAutoscalers, ...verticalAutoscalers].map((kind) => [spelling(kind.type), kind]),
  ),
);

/** How an object's pods are read: as its kind says, or else as an estimate. Undefined where it shows none. */
export function kindOfWorkload(manifest: Manifest, kinds: WorkloadKinds): WorkloadKind | undefined {
  const known = kinds.get(typeOf(manifest));
  if (known || isUnderstood(manifest) || isClusterWide(manifest)) return known;
  return misspeltKind(manifest) ?? estimatedKind(manifest);
}

function spelling(type: string): string {
  return type
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^a-z\d/]/g, "");
}

/** An operator's kind in another letter case, or with stray punctuation. The API server knows no such kind. */
function misspeltKind(manifest: Manifest): WorkloadKind | undefined {
  const type = typeOf(manifest);
  const meant = manifest.group.includes(".") ? BY_SPELLING.get(spelling(type)) : undefined;
  if (!meant) return undefined;
  const [group = "", name = ""] = meant.type.split("/");
  const read = (root: Field): [] => {
    root.at(name === manifest.kind ? "apiVersion" : "kind").refuse({
      cause: "shape",
      message: `There is no kind ${code(manifest.kind)} in the API group ${code(manifest.group)}.`,
      remedy: `Write the kind ${code(name)}, of the group ${code(group)}.`,
    });
    return [];
  };
  return { type, read };
}
