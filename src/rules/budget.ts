import type { NamespaceState } from "../footprint/namespace.js";
import { readAmounts } from "../kubernetes/field.js";
import { displayQuantity, type Quantity } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { POLICY_PATH } from "../policy/policy.js";
import { matchesAny } from "../policy/settings.js";
import { code } from "../prose.js";
import { culprit, greatest, shareLine } from "./locations/blame.js";
import type { Rule } from "./rule.js";
import { amount, noun } from "./wording/phrases.js";

export const budget: Rule = {
  id: "budget",
  severity: "warning",
  summary: "A change adds more than a budget of the policy allows",
  explanation:
    "Each entry of `budgets` limits what one change may add to the steady-state total, per environment or per namespace, and has its own severity. What the change frees is subtracted from what it adds. Budgets do not apply to an audit.",
  remedy: "Split the change, make it smaller, or have a maintainer accept it.",
  *check({ policy, environment, namespaces, before }) {
    for (const [index, entry] of (before ? (policy.budgets ?? []) : []).entries()) {
      if (!matchesAny(entry.environments, environment)) continue;
      const covered = namespaces.filter(({ name }) => matchesAny(entry.namespaces, name ?? ""));
      for (const group of entry.per === "namespace" ? covered.map((namespace) => [namespace]) : [covered]) {
        for (const [key, allowed] of readAmounts(entry.increase)) {
          const growth = (each: NamespaceState): Quantity =>
            amountOf(each.totals.used, key) - amountOf(each.before?.totals.used, key);
          const added = group.reduce((total, namespace) => total + growth(namespace), 0n);
          const namespace = greatest(group, growth);
          if (added <= allowed || !namespace) continue;
          const share = culprit(namespace.totals, namespace.before?.totals, key, "used")?.share;
          const scope = entry.per === "namespace" ? ` to ${code(namespace.name ?? "")}` : "";
          yield {
            key: `${index} ${key}${scope}`,
            object: null,
            namespace: namespace.name,
            magnitude: added - allowed,
            severity: entry.severity,
            describe: () => ({
              location: (share && shareLine(namespace, share, key, "used")) ?? { file: POLICY_PATH, line: 1 },
              title: `The change is over its budget for ${noun(key)}`,
              message: `It adds ${amount(added, key)}${scope}, and the policy allows ${displayQuantity(allowed, key)} in one change.`,
              remedy: `Add ${displayQuantity(added - allowed, key)} less, or have a maintainer accept it.`,
            }),
          };
        }
      }
    }
  },
};
