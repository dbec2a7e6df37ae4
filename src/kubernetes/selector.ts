import type { Field } from "./field.js";

export type Labels = ReadonlyMap<string, string>;

interface Requirement {
  readonly key: string;
  readonly operator: string;
  readonly values: readonly string[];
}

/** Every requirement must hold, so the empty selector matches everything. */
export type Selector = readonly Requirement[];

export function readExpressions(list: Field, keyField = "key"): Selector {
  return list.items().map((item) => ({
    key: item.at(keyField).text() ?? "",
    operator: item.at("operator").text() ?? "",
    values: item.at("values").texts(),
  }));
}

export function selectorFor(labels: Labels): Selector {
  return [...labels].map(([key, value]) => ({ key, operator: "In", values: [value] }));
}

/** Undefined for an absent selector, which matches nothing. */
export function readLabelSelector(field: Field): Selector | undefined {
  if (!field.present) return undefined;
  return [...selectorFor(field.at("matchLabels").textMap()), ...readExpressions(field.at("matchExpressions"))];
}

/** Mirrors `Requirement.Matches` in apimachinery's labels package. */
export function holds({ operator, values }: Requirement, value: string | undefined): boolean {
  switch (operator) {
    case "In":
      return value !== undefined && values.includes(value);
    case "NotIn":
      return value === undefined || !values.includes(value);
    case "Exists":
      return value !== undefined;
    case "DoesNotExist":
      return value === undefined;
    case "Gt":
      return integer(value) > integer(values[0]);
    case "Lt":
      return integer(value) < integer(values[0]);
    default:
      return false;
  }
}

export function matches(selector: Selector, labels: Labels): boolean {
  return selector.every((requirement) => holds(requirement, labels.get(requirement.key)));
}

function integer(text: string | undefined): number {
  return /^[+-]?\d+$/.test(text ?? "") ? Number(text) : Number.NaN;
}
