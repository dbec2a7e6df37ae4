import { describe, expect, it } from "vitest";
import { describeRendering, PATH } from "../renderers/scenario.js";
import {
  claimSpec,
  deployment,
  judge,
  limitRange,
  nodes,
  object,
  quota,
  rolling,
  workload,
  yaml,
} from "../scenario.js";

describe("a StatefulSet's claims", () => {
  const volumeClaimTemplates = [{ metadata: { name: "data" }, spec: claimSpec("1Gi") }];
  const set = (name, replicas, spec = {}) =>
    workload("StatefulSet", name, { replicas, spec: { volumeClaimTemplates, ...spec } });
  const deletes = (event) => ({ persistentVolumeClaimRetentionPolicy: { [event]: "Delete" } });
  const declared = object("v1", "PersistentVolumeClaim", "data-db-2", claimSpec("1Gi"));

  it.each([
    ["stay when it shrinks", [set("db", 3)], [set("db", 1)], "3"],
    ["stay when it is removed", [set("db", 3)], [], "3"],
    ["stay beside those of its new name", [set("db", 3)], [set("store", 2)], "5"],
    ["stay when its ordinals move", [set("db", 3)], [set("db", 3, { ordinals: { start: 2 } })], "5"],
    ["go with `whenScaled: Delete`", [set("db", 3)], [set("db", 1, deletes("whenScaled"))], "1"],
    ["go with `whenDeleted: Delete`", [set("db", 3, deletes("whenDeleted"))], [], "0"],
    ["stay if it is removed with `whenScaled: Delete`", [set("db", 3, deletes("whenScaled"))], [], "3"],
    ["count once where one is declared", [set("db", 3), declared], [set("db", 1), declared], "3"],
  ])("%s", async (_name, base, head, used) => {
    const limit = quota({ persistentvolumeclaims: "9" });
    const report = await judge({ base: [limit, ...base], head: [limit, ...head] });
    expect(report.quota("persistentvolumeclaims").used).toBe(used);
  });

  it("are named when they fill the quota", async () => {
    const limit = quota({ "requests.storage": "4Gi" });
    const report = await judge({ base: [limit, set("db", 3)], head: [limit, set("store", 3)] });
    expect(report.errors).toEqual(["quota-exceeded"]);
    expect(report.finding("quota-exceeded").message).toContain("`db`");
  });
});

describe("the old ReplicaSet", () => {
  it.each([
    ["stays", {}, "example/app:2", 2, "2", []],
    ["can take the quota over", {}, "example/app:2", 1, "2", ["quota-exceeded"]],
    ["goes where no history is kept", { revisionHistoryLimit: 0 }, "example/app:2", 2, "1", []],
    ["needs room for a while all the same", { revisionHistoryLimit: 0 }, "example/app:2", 1, "1", ["rollout-blocked"]],
    ["is not made by scaling", {}, "example/app:1", 1, "1", []],
  ])("%s", async (_name, spec, image, hard, used, errors) => {
    const limit = quota({ "count/replicasets.apps": hard });
    const report = await judge({
      base: [limit, deployment("web", { spec })],
      head: [limit, deployment("web", { spec, image, replicas: 2 })],
    });
    expect(report.quota("count/replicasets.apps").used).toBe(used);
    expect(report.errors).toEqual(errors);
  });
});

describe("in a namespace that breaks its rules already", () => {
  const app = (kind, image, cpu = "1") => workload(kind, "app", { replicas: 2, image, requests: { cpu } });

  describe.each([
    ["quota", quota({ "requests.cpu": "1500m" })],
    ["LimitRange", limitRange({ type: "Container", min: { cpu: "2" } })],
    ["quota's demand for limits", quota({ "limits.cpu": "9" })],
  ])("of the %s", (_name, rule) => {
    const change = (kind, image) => judge({ base: [rule, app(kind, "app:1")], head: [rule, app(kind, image)] });

    it("the change that starts a rollout is warned", async () => {
      const report = await change("Deployment", "app:2");
      expect(report.finding("rollout-blocked")).toMatchObject({ severity: "warning", status: "new" });
      expect(report.lineOf("rollout-blocked")).toBe("image: app:2");
      expect(report.errors).toEqual([]);
    });

    it("a StatefulSet loses a pod", async () => {
      expect((await change("StatefulSet", "app:2")).finding("rollout-blocked").message).toContain("cannot come back");
    });

    it("another change is not blamed", async () => {
      const base = [rule, app("Deployment", "app:1")];
      const report = await judge({ base, head: [...base, object("v1", "Service", "web", {})] });
      expect(report.fresh).toEqual([]);
    });
  });

  it("a rollout that makes its own room gets through", async () => {
    const limit = quota({ "requests.cpu": "1500m" });
    const head = [limit, app("StatefulSet", "app:2", "500m")];
    const report = await judge({ base: [limit, app("StatefulSet", "app:1")], head });
    expect(report.finding("rollout-blocked")).toBeUndefined();
  });
});

describe("running pods", () => {
  const side = (cpu, hard, image = "app:1") => [
    limitRange({ type: "Container", defaultRequest: { cpu } }),
    quota({ "requests.cpu": hard }),
    deployment("web", { replicas: 2, image }),
  ];

  it("keep their old defaults, which the next rollout must fit beside", async () => {
    const report = await judge({ base: side("1", "4"), head: side("100m", "1") });
    expect(report.errors).toEqual([]);
    expect(report.finding("rollout-blocked").remedy).toContain("`requests.cpu` at `2100m`");
  });

  it("stall a rollout in the same change with those defaults", async () => {
    expect((await judge({ base: side("1", "4"), head: side("100m", "1", "app:2") })).errors).toEqual([
      "rollout-blocked",
    ]);
  });

  const small = deployment("small", { replicas: 2, requests: { cpu: "1" } });

  it("do not move to make room, so the newcomer is warned", async () => {
    const head = [small, deployment("large", { requests: { cpu: "4" } })];
    const report = await judge({ base: [small], head, nodes: nodes(2) });
    expect(report.finding("unschedulable")).toMatchObject({ severity: "warning", object: { name: "large" } });
    expect([report.workload("small").scheduled, report.workload("large").scheduled]).toEqual([2, 0]);
  });

  it.each([
    ["PreemptLowerPriority", undefined],
    ["Never", "error"],
  ])("make way for a surge of a higher priority with %s", async (preemptionPolicy, severity) => {
    const high = { apiVersion: "scheduling.k8s.io/v1", kind: "PriorityClass", metadata: { name: "high" } };
    const web = (image) =>
      deployment("web", { image, requests: { cpu: "2" }, pod: { priorityClassName: "high" }, spec: rolling(1, 0) });
    const both = [{ ...high, value: 10, preemptionPolicy }, small];
    const report = await judge({ base: [...both, web("a:1")], head: [...both, web("a:2")], nodes: nodes(1) });
    expect(report.finding("rollout-blocked")?.severity).toBe(severity);
  });
});

describe.each([
  ["PriorityClass", "scheduling.k8s.io/v1", "priorityClassName", { value: 10 }],
  ["RuntimeClass", "node.k8s.io/v1", "runtimeClassName", { handler: "kata" }],
])("a %s that is removed", (kind, apiVersion, field, fields) => {
  const named = (name) => ({ apiVersion, kind, metadata: { name }, ...fields });
  const user = (name, replicas = 1) => deployment("web", { replicas, pod: { [field]: name } });
  const base = [named("old"), user("old")];

  it("is a warning while pods name it, with its successor as the remedy", async () => {
    const report = await judge({ base, head: [named("new"), user("old")] });
    expect(report.finding("missing-class").severity).toBe("warning");
    expect(report.finding("missing-class").remedy).toContain(`\`${field}: new\``);
    expect(report.lineOf("missing-class")).toBe(`${field}: old`);
  });

  it.each([
    ["its users move", [named("new"), user("new")]],
    ["its user has no pods", [user("old", 0)]],
  ])("is no finding where %s", async (_name, head) => {
    expect((await judge({ base, head })).finding("missing-class")).toBeUndefined();
  });

  describeRendering("by Flux", () => {
    it.each([
      [true, "error"],
      [false, undefined],
    ])("with `prune: %s`", async (prune, severity) => {
      const sourceRef = { kind: "GitRepository", name: "flux-system" };
      const spec = { path: "./apps", prune, sourceRef };
      const apps = object("kustomize.toolkit.fluxcd.io/v1", "Kustomization", "apps", spec, {
        namespace: "flux-system",
      });
      const files = (objects) => ({ "clusters/prod/apps.yaml": yaml([apps]), "apps/all.yaml": yaml(objects) });
      const report = await judge({ base: files(base), head: files([user("old")]), env: { PATH } });
      expect(report.finding("missing-class")?.severity).toBe(severity);
    });
  });
});
