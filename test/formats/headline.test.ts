import { expect, test } from "vitest";
import { headline } from "../../src/formats/headline.js";
import { environment, finding, report, totals, warning } from "./sample-reports.js";

const grown = (name: string, cpu: string) =>
  environment({ name, namespaces: [{ name: "shop", changed: true, base: totals("1"), head: totals(cpu) }] });

const use = (hard: string) => ({ hard, used: "0", peak: "0" });
const raised = environment({
  namespaces: [{ name: "shop", changed: true, base: totals("0"), head: totals("0") }],
  workloads: [],
  quotas: [{ ...environment().quotas[0], resources: { pods: { base: use("50"), head: use("100") } } }],
});

test.each([
  [{ environments: [raised] }, "This change passes: the pods quota of shop goes from 50 to 100"],
  [{ findings: [finding()] }, "The rollout of shop/cart will stall in production"],
  [{ findings: [finding({ environment: "default" })] }, "The rollout of shop/cart will stall"],
  [
    { findings: [finding(), finding({ line: 2 }), warning()] },
    "The rollout of shop/cart will stall in production (and 1 error and 1 warning)",
  ],
  [{}, "This change fits: +300m CPU in production"],
  [{ findings: [warning()] }, "This change fits, with 1 warning: +300m CPU in production"],
  [{ environments: [environment({ quotas: [] })] }, "This change passes: +300m CPU in production"],
  [{ findings: [warning({ rule: "unschedulable" })] }, "This change passes, with 1 warning: +300m CPU in production"],
  [
    { findings: [finding({ status: "existing", blocking: false })] },
    "This change adds no error: +300m CPU in production",
  ],
  [{ environments: [grown("a", "2"), grown("b", "2")] }, "This change fits: +1 CPU in each of 2 environments"],
  [{ environments: [grown("a", "2"), grown("b", "3")] }, "This change fits"],
  [
    { findings: [finding({ rule: "limit-range", blocking: false })] },
    "This change passes, with 1 error: +300m CPU in production",
  ],
  [{ affectsCapacity: false, environments: [] }, "This change has no effect on capacity"],
  [{ conclusion: "neutral" }, "Part of this change could not be measured. The rest: +300m CPU in production"],
  [{ mode: "audit", environments: [] }, "No workload or quota was found"],
  [{ mode: "audit" }, "No errors in 1 workload and 1 quota"],
  [{ mode: "audit", findings: [finding(), finding({ line: 2 })] }, "2 errors in 1 workload and 1 quota"],
])("headline %#", (overrides, expected) => {
  expect(headline(report(overrides))).toBe(expected);
});
