import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { check } from "../../src/index.js";
import { followingRenames } from "../../src/policy/former-names.js";
import { DEFAULT_POLICY } from "../../src/policy/policy.js";
import { settingsFor } from "../../src/policy/settings.js";
import { folder } from "../cli/headroom.js";
import { deployment, nodes, quota } from "../scenario.js";

const policy = (text) => ({ ".github/capacity.yml": text });
const app = (replicas, name = "cart") => [deployment(name, { replicas, requests: { cpu: "1", memory: "1Gi" } })];
const SHOP = { "shop/quota.yaml": [quota({ "requests.cpu": "4" })], "shop/cart.yaml": app(2) };
const pool = (count) => policy(`nodePools: [{name: a, count: ${count}, allocatable: {cpu: 1, memory: 8Gi}}]`);
const capped = (name, cpu = 4) =>
  policy(`environments:\n  ${name}:\n    namespaces: {shop: {quota: {requests.cpu: ${cpu}}}}\n`);

async function judged(base, head) {
  const report = await check({ path: folder(head), base: base && folder(base) });
  const fresh = report.findings.filter(({ status }) => status === "new" || status === "worsened");
  return { ...report, fresh: fresh.map(({ rule, severity }) => `${severity} ${rule}`) };
}

describe("a change can tighten its gate", () => {
  it.each([
    [
      "a new path",
      { ...SHOP, ...policy("environments: {prod: {paths: [shop]}}") },
      { "pay/pay.yaml": app(9, "pay"), ...policy("environments: {prod: {paths: [shop, pay]}}") },
      "error quota-exceeded",
    ],
    [
      "a path that is no longer ignored",
      { ...SHOP, ...policy("ignore: [shop]") },
      { "shop/cart.yaml": app(9), ...policy("{}") },
      "error quota-exceeded",
    ],
    ["a smaller pool", { ...SHOP, ...pool(4) }, pool(1), "error unschedulable"],
    ["a lower quota", { "prod/cart.yaml": app(3), ...capped("prod") }, capped("prod", 2), "error quota-exceeded"],
    [
      "a stricter gate",
      SHOP,
      { "shop/cart.yaml": app(4), ...policy("gate: {failOnWarnings: true}") },
      "warning quota-full",
    ],
    [
      "a stricter rule",
      SHOP,
      { "shop/cart.yaml": app(4), ...policy("rules: {quota-full: error}") },
      "error quota-full",
    ],
  ])("with %s", async (_, base, edits, finding) => {
    const report = await judged(base, { ...base, ...edits });
    expect(report.fresh).toContain(finding);
    expect(report.conclusion).toBe("failure");
  });

  it("and is not blocked for describing the cluster, or for what a stricter rule finds in old files", async () => {
    const strict = "gate: {failOnWarnings: true}\nnodes: nodes.json";
    const listed = (cpu) => ({
      "nodes.json": JSON.stringify({ apiVersion: "v1", kind: "List", items: nodes(1, { cpu }) }),
    });
    const full = { ...SHOP, "shop/cart.yaml": app(4) };
    const results = [
      await judged(SHOP, { ...SHOP, ...pool(1) }),
      await judged({ ...SHOP, ...policy(strict), ...listed("8") }, { ...SHOP, ...policy(strict), ...listed("1") }),
      await judged(full, { ...full, ...policy("rules: {quota-full: error}") }),
    ];
    expect(results.map(({ conclusion, fresh }) => [conclusion, fresh])).toEqual([
      ["success", ["warning unschedulable"]],
      ["success", ["warning unschedulable"]],
      ["success", []],
    ]);
    expect(results[0].environments[0].cluster.head.nodes).toBe(1);
  });
});

it.each([
  ["an advisory gate", "gate: {mode: advisory}"],
  ["a rule that is off", "rules: {quota-exceeded: off}"],
  ["an ignored folder", "ignore: [shop]"],
  ["paths that leave it out", "environments: {prod: {paths: [shop/quota.yaml]}}"],
])("a change cannot loosen its gate with %s", async (_, text) => {
  expect((await judged(SHOP, { ...SHOP, "shop/cart.yaml": app(9), ...policy(text) })).conclusion).toBe("failure");
});

describe("policy-unmatched", () => {
  const stages = (name, replicas = 2) => ({
    [`clusters/${name}/cart.yaml`]: app(replicas),
    "clusters/dev/cart.yaml": app(1),
  });
  const base = { ...stages("prod"), ...capped("prod") };

  it("fails a rename that leaves its entry behind, at that entry's line", async () => {
    const report = await judged(base, { ...stages("production"), ...capped("prod") });
    expect(report.conclusion).toBe("failure");
    expect(report.findings[0]).toMatchObject({
      rule: "policy-unmatched",
      file: ".github/capacity.yml",
      line: 2,
      remedy: expect.stringContaining("`production`"),
    });
  });

  it("passes a rename that takes its entry along", async () => {
    expect(await judged(base, { ...stages("production"), ...capped("production") })).toMatchObject({
      conclusion: "success",
      fresh: [],
    });
  });

  it("does not let a rename shed the entry's quota", async () => {
    expect((await judged(base, { ...stages("production", 9), ...policy("{}") })).fresh).toContain(
      "error quota-exceeded",
    );
  });

  it("follows a folder that moves with its path, and fails one that moves without", async () => {
    const paths = (path) => policy(`environments: {prod: {paths: [${path}]}}`);
    const before = { "a/cart.yaml": app(2), ...paths("a") };
    expect(await judged(before, { "b/cart.yaml": app(2), ...paths("b") })).toMatchObject({
      conclusion: "success",
      affectsCapacity: false,
    });
    expect((await judged(before, { "b/cart.yaml": app(2), ...paths("a") })).fresh).toEqual(["error policy-unmatched"]);
  });

  it("only warns of an entry that never matched, when it is added or audited", async () => {
    const typo = { ...stages("prod"), ...policy("budgets: [{increase: {pods: 9}, environments: [prodd]}]") };
    expect((await judged(stages("prod"), typo)).fresh).toEqual(["warning policy-unmatched"]);
    expect((await judged(undefined, typo)).findings[0].remedy).toContain("`prod`");
    expect(await judged(typo, { ...typo, "README.md": "Hello" })).toMatchObject({ affectsCapacity: false, fresh: [] });
    expect((await check({ path: join(folder(typo), "clusters/dev") })).findings).toEqual([]);
  });
});

it("the settings of an environment's former names apply under its own", () => {
  const environments = {
    "cart/overlays/*": { rules: { "node-loss": "off", budget: "off" } },
    "pay/overlays/prod": { namespaces: { pay: { quota: { pods: 3 } } } },
    prod: { rules: { budget: "error" } },
  };
  const budgets = [{ increase: {}, environments: ["pay/overlays/prod"] }];
  const followed = followingRenames({ ...DEFAULT_POLICY, environments, budgets }, "prod", [
    "cart/overlays/prod",
    "pay/overlays/prod",
  ]);
  const settings = settingsFor(followed, "prod");
  expect([settings.rules, settings.namespace("pay").quota]).toEqual([
    { "node-loss": "off", budget: "error" },
    { pods: 3 },
  ]);
  expect(followed.budgets[0].environments).toEqual(["prod"]);
});
