import type { Field } from "../../kubernetes/field.js";
import type { UncountedPart } from "../../kubernetes/workloads/workload-kind.js";

/** Names a part that is not counted, if the object has it. */
export function uncountedAt(field: Field, what: string): UncountedPart[] {
  const isSet = field.present && field.value !== false;
  return isSet ? [{ path: field.path, predicate: `has ${what}, which Headroom does not count.` }] : [];
}
