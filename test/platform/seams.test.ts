import { describe, expect, it, vi } from "vitest";
import { fit as roomFor } from "../../src/index.js";
import { applyFix, deployment, judge, object, quota, request, rolling, yaml } from "../scenario.js";

// Each made-up product is one more entry in its seam's list, and nothing else knows of it.

vi.mock("../../src/platform/quotas/index.js", async (original) => {
  const { readQuota } = await import("../../src/kubernetes/quota.js");
  const teamQuota = {
    type: "example.com/TeamQuota",
    clusterWide: true,
    reach: "shared",
    read: (manifest, namespaces) => [
      {
        ...readQuota(manifest, (root) => root.at("spec", "quota")),
        namespaces: namespaces.filter(({ labels }) => labels.get("team") === manifest.name).map(({ name }) => name),
      },
    ],
  };
  return { QUOTA_KINDS: [...(await original()).QUOTA_KINDS, teamQuota] };
});

vi.mock("../../src/platform/node-pools/index.js", async (original) => {
  const { readAmounts } = await import("../../src/kubernetes/field.js");
  const allocatable = readAmounts({ cpu: "4", memory: "8Gi", pods: "110" });
  const nodesOf = ({ name, body }) =>
    Array.from({ length: body.spec.count }, (_, index) => ({
      name: `${name}-${index}`,
      labels: new Map(),
      taints: [],
      allocatable,
    }));
  const racks = {
    kinds: [{ type: "example.com/Rack", clusterWide: true, reach: "shared" }],
    read: (objects) => (objects.length > 0 ? objects.flatMap(nodesOf) : undefined),
  };
  return { NODE_SOURCES: [...(await original()).NODE_SOURCES, racks] };
});

vi.mock("../../src/platform/injectors/index.js", async (original) => {
  const { readAmounts } = await import("../../src/kubernetes/field.js");
  const { addedContainer } = await import("../../src/kubernetes/pod-template.js");
  const mesh = {
    mutate(template, { namespace }) {
      if (namespace.labels.has("webhook")) return { template, unknownEffect: "A webhook may change the pod." };
      if (!namespace.labels.has("mesh")) return undefined;
      const proxy = addedContainer(template, "proxy", readAmounts({ cpu: "1" }), new Map());
      return {
        template: { ...template, containers: [...template.containers, proxy] },
        assumption: "The proxy's size is assumed.",
      };
    },
  };
  return { POD_MUTATORS: [...(await original()).POD_MUTATORS, mesh] };
});

const clusterWide = (kind, name, spec) => object("example.com/v1", kind, name, spec, { namespace: undefined });
const namespace = (name, labels) => object("v1", "Namespace", name, undefined, { namespace: undefined, labels });
const app = (name, replicas, more = {}) =>
  deployment("app", { replicas, requests: { cpu: "1" }, metadata: { namespace: name }, ...more });

describe("a quota over several namespaces", () => {
  const side = ({ hard = "6", shop = app("shop", 2), bank = app("bank", 3), labTeam = "blue" } = {}) => ({
    "quota.yaml": yaml([clusterWide("TeamQuota", "red", { quota: { hard: { "requests.cpu": hard } } })]),
    "a.yaml": yaml([namespace("shop", { team: "red" }), shop]),
    "b.yaml": yaml([namespace("bank", { team: "red" }), bank]),
    "c.yaml": yaml([namespace("lab", { team: labTeam }), app("lab", 5)]),
  });

  it("totals the other members, and blames the workload that grew", async () => {
    const head = side({ shop: app("shop", 4) });
    const report = await judge({ base: side(), head });
    expect(report.errors).toEqual(["quota-exceeded"]);
    expect(report.lineOf("quota-exceeded")).toBe("replicas: 4");
    const { message, remedy, fix } = report.finding("quota-exceeded");
    expect(message).toBe(
      "The group of namespaces needs 7 CPU, and quota `red` allows 6. Deployment `shop/app` adds 2.",
    );
    expect(remedy).toContain("keep `app` to 3 replicas");
    expect(
      report.environments[0].quotas.map((each) => [
        each.namespace,
        each.sharedBy.length,
        each.resources["requests.cpu"].head.used,
      ]),
    ).toEqual([
      ["bank", 2, "7"],
      ["shop", 2, "7"],
    ]);
    expect((await judge({ base: side(), head: applyFix(head, fix) })).errors).toEqual([]);
  });

  it("judges a lower ceiling, and a namespace that joins", async () => {
    const lowered = await judge({ base: side(), head: side({ hard: "4" }) });
    expect(lowered.errors).toEqual(["quota-exceeded"]);
    expect(lowered.finding("quota-exceeded").file).toBe("quota.yaml");
    expect((await judge({ base: side(), head: side({ labTeam: "red" }) })).errors).toEqual(["quota-exceeded"]);
  });

  it("stalls a rollout on room that another namespace holds, unless that one's rollout frees it", async () => {
    const shop = app("shop", 2, { image: "example/app:2" });
    expect((await judge({ base: side({ hard: "5" }), head: side({ hard: "5", shop }) })).errors).toEqual([
      "rollout-blocked",
    ]);
    const bank = app("bank", 3, { requests: { cpu: "500m" }, spec: rolling(0, 1) });
    const freed = await judge({ base: side({ hard: "5" }), head: side({ hard: "5", shop, bank }) });
    expect(freed.finding("rollout-blocked")).toBeUndefined();
  });

  it("bounds what fits in its members alone", async () => {
    const more = async (name) => (await roomFor(await request({ head: side() }), name))[0].more;
    expect([await more("shop/app"), await more("lab/app")]).toEqual([1, null]);
  });
});

it("works out the nodes of each side", async () => {
  const side = (count) => ({
    "rack.yaml": yaml([clusterWide("Rack", "one", { count })]),
    "app.yaml": yaml([app("shop", 6)]),
  });
  const report = await judge({ base: side(2), head: side(1) });
  const { base, head } = report.environments[0].cluster;
  expect([base.nodes, head.nodes]).toEqual([2, 1]);
  expect(report.errors).toEqual(["unschedulable"]);
});

describe("a pod mutator that is not sure", () => {
  const change = (labels, changed) => {
    const rest = [namespace("shop", labels), quota({ "requests.cpu": "5" })];
    return judge({ base: [...rest, app("shop", 1)], head: [...rest, changed] });
  };

  it("makes a warning of an error that needs its assumption, and of no other", async () => {
    expect((await change({ mesh: "on" }, app("shop", 3))).finding("quota-exceeded")).toMatchObject({
      severity: "warning",
      message: expect.stringContaining("The proxy's size is assumed."),
    });
    expect((await change({ mesh: "on" }, app("shop", 6))).errors).toEqual(["quota-exceeded"]);
  });

  it("makes a warning of a refusal that its unknown effect may avert", async () => {
    const bare = app("shop", 1, { requests: undefined });
    expect((await change({}, bare)).errors).toEqual(["quota-requires-resources"]);
    expect((await change({ webhook: "on" }, bare)).finding("quota-requires-resources")).toMatchObject({
      severity: "warning",
      message: expect.stringContaining("A webhook may change the pod."),
    });
  });
});
