import { expect, it } from "vitest";
import { deployment, judge, quota } from "../../scenario.js";
import { adding, app, clusterWide, namespace, snapshotWithQuota, verdict } from "../objects.js";

const API = "capsule.clastix.io/v1beta2";
const tenant = (spec) => clusterWide(API, "Tenant", "oil", spec);
const capped = (cpu, scope = undefined) =>
  tenant({ resourceQuotas: { scope, items: [{ hard: { "requests.cpu": cpu } }] } });
const members = [
  namespace("shop", { "capsule.clastix.io/tenant": "oil", stage: "live" }),
  clusterWide("v1", "Namespace", "pay", undefined, { ownerReferences: [{ kind: "Tenant", name: "oil" }] }),
  namespace("lab", { "capsule.clastix.io/tenant": "gas", stage: "live" }),
];
const apps = [app({ cpu: "1" }), app({ home: "pay", cpu: "2" }), app({ home: "lab", cpu: "4" })];
const used = async (ceiling) =>
  (await judge({ head: [ceiling, ...members, ...apps] })).environments[0].quotas.map(
    ({ namespace: home, name, resources }) => `${home} ${name} ${resources["requests.cpu"].head.used}`,
  );

it("totals a tenant's namespaces, or each alone", async () => {
  expect(await used(capped("9"))).toEqual(["pay capsule-oil-0 3", "shop capsule-oil-0 3"]);
  expect(await used(capped("9", "Namespace"))).toEqual(["pay capsule-oil-0 2", "shop capsule-oil-0 1"]);
});

it("reads a rule's quota, which stays within the tenant, and a global quota, which does not", async () => {
  const [live, hard] = [{ matchLabels: { stage: "live" } }, { "requests.cpu": "9" }];
  expect(await used(tenant({ rules: [{ namespaceSelector: live, quota: [{ name: "live", hard }] }] }))).toEqual([
    "shop oil-live 1",
  ]);
  const global = clusterWide(API, "GlobalResourceQuota", "live", { namespaceSelectors: [live], quota: { hard } });
  expect(await used(global)).toEqual(["lab live 5", "shop live 5"]);
});

it("blocks one namespace's excess, and warns of one that two reach at the same time", async () => {
  const there = [capped("4"), ...members, ...apps];
  expect(verdict(await adding(there, [app({ name: "cart", cpu: "2" })]))).toEqual(["error quota-exceeded"]);
  const both = [app({ name: "cart", cpu: "1" }), app({ name: "cart", home: "pay", cpu: "1" })];
  expect(verdict(await adding(there, both))).toEqual(["warning quota-exceeded"]);
});

it.each(["Tenant", "Namespace"])("judges a lower quota of scope %s, at its line", async (scope) => {
  const side = (cpu) => [capped(cpu, scope), ...members, ...apps];
  const report = await judge({ base: side("4"), head: side("1") });
  expect([report.errors, report.lineOf("quota-exceeded")]).toEqual([["quota-exceeded"], "requests.cpu: '1'"]);
});

it("takes the place of its copies in a snapshot, whose size Capsule keeps rewriting", async () => {
  const live = snapshotWithQuota("capsule-oil-0", { "requests.cpu": "1" });
  expect(verdict(await adding([capped("4"), ...members], [app({ cpu: "3" })], live))).toEqual([]);
});

it("gives the namespaces its LimitRanges", async () => {
  const limits = [{ type: "Container", defaultRequest: { cpu: "50m" }, max: { cpu: "1" } }];
  const there = [tenant({ limitRanges: { items: [{ limits }] } }), ...members];
  expect((await adding(there, [deployment("web")])).workload("web").podRequests).toEqual({ cpu: "50m" });
  expect(verdict(await adding(there, [app({ cpu: "2" })]))).toEqual(["error limit-range"]);
});

it("makes a warning of a refusal that a rule for resources may avert", async () => {
  const resources = { requests: { cpu: { policy: "Default", value: "10m" } } };
  const there = [
    tenant({ rules: [{ enforce: { workloads: { resources } } }] }),
    ...members,
    quota({ "requests.cpu": "1" }),
  ];
  const { severity, message } = (await adding(there, [deployment("web")])).finding("quota-requires-resources");
  expect([severity, message]).toEqual(["warning", expect.stringContaining("Tenant `oil`")]);
});
