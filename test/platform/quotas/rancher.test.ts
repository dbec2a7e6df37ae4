import { expect, it } from "vitest";
import { deployment, judge } from "../../scenario.js";
import { adding, app, namespace, reasons, snapshotWithQuota, verdict } from "../objects.js";

const IN_PROJECT = { "field.cattle.io/projectId": "c-abcde:p-fghij" };
const limited = (limit, more = IN_PROJECT) =>
  namespace("shop", undefined, {
    ...more,
    "field.cattle.io/resourceQuota": typeof limit === "string" ? limit : JSON.stringify({ limit }),
  });

it("reads the annotation under Kubernetes' names, the fixed keys before the extended ones", async () => {
  const extended = { "requests.nvidia.com/gpu": "2", "limits.cpu": "1" };
  const report = await judge({ head: [limited({ limitsCpu: "2000m", configMaps: "50", extended }), app()] });
  const { resources } = report.environments[0].quotas[0];
  expect(Object.fromEntries(Object.entries(resources).map(([key, { head }]) => [key, head.hard]))).toEqual({
    "limits.cpu": "2",
    configmaps: "50",
    "requests.nvidia.com/gpu": "2",
  });
});

it("blocks in a project, and warns outside one", async () => {
  expect(verdict(await adding([limited({ limitsCpu: "1" })], [app({ cpu: "1" })]))).toEqual([]);
  expect(verdict(await adding([limited({ limitsCpu: "1" })], [app({ cpu: "2" })]))).toEqual(["error quota-exceeded"]);
  expect(verdict(await adding([limited({ limitsCpu: "1" }, {})], [app({ cpu: "2" })]))).toEqual([
    "warning quota-exceeded",
  ]);
});

it("takes the place of Rancher's quota in a snapshot, which shows that it is enforced", async () => {
  const live = snapshotWithQuota("default-x7k2p", { "limits.cpu": "1" });
  expect(verdict(await adding([limited({ limitsCpu: "3" }, {})], [app({ cpu: "2" })], live))).toEqual([]);
  expect((await adding([limited({ limitsCpu: "3" }, {})], [app({ cpu: "4" })], live)).errors).toEqual([
    "quota-exceeded",
  ]);
});

it("judges a lower quota, at the annotation", async () => {
  const side = (requestsCpu) => [limited({ requestsCpu }), app({ cpu: "2" })];
  const report = await judge({ base: side("4"), head: side("1") });
  expect([report.errors, report.lineOf("quota-exceeded")]).toEqual([
    ["quota-exceeded"],
    expect.stringContaining("field.cattle.io/resourceQuota"),
  ]);
});

it("completes containers with the namespace's default limits", async () => {
  const defaults = { "field.cattle.io/containerDefaultResourceLimit": '{"requestsCpu":"50m","limitsCpu":"200m"}' };
  const report = await adding([limited({ limitsCpu: "1" }, { ...IN_PROJECT, ...defaults })], [deployment("web")]);
  expect([verdict(report), report.workload("web")]).toMatchObject([
    [],
    { podRequests: { cpu: "50m" }, podLimits: { cpu: "200m" } },
  ]);
});

it.each([
  ["{limit", "is not valid JSON"],
  [{ limitsCpu: 2 }, "`limitsCpu` must be text"],
  [{ limitsCPU: "2" }, "`limitsCPU` in `field.cattle.io/resourceQuota` is not known"],
])("names the annotation %j", async (limit, reason) => {
  const report = await judge({ base: [namespace(), app()], head: [limited(limit), app()] });
  expect([report.conclusion, reasons(report)]).toEqual(["neutral", [expect.stringContaining(reason)]]);
});
