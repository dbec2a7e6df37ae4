import { type Finding, SEVERITIES } from "../report/report.js";
import { RULE_IDS } from "../rule-ids.js";

const STATUS_ORDER = { new: 0, worsened: 0, existing: 1, fixed: 2 };

export function mostPressingFirst(a: Finding, b: Finding): number {
  const ruleOrder: readonly string[] = RULE_IDS;
  const place = ({ environment, object, id }: Finding): string =>
    `${environment}\n${object?.namespace}\n${object?.name}\n${id}`;
  return (
    STATUS_ORDER[a.status] - STATUS_ORDER[b.status] ||
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    ruleOrder.indexOf(a.rule) - ruleOrder.indexOf(b.rule) ||
    (place(a) < place(b) ? -1 : 1)
  );
}
