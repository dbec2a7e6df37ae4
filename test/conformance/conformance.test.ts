import { describe, expect, it } from "vitest";
import { parseQuantity } from "../../src/kubernetes/quantity.js";
import { judge } from "../scenario.js";
import { CASE_FILES, casesOf, filesOf, pinnedErrors } from "./cases.js";

describe.each(CASE_FILES)("%s", (name) => {
  it.each(casesOf(name))("$id", async (recorded) => {
    const { error, flagged, advice = [], silent = [], used = {}, workloads = {} } = recorded.expect;
    const report = await judge({
      base: filesOf(recorded, "base"),
      head: filesOf(recorded, "head"),
      nodes: recorded.nodes,
    });
    const rules = report.fresh.map(({ rule }) => rule);

    if (error) expect(error, `errors: ${report.errors}`).toContain(report.errors.find((rule) => error.includes(rule)));
    if (flagged) {
      const raised = report.fresh.filter(({ rule, severity }) => severity !== "notice" && flagged.includes(rule));
      expect(raised, `findings: ${rules}`).not.toEqual([]);
    }
    expect(new Set(report.errors)).toEqual(new Set(pinnedErrors[recorded.id] ?? error));
    expect(rules).toEqual(expect.arrayContaining(advice));
    expect(rules.filter((rule) => silent.includes(rule))).toEqual([]);
    for (const [quota, resources] of Object.entries(used)) {
      for (const [key, amount] of Object.entries(resources)) {
        expect(parseQuantity(report.quota(key, quota).used), key).toBe(parseQuantity(amount));
      }
    }
    for (const [workload, { qos, pods, scheduled, podRequests = {} }] of Object.entries(workloads)) {
      const state = report.workload(workload);
      if (qos) expect(state.qos).toBe(qos);
      if (pods !== undefined) expect(state.replicas.min).toBe(pods);
      if (scheduled !== undefined) expect(state.scheduled).toBe(scheduled);
      for (const [key, amount] of Object.entries(podRequests)) {
        expect(parseQuantity(state.podRequests[key] ?? 0), key).toBe(parseQuantity(amount));
      }
    }
  });
});
