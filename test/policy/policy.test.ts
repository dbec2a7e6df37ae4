import { describe, expect, it } from "vitest";
import { loadPolicy } from "../../src/index.js";
import { deployment, judge, quota, yaml } from "../scenario.js";

const file = (text) => ({ file: "capacity.yml", bytes: Buffer.from(text) });
const over = {
  base: [quota({ pods: 2 }), deployment("cart", { requests: { cpu: 1 } })],
  head: [quota({ pods: 2 }), deployment("cart", { replicas: 3, requests: { cpu: 1 } })],
};

describe("a wrong policy", () => {
  it.each([
    ["rule:\n  best-effort: off", "line 1, `rule` is not a known key; did you mean `rules`?"],
    ["rules:\n  best-efort: off", "line 2, `rules.best-efort` is not a known rule; did you mean `best-effort`?"],
    ["rules:\n  best-effort: loud", "line 2, `rules.best-effort` must be `error`, `warning`, `notice` or `off`."],
    [
      "environments:\n  prod:\n    node: a.json",
      "line 3, `environments.prod.node` is not a known key; did you mean `nodes`?",
    ],
    [
      "nodePools:\n- name: a\n  count: 1",
      "line 2, `nodePools.0` needs either `allocatable`, or `capacity` or `machineType`.",
    ],
    ["reserved:\n  memory: 2GB", "line 2, `reserved.memory` must be a quantity such as 500m or 2Gi."],
    ["ignore: docs", "line 1, `ignore` must be a list."],
    ["thresholds:\n  quotaAlmostFull: 0.8", "line 2, `thresholds.quotaAlmostFull` is out of range"],
    ["version: 2", "Upgrade Headroom to read a newer version."],
    ["- a", "the file must be a mapping."],
    ["rules: [\n", "does not parse at line 1"],
  ])("%j gets its line and cause", async (text, message) => {
    await expect(loadPolicy([file(text)])).rejects.toThrow(message);
  });
});

it("reads an empty policy, empty sections and an unquoted off", async () => {
  expect((await loadPolicy([file("# nothing\n")])).gate.mode).toBe("blocking");
  expect((await loadPolicy([file("budgets:\nrules:\n  best-effort: off\n")])).rules).toEqual({ "best-effort": "off" });
});

it("reads numbers in quotes, percentages with their sign, and labels without quotes", async () => {
  const text = `{version: "1", thresholds: {quotaAlmostFull: 80%}, gate: {failOnWarnings: "true"},
    nodePools: [{name: a, count: "2", labels: {spot: true, tier: 1}, allocatable: {cpu: 1, memory: 1Gi}}]}`;
  expect(await loadPolicy([file(text)])).toMatchObject({
    thresholds: { quotaAlmostFull: 80 },
    gate: { failOnWarnings: true },
    nodePools: [{ count: 2, labels: { spot: "true", tier: "1" } }],
  });
});

it("lays a repository's policy over its organisation's", async () => {
  const policy = await loadPolicy([
    file("gate: {mode: advisory, failOnWarnings: true}"),
    file("gate: {mode: blocking}"),
  ]);
  expect(policy.gate).toMatchObject({ mode: "blocking", failOnWarnings: true });
});

it("sets a rule by namespace over environment over all", async () => {
  const policy = {
    rules: { "best-effort": "error" },
    environments: {
      "stag*": { rules: { "best-effort": "notice" }, namespaces: { lab: { rules: { "best-effort": "off" } } } },
    },
  };
  const apps = yaml([deployment("a"), deployment("b", { metadata: { namespace: "lab" } })]);
  const { findings } = await judge({ head: { "production/apps.yaml": apps, "staging/apps.yaml": apps }, policy });
  expect(findings.map((each) => `${each.environment} ${each.object.name} ${each.severity}`).sort()).toEqual([
    "production a error",
    "production b error",
    "staging a notice",
  ]);
});

describe("the gate", () => {
  const warns = { base: [], head: [deployment("cart")] };
  const unmeasured = { base: [], head: [deployment("cart", { replicas: "$N" })] };

  it.each([
    [over, { mode: "advisory" }, "neutral"],
    [warns, {}, "success"],
    [warns, { failOnWarnings: true }, "failure"],
    [unmeasured, {}, "neutral"],
    [unmeasured, { failOnUnmeasured: true }, "failure"],
  ])("concludes as the policy says: %#", async (change, gate, conclusion) => {
    expect((await judge({ ...change, policy: { gate } })).conclusion).toBe(conclusion);
  });
});

describe("budgets", () => {
  it("bound what one change adds", async () => {
    const report = await judge({
      ...over,
      policy: { budgets: [{ increase: { "requests.cpu": "1500m", pods: 2 }, severity: "notice" }] },
    });
    expect(report.findings.filter(({ rule }) => rule === "budget")).toMatchObject([
      { severity: "notice", remedy: "Add 500m less, or have a maintainer accept it." },
    ]);
    expect(report.lineOf("budget")).toBe("replicas: 3");
  });

  it("leave audits and other environments alone", async () => {
    const increase = { pods: 0 };
    expect((await judge({ head: over.head, policy: { budgets: [{ increase }] } })).finding("budget")).toBeUndefined();
    expect(
      (await judge({ ...over, policy: { budgets: [{ increase, environments: ["prod*"] }] } })).finding("budget"),
    ).toBeUndefined();
  });
});

describe("an annotation", () => {
  const ignoring = (rule, reason) => ({ annotations: { [`headroom/ignore.${rule}`]: reason } });

  it("silences a rule on its object, with a reason", async () => {
    const report = await judge({
      base: [],
      head: [deployment("cart", { metadata: ignoring("best-effort", "a scratch tool") })],
    });
    expect([report.findings, report.silenced[0].reason]).toEqual([[], "a scratch tool"]);
  });

  it.each(["", "true"])("does nothing with the reason %j", async (reason) => {
    const report = await judge({ head: [deployment("cart", { metadata: ignoring("best-effort", reason) })] });
    expect([report.findings.length, report.notes[0]]).toEqual([
      1,
      "`headroom/ignore.best-effort` on `cart` has no effect until its value gives a reason.",
    ]);
  });

  it("silences an error only from the base", async () => {
    const annotated = ([own, ...rest]) => [
      { ...own, metadata: { ...own.metadata, ...ignoring("quota-exceeded", "raised by hand") } },
      ...rest,
    ];
    expect((await judge({ base: over.base, head: annotated(over.head) })).conclusion).toBe("failure");
    expect((await judge({ base: annotated(over.base), head: annotated(over.head) })).conclusion).toBe("success");
  });
});
