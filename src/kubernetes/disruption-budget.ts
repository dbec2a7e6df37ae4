import { Field } from "./field.js";
import type { FieldPath, Manifest } from "./manifest.js";
import { readLabelSelector, type Selector } from "./selector.js";
import { readPortion } from "./workloads/strategy.js";

export interface DisruptionBudget {
  readonly manifest: Manifest;
  readonly selector: Selector;
  /** Its `minAvailable` or `maxUnavailable`, as it is written. Undefined if it has neither. */
  readonly bound?: { readonly name: string; readonly value: string; readonly path: FieldPath };
  /** Mirrors `getExpectedPodCount` of the disruption controller, with every pod healthy. Percentages round up. */
  allowedEvictions(pods: number): number;
}

/** Undefined for another kind of object, and for a budget that selects no pod or cannot be read. */
export function readDisruptionBudget(manifest: Manifest): DisruptionBudget | undefined {
  if (manifest.group !== "policy" || manifest.kind !== "PodDisruptionBudget") return undefined;
  const spec = Field.root(manifest.body).at("spec");
  const selector = readLabelSelector(spec.at("selector"));
  // The empty selector matches every pod in policy/v1, and none in v1beta1.
  if (!selector || (selector.length === 0 && manifest.body.apiVersion !== "policy/v1")) return undefined;
  const name = ["maxUnavailable", "minAvailable"].find((key) => spec.at(key).present);
  if (!name) return { manifest, selector, allowedEvictions: (pods) => pods };
  const field = spec.at(name);
  const portion = readPortion(field, { pods: 0 });
  if (spec.refusals.length > 0) return undefined;
  return {
    manifest,
    selector,
    bound: { name, value: field.text() ?? "", path: field.path },
    allowedEvictions(pods) {
      const scaled = "pods" in portion ? portion.pods : Math.ceil((portion.percent * pods) / 100);
      return Math.max(0, name === "maxUnavailable" ? Math.min(scaled, pods) : pods - scaled);
    },
  };
}
