import { describe, expect, it } from "vitest";
import { lacks } from "../installed.js";
import { deployment, judge, yaml } from "../scenario.js";

const RULE = "values-without-effect";
const VALUES = "resources:\n  requests:\n    cpu: 100m\n";
const template = yaml([deployment("cart", { container: { resources: "RESOURCES" } })]);
const chart = (values) => ({
  "cart/Chart.yaml": "apiVersion: v2\nname: cart\nversion: 1.0.0\n",
  "cart/values.yaml": values,
  "cart/templates/cart.yaml": template.replace("RESOURCES", "{{ toJson .Values.resources }}"),
});
const edit = (before, after) => judge({ base: chart(before), head: chart(after), env: process.env });
const MISPLACED = `${VALUES}app:\n  resources:\n    requests:\n      cpu: 750m\n`;

describe.skipIf(lacks("helm"))(RULE, () => {
  it.each([
    ["in the wrong place", MISPLACED, "app.resources.requests.cpu"],
    ["misspelt", `${VALUES}resource:\n  requests:\n    cpu: 750m\n`, "resource.requests.cpu"],
  ])("warns of a key that is %s, at its line", async (_name, values, key) => {
    const report = await edit(VALUES, values);
    expect(report.finding(RULE)).toMatchObject({
      severity: "warning",
      status: "new",
      file: "cart/values.yaml",
      title: `The edit to \`${key}\` has no effect`,
    });
    expect(report.lineOf(RULE)).toBe("cpu: 750m");
  });

  it("tells the idle edit from the one beside it that takes effect", async () => {
    const { findings } = await edit(VALUES, MISPLACED.replace("100m", "200m"));
    expect(findings.filter(({ rule }) => rule === RULE).map(({ line }) => line)).toEqual([7]);
  });

  it.each([
    ["an edit that takes effect", VALUES, VALUES.replace("100m", "200m")],
    ["an idle key that the change leaves alone", MISPLACED, MISPLACED.replace("100m", "200m")],
    ["an idle key that is not about resources", VALUES, `${VALUES.replace("100m", "200m")}colour: blue\n`],
  ])("is silent on %s", async (_name, before, after) => {
    const report = await edit(before, after);
    expect(report.workload("cart").podRequests.cpu).toBe("200m");
    expect(report.finding(RULE)).toBeUndefined();
  });
});
