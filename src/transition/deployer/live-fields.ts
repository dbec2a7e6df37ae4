import { sameMeaning } from "../../kubernetes/equivalence.js";
import { type FieldPath, isObject, type JsonObject, valueAt, withValue } from "../../kubernetes/manifest.js";

/** The steps of a pointer, with numbers where they index a list of either version. */
export function pathIn(wanted: JsonObject, live: JsonObject, steps: readonly string[]): FieldPath {
  return steps.map((step, depth) =>
    [wanted, live].some((root) => Array.isArray(valueAt(root, steps.slice(0, depth)))) ? Number(step) : step,
  );
}

export function differsAt(wanted: JsonObject, live: JsonObject, path: FieldPath): boolean {
  const [key, parentKey] = [path.at(-1), path.at(-2)].map((step) => (typeof step === "string" ? step : ""));
  return !sameMeaning(valueAt(wanted, path), valueAt(live, path), key, parentKey);
}

/** `wanted`, with one field as it is live. An item that only one of the lists has is left as it is wanted. */
export function withLiveField(wanted: JsonObject, live: JsonObject, path: FieldPath): JsonObject {
  const item = path.slice(0, path.findLastIndex((step) => typeof step === "number") + 1);
  if ([wanted, live].some((root) => valueAt(root, item) === undefined)) return wanted;
  const kept = withValue(wanted, path, valueAt(live, path));
  return isObject(kept) ? kept : wanted;
}
