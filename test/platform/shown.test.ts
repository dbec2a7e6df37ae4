import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { namespaceRows } from "../../src/formats/dashboard/rows.js";
import { folder, headroom, yaml } from "../cli/headroom.js";
import { app, clusterWide, namespace } from "./objects.js";

// A shared quota and a pool's limits show wherever a ResourceQuota does. `/capacity` posts what `namespace` prints.

const pod = { nodeSelector: { "karpenter.sh/nodepool": "general" } };
const side = (replicas, cpu = "6", more = {}) =>
  folder({
    "all.yaml": yaml([
      clusterWide("quota.openshift.io/v1", "ClusterResourceQuota", "retail", {
        selector: { labels: { matchLabels: { team: "a" } } },
        quota: { hard: { "requests.cpu": cpu } },
      }),
      clusterWide("karpenter.sh/v1", "NodePool", "general", { limits: { cpu: "20" } }),
      ...["shop", "pay"].map((name) => namespace(name, { team: "a" })),
      app({ replicas, cpu: "1", pod, ...more }),
      app({ home: "pay", name: "till", replicas: 2, cpu: "1", pod }),
    ]),
  });
const printed = async (...args) => (await headroom(args)).stdout;

it("in a change's text, Markdown and JSON, beside the namespace's own total", async () => {
  const change = ["check", side(3), "--base", side(1)];
  const text = await printed(...change);
  expect(text).toMatch(/CPU requests +1 +3 +\+2/);
  expect(text).toMatch(/CPU requests in retail \(2 namespaces\) +3 +5 +\+2 +\d+ +6 /);
  expect(await printed(...change, "--format", "markdown")).toContain(
    "| CPU requests in `nodepool/general` (2 namespaces) | 3 | 5 | +2 |",
  );
  const { quotas } = JSON.parse(await printed(...change, "--format", "json")).environments[0];
  expect(quotas.filter((each) => each.namespace === "shop")).toMatchObject([
    { name: "retail", kind: "ClusterResourceQuota", sharedBy: expect.arrayContaining(["pay", "shop"]) },
    { name: "nodepool/general", kind: "NodePool", resources: { "requests.cpu": { head: { hard: "20", used: "5" } } } },
  ]);
});

it("once in the headline", async () => {
  expect(await printed("check", side(1, "9"), "--base", side(1))).toContain(
    "the `requests.cpu` quota of `retail` goes from 6 to 9",
  );
  expect(await printed("check", side(1))).toContain("2 workloads and 2 quotas");
});

it("in a namespace's summary, with what is left", async () => {
  expect(await printed("namespace", "shop", side(1))).toMatch(/in retail \(2 namespaces\) +3 +\d+ +6 +3 /);
});

it("with its finding, in the summary and the dashboard's row of each namespace that it counts", async () => {
  const full = side(9);
  expect(await printed("namespace", "pay", full, "--verbose")).toContain("quota `retail` allows 6");
  const rows = namespaceRows(JSON.parse(await printed("check", full, "--format", "json")));
  expect(rows.map(({ findings }) => findings.filter(({ rule }) => rule === "quota-exceeded").length)).toEqual([1, 1]);
});

it("as the bounds of what fits", async () => {
  const [{ bounds }] = JSON.parse(await printed("fit", "shop/web", side(1), "--format", "json"));
  expect(bounds).toEqual([
    { what: "`requests.cpu` in quota `retail`", more: 3 },
    { what: "`requests.cpu` in NodePool `general`", more: 17 },
  ]);
});

it("in the dashboard", async () => {
  const out = join(folder(), "page.html");
  await headroom(["report", side(1), "--out", out]);
  expect(readFileSync(out, "utf8")).toMatch(/CPU requests, shared.*retail \(2 namespaces\)/s);
});

it("and a what-if says that it cannot resize an injected container", async () => {
  const meshed = side(1, "6", { annotations: { "dapr.io/enabled": "true" } });
  const { code, stderr } = await headroom(["what-if", "shop/web", "container=daprd", "cpu=1", meshed]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("adds or sizes `daprd`")]);
});
