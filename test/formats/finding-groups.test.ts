import { expect, test } from "vitest";
import { groupFindings } from "../../src/formats/finding-groups.js";
import { finding } from "./sample-reports.js";

const groups = (...overrides) =>
  groupFindings(overrides.map(finding)).map(({ finding, environments, alike }) => [finding.title, environments, alike]);

test("copies with other figures are joined, and marked", () => {
  expect(groups({ title: "t", environment: "a" }, { environment: "b", message: "Other." })).toEqual([
    ["t", ["a", "b"], false],
  ]);
});

test("two findings of one line in one environment stay apart, and each finds its own copy", () => {
  const [cpu, memory] = ["cpu", "memory"].map((title) => ({ title, message: title }));
  expect(
    groups({ ...cpu, environment: "a" }, { ...memory, environment: "a" }, { ...memory, environment: "b" }),
  ).toEqual([
    ["cpu", ["a"], true],
    ["memory", ["a", "b"], true],
  ]);
});

test.each([{ severity: "warning" }, { status: "existing" }, { line: 3 }, { file: "x" }, { object: null }])(
  "a finding with another %j is no copy",
  (difference) => {
    expect(groups({ environment: "a" }, { environment: "b", ...difference })).toHaveLength(2);
  },
);
