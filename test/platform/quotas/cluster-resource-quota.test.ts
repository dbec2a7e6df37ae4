import { expect, it } from "vitest";
import { applyFix, deployment, judge } from "../../scenario.js";
import { adding, app, clusterWide, namespace, verdict } from "../objects.js";

const RETAIL = { labels: { matchLabels: { team: "retail" } } };
const shared = (hard, selector = RETAIL, more = {}) =>
  clusterWide("quota.openshift.io/v1", "ClusterResourceQuota", "retail", { selector, quota: { hard, ...more } });
const OWNER = { "openshift.io/requester": "retail-bot" };
const namespaces = [
  namespace("shop", { team: "retail" }, OWNER),
  namespace("pay", { team: "retail" }),
  namespace("lab", undefined, OWNER),
];
const apps = [
  app({ cpu: "1" }),
  app({ home: "pay", cpu: "2" }),
  app({ home: "lab", cpu: "4" }),
  app({ home: "unknown", cpu: "8" }),
];

it.each([
  ["labels", RETAIL, "3"],
  ["annotations", { annotations: OWNER }, "5"],
  ["both, which must both hold", { ...RETAIL, annotations: OWNER }, "1"],
  ["the name's label", { labels: { matchLabels: { "kubernetes.io/metadata.name": "unknown" } } }, "8"],
  [
    "an exclusion, which unknown labels do not meet",
    { labels: { matchExpressions: [{ key: "team", operator: "DoesNotExist" }] } },
    "4",
  ],
])("totals the namespaces that it selects by %s", async (_, selector, used) => {
  const report = await judge({ head: [shared({ "requests.cpu": "20" }, selector), ...namespaces, ...apps] });
  expect(report.quota("requests.cpu").used).toBe(used);
});

it("blocks what takes the namespaces past it together, and offers a fix that passes", async () => {
  const base = [shared({ "requests.cpu": "4" }), ...namespaces, ...apps];
  expect(verdict(await adding(base, [app({ name: "cart", cpu: "1" })]))).toEqual([]);
  expect(verdict(await adding(base, [app({ name: "cart", home: "lab", cpu: "9" })]))).toEqual([]);
  const head = [...base, app({ name: "cart", cpu: "2" })];
  const report = await judge({ base, head });
  expect(report.errors).toEqual(["quota-exceeded"]);
  expect((await judge({ base, head: applyFix(head, report.finding("quota-exceeded").fix) })).errors).toEqual([]);
});

it("is judged when it is lowered, removed, or given another namespace", async () => {
  const side = (...more) => [...more, ...namespaces, ...apps];
  const base = side(shared({ "requests.cpu": "4" }));
  const lowered = await judge({ base, head: side(shared({ "requests.cpu": "2" })) });
  expect([lowered.errors, lowered.lineOf("quota-exceeded")]).toEqual([["quota-exceeded"], "requests.cpu: '2'"]);
  expect(verdict(await judge({ base, head: side() }))).toEqual(["warning quota-removed"]);
  const joined = base.map((each) =>
    each.metadata.name === "lab" ? namespace("lab", { team: "retail" }, OWNER) : each,
  );
  expect((await judge({ base, head: joined })).errors).toEqual(["quota-exceeded"]);
});

it("demands what it tracks, within its scopes", async () => {
  const bare = deployment("web");
  expect(verdict(await adding([shared({ "limits.memory": "9Gi" }), ...namespaces], [bare]))).toEqual([
    "error quota-requires-resources",
  ]);
  const ofJobs = shared({ "limits.memory": "9Gi" }, RETAIL, { scopes: ["Terminating"] });
  expect(verdict(await adding([ofJobs, ...namespaces], [bare]))).toEqual([]);
});
