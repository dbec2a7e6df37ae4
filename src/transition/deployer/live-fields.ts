import { sameMeaning } from "../../kubernetes/equivalence.js";
import { type FieldPath, isObject, valueAt } from "../../kubernetes/manifest.js";

/** `wanted`, with the live value wherever the pattern leads. It is the same object where they agree already. */
export function withLiveField(
  wanted: unknown,
  live: unknown,
  pattern: readonly string[],
  onDifference: (path: FieldPath) => void,
  path: FieldPath = [],
): unknown {
  const [step, ...rest] = pattern;
  if (step === undefined) {
    // A field that the live object lacks has no value to keep.
    if (live === undefined || sameMeaning(wanted, live, String(path.at(-1)), String(path.at(-2)))) return wanted;
    onDifference(path);
    return live;
  }
  const below = (value: unknown, key: string | number): unknown =>
    withLiveField(value, valueAt(live, [key]), rest, onDifference, [...path, key]);
  if (Array.isArray(wanted)) {
    const items = wanted.map((item, index) => (step === "*" || step === String(index) ? below(item, index) : item));
    return items.every((item, index) => item === wanted[index]) ? wanted : items;
  }
  if (!isObject(wanted ?? {}) || !isObject(live)) return wanted;
  const value = below(valueAt(wanted, [step]), step);
  return value === valueAt(wanted, [step]) ? wanted : { ...(isObject(wanted) && wanted), [step]: value };
}
