import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { folder, headroom } from "../cli/headroom.js";
import { lacks } from "../installed.js";

const CASES = fileURLToPath(new URL("cases", import.meta.url));
const UNITS = { m: 1e-3, "": 1, k: 1e3, M: 1e6, G: 1e9, T: 1e12, Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30, Ti: 2 ** 40 };

/** In thousandths. It does not use Headroom's own parser, whose faults would cancel out. */
function amount(value) {
  if (value === null) return null;
  const [, digits, unit] = /^(-?[\d.]+(?:e\d+)?)([a-zA-Z]*)$/.exec(String(value).trim()) ?? [];
  return Math.round(Number(digits) * UNITS[unit] * 1000);
}

/** Runs on a copy, so that the repository around the case is not seen. */
async function check(source, args) {
  const root = folder();
  cpSync(source, root, { recursive: true });
  const paths = ["head", "--base", "base", ...args].map((arg) => (arg.startsWith("--") ? arg : join(root, arg)));
  const { stdout, stderr } = await headroom(["check", ...paths, "--offline", "--format", "json"]);
  expect(stdout, stderr).not.toBe("");
  return JSON.parse(stdout);
}

function expectFindings(report, wanted) {
  const fresh = report.findings.filter(({ status }) => status === "new" || status === "worsened");
  const rules = fresh.map(({ rule }) => rule);
  const errors = fresh.filter(({ severity }) => severity === "error").map(({ rule }) => rule);
  const oneOf = (some) => expect.arrayContaining([expect.toBeOneOf(some)]);

  if (wanted.error) expect(errors).toEqual(oneOf(wanted.error));
  else expect(errors.filter((rule) => !wanted.finding?.includes(rule))).toEqual([]);
  for (const some of [wanted.finding, wanted.warning]) if (some) expect(rules).toEqual(oneOf(some));
  for (const rule of wanted.silent ?? []) expect(rules).not.toContain(rule);
  for (const [rule, count] of Object.entries(wanted.count ?? {})) {
    expect(rules.filter((each) => each === rule)).toHaveLength(Number(count));
  }
  if (wanted.told) expect([...fresh, ...report.unmeasured.filter((each) => each.partOfChange)]).not.toEqual([]);
}

function expectFigures(report, wanted) {
  const namespaces = report.environments.flatMap((environment) => environment.namespaces);
  const total = (side, key) => namespaces.reduce((sum, each) => sum + amount(each[side]?.requests[key] ?? 0), 0);
  for (const [key, delta] of Object.entries(wanted.delta ?? {})) {
    expect(total("head", key) - total("base", key), key).toBe(amount(delta));
  }
  const edits = report.sizingEdits.map(({ base, head }) => [base, head].map(amount));
  for (const pair of wanted.sizingEdits ?? []) expect(edits).toContainEqual(pair.map(amount));
}

describe.skipIf(lacks("helm", "kubectl", "jsonnet")).each(readdirSync(CASES))("%s", (family) => {
  it.each(readdirSync(join(CASES, family)))("%s", async (name) => {
    const source = join(CASES, family, name);
    const { args = [], expect: wanted } = JSON.parse(readFileSync(join(source, "case.json"), "utf8"));
    const report = await check(source, args);

    expectFindings(report, wanted);
    expectFigures(report, wanted);
    if (wanted.conclusion) expect(report.conclusion).toBe(wanted.conclusion);
    if (wanted.quiet) expect(report).toMatchObject({ affectsCapacity: false, conclusion: "success" });
    for (const each of wanted.environments ?? []) expect(report.environments.map(({ name }) => name)).toContain(each);
  });
});
