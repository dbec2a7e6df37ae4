import type { Field } from "../../kubernetes/field.js";

// These name each field of the wrong type in the `spec` of a ResourceQuota or a LimitRange that another object holds.

export function checkQuotaSpec(spec: Field): void {
  spec.at("hard").resources();
  spec.at("scopes").strings();
  for (const expression of spec.at("scopeSelector", "matchExpressions").items()) {
    expression.at("scopeName").string();
    expression.at("operator").string();
    expression.at("values").strings();
  }
}

export function checkRangeSpec(spec: Field): void {
  for (const item of spec.at("limits").items()) {
    item.at("type").string();
    for (const key of ["min", "max", "default", "defaultRequest", "maxLimitRequestRatio"]) item.at(key).resources();
  }
}
