import { Field } from "../../kubernetes/field.js";
import { type FieldPath, isObject, valueAt, withValue } from "../../kubernetes/manifest.js";
import type { UncountedPart, WorkloadKind } from "../../kubernetes/workloads/workload-kind.js";
import { code } from "../../prose.js";

const DEEPEST = 12;
/** Text where a mapping belongs, so that a reader which looks at it complains. */
const PROBE = "probe";

/** Names a part that is not counted, if the object has it. */
export function uncountedAt(field: Field, what: string): UncountedPart[] {
  const isSet = field.present && field.value !== false;
  return isSet ? [{ path: field.path, predicate: `has ${what}, which Headroom does not count.` }] : [];
}

/** Names a section with an `enabled` switch that is on. Any edit to the section is then part of a change. */
export function uncountedIfEnabled(section: Field, what: string): UncountedPart[] {
  return section.at("enabled").value === true ? uncountedAt(section, what) : [];
}

/** Also names each `resources` that the kind's reader never looks at, such as one that a newer operator has. */
export function namingUnreadResources(kind: WorkloadKind): WorkloadKind {
  const uncounted = (root: Field): UncountedPart[] => {
    const named = kind.uncounted?.(root) ?? [];
    const stated = resourcesIn(valueAt(root.value, ["spec"]), ["spec"]).filter(
      (path) => !named.some((part) => startsWith(path, part.path)),
    );
    if (stated.length === 0) return named;
    const probed = Field.root(stated.reduce((body, path) => withValue(body, path, PROBE), root.value));
    kind.read(probed);
    const unread = stated.filter((path) => !probed.refusals.some((refusal) => startsWith(path, refusal.path)));
    return [...named, ...unread.map((path) => ({ path, predicate: predicateFor(path) }))];
  };
  return { ...kind, uncounted };
}

function predicateFor(path: FieldPath): string {
  return `states ${code(path.slice(1).join("."))}, which Headroom does not count.`;
}

function startsWith(path: FieldPath, start: FieldPath): boolean {
  return start.every((step, index) => step === path[index]);
}

/** Leaves out sections that are switched off. */
function resourcesIn(value: unknown, path: FieldPath): FieldPath[] {
  if (path.length > DEEPEST) return [];
  if (Array.isArray(value)) return value.flatMap((item, index) => resourcesIn(item, [...path, index]));
  if (!isObject(value) || value.enabled === false) return [];
  const statesAmounts = [value.requests, value.limits].some((list) => isObject(list) && Object.keys(list).length > 0);
  // Under another name, as after a typing slip, it must have nothing else and name CPU or memory.
  const looksTheSame =
    Object.keys(value).every((key) => key === "requests" || key === "limits") &&
    Object.values(value).some((list) => isObject(list) && ("cpu" in list || "memory" in list));
  if (looksTheSame || (statesAmounts && /resources$/i.test(String(path.at(-1))))) return [path];
  return Object.entries(value).flatMap(([key, child]) => resourcesIn(child, [...path, key]));
}
