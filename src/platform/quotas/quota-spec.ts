import type { Field } from "../../kubernetes/field.js";

/** Names each field of the wrong type in a ResourceQuotaSpec that another object holds. */
export function checkQuotaSpec(spec: Field): void {
  spec.at("hard").resources();
  spec.at("scopes").strings();
  for (const expression of spec.at("scopeSelector", "matchExpressions").items()) {
    expression.at("scopeName").string();
    expression.at("operator").string();
    expression.at("values").strings();
  }
}
