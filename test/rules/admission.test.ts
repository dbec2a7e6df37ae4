import { describe, expect, it } from "vitest";
import {
  autoscaler,
  claimSpec,
  deployment,
  judge,
  limitRange,
  object,
  quota,
  rolling,
  workload,
  yaml,
} from "../scenario.js";

describe("invalid-resources", () => {
  it.each([
    ["memory", "512MB", "Write `512Mi` or `512M`.", false],
    ["memory", "1 GiB", "Write `1Gi`.", true],
    ["memory", "1,5Gi", "Write `1.5Gi`.", true],
    ["memory", "64Мi", "Write `64Mi`.", true],
    ["cpu", "2 cores", "Write `2`.", true],
    ["cpu", "500mi", "Write `500m`.", true],
  ])("gives the likely intent of %s: %s", async (resource, text, remedy, automatic) => {
    const report = await judge({ head: [deployment("cart", { requests: { [resource]: text } })] });
    expect(report.finding("invalid-resources")).toMatchObject({ remedy, fix: { automatic } });
    expect(report.lineOf("invalid-resources")).toContain(text);
    expect(report.workload("cart").replicas).toBeNull();
  });

  it("names the limit on a quantity", async () => {
    const report = await judge({ head: [deployment("cart", { requests: { cpu: "1e999999999" } })] });
    expect(report.finding("invalid-resources").message).toContain("past the limit for a quantity");
  });

  it("takes a placeholder for unmeasured, and not for an error", async () => {
    const report = await judge({ head: [deployment("cart", { replicas: "$REPLICAS", requests: { cpu: "$(CPU)" } })] });
    expect([report.conclusion, report.errors, report.unmeasured.length]).toEqual(["neutral", [], 2]);
  });

  it("says when the limit is a LimitRange's, and blames the LimitRange if that changed", async () => {
    const cart = deployment("cart", { requests: { cpu: "700m" } });
    const report = await judge({
      base: [cart],
      head: [cart, limitRange({ type: "Container", default: { cpu: "200m" } })],
    });
    expect(report.finding("invalid-resources").message).toContain("a LimitRange's default");
    expect(report.lineOf("invalid-resources")).toBe("cpu: 200m");
  });

  it("accepts a pod that one order of two LimitRanges admits", async () => {
    const range = (name, cpu) =>
      object("v1", "LimitRange", name, { limits: [{ type: "Container", default: { cpu } }] });
    expect(
      (await judge({ head: [range("a", "100m"), range("b", "2"), deployment("cart", { requests: { cpu: "1" } })] }))
        .errors,
    ).toEqual([]);
  });

  it.each([
    ["an unknown quota key", quota({ "request.cpu": 1 }), "Rename it to `requests.cpu`."],
    ["a fraction of a pod", quota({ pods: 1.5 }), "Write `2`."],
    [
      "a key outside the scope",
      quota({ cpu: 1 }, { scopes: ["BestEffort"] }),
      "Move it to a quota without that scope.",
    ],
    [
      "a default above the maximum",
      limitRange({ type: "Container", default: { cpu: 2 }, max: { cpu: 1 } }),
      "Lower it to `1`, or raise `max` to `2`.",
    ],
    ["a default for pods", limitRange({ type: "Pod", default: { cpu: 2 } }), "Move it to a `Container` entry."],
    [
      "a claim of nothing",
      object("v1", "PersistentVolumeClaim", "data", claimSpec(0)),
      "Set `resources.requests.storage` to a size such as `1Gi`.",
    ],
  ])("refuses %s", async (_, manifest, remedy) => {
    expect((await judge({ head: [manifest] })).finding("invalid-resources")).toMatchObject({
      severity: "error",
      remedy,
    });
  });
});

describe("invalid-manifest", () => {
  it.each([
    [deployment("cart", { replicas: "3" }), "Remove the quotes."],
    [deployment("cart", { spec: { replica: 3 } }), "Rename it to `replicas`."],
    [deployment("cart", { container: { limits: { cpu: 1 } } }), "Move it under `resources`."],
    [deployment("cart", { spec: rolling(0, "0%") }), "Set one of them to 1."],
    [autoscaler("cart", 5, 3), "Raise the maximum to 5, or lower the minimum to 3."],
  ])("refuses a wrong shape: %#", async (manifest, remedy) => {
    expect((await judge({ head: [manifest] })).finding("invalid-manifest")).toMatchObject({
      severity: "error",
      remedy,
    });
  });

  it("takes what looks like a patch for unmeasured", async () => {
    const patches = [
      object("apps/v1", "Deployment", "cart", { replicas: 3 }),
      object("v1", "PersistentVolumeClaim", "data", { storageClassName: "fast" }),
    ];
    const report = await judge({ head: patches });
    expect([report.conclusion, report.findings, report.unmeasured.length]).toEqual(["neutral", [], 2]);
  });

  it("lets a field pass that a newer Kubernetes may know", async () => {
    const cart = deployment("cart", {
      container: { restartPolicyRules: [], resizePolicy: [] },
      pod: { resourceClaims: [], somethingNew: 1 },
    });
    expect((await judge({ head: [cart] })).errors).toEqual([]);
  });

  it("takes the cluster to keep what a file held before it broke", async () => {
    const text = yaml([deployment("cart")]);
    const report = await judge({ base: { "app.yaml": text }, head: { "app.yaml": `${text}  - [\n` } });
    expect(report.findings.map(({ rule, status }) => `${rule} ${status}`)).toEqual(["invalid-manifest new"]);
    expect(report.environments.flatMap(({ namespaces }) => namespaces)).toEqual([]);
  });

  it("keeps the base's LimitRange in force when the new one is refused", async () => {
    const side = (memory) => [
      quota({ memory: "1Gi" }),
      limitRange({ type: "Container", default: { memory } }),
      deployment("cart"),
    ];
    expect((await judge({ base: side("64Mi"), head: side("128MB") })).fresh.map(({ rule }) => rule)).toEqual([
      "invalid-resources",
    ]);
  });
});

describe("limit-range", () => {
  const cart = (replicas) => deployment("cart", { replicas, limits: { memory: "2Gi" } });
  const atMost = (memory) => limitRange({ type: "Container", max: { memory } });

  it("blames a LimitRange that was tightened", async () => {
    const report = await judge({ base: [atMost("4Gi"), cart(1)], head: [atMost("1Gi"), cart(1)] });
    expect([report.errors, report.lineOf("limit-range")]).toEqual([["limit-range"], "memory: 1Gi"]);
  });

  it("has nothing to refuse without replicas", async () => {
    expect((await judge({ head: [atMost("1Gi"), cart(0)] })).errors).toEqual([]);
  });

  it("refuses a new claim, and only warns of one that exists", async () => {
    const claim = object("v1", "PersistentVolumeClaim", "data", claimSpec("50Gi"));
    const head = [limitRange({ type: "PersistentVolumeClaim", max: { storage: "10Gi" } }), claim];
    expect((await judge({ base: [], head })).finding("limit-range").severity).toBe("error");
    expect((await judge({ base: [claim], head })).finding("limit-range").severity).toBe("warning");
  });
});

describe("suspicious-quantity", () => {
  it.each([
    [{ limits: { memory: "256m" } }, "error", "Write `256Mi`."],
    [{ limits: { memory: 512 } }, "error", "Write `512Mi`."],
    [{ requests: { memory: "256m" } }, "warning", "Write `256Mi`."],
    [{ requests: { cpu: 500 } }, "warning", "Write `500m`."],
    [{ requests: { cpu: "0.5m" } }, "warning", "Write `500m`."],
  ])("finds %j", async (resources, severity, remedy) => {
    expect((await judge({ head: [deployment("cart", resources)] })).finding("suspicious-quantity")).toMatchObject({
      severity,
      remedy,
    });
  });

  it("passes what is merely unusual", async () => {
    const head = [
      quota({ cpu: 900 }),
      deployment("cart", { requests: { cpu: 64, memory: "1288490188800m" }, limits: { "ephemeral-storage": 0 } }),
    ];
    expect((await judge({ head })).finding("suspicious-quantity")).toBeUndefined();
  });
});

describe("immutable-field", () => {
  const claim = (size, more) => object("v1", "PersistentVolumeClaim", "data", claimSpec(size, more));
  const storageClass = (allowVolumeExpansion) => ({
    apiVersion: "storage.k8s.io/v1",
    kind: "StorageClass",
    metadata: { name: "disk" },
    allowVolumeExpansion,
  });
  const disk = { storageClassName: "disk" };
  const db = (size, metadata) =>
    workload("StatefulSet", "db", {
      metadata,
      spec: { volumeClaimTemplates: [{ metadata: { name: "data" }, spec: claimSpec(size) }] },
    });

  it.each([
    ["a claim that shrinks", [claim("2Gi")], [claim("1Gi")], "error"],
    ["a claim that grows", [claim("1Gi")], [claim("2Gi")], undefined],
    [
      "one that grows in a class that cannot",
      [storageClass(false), claim("1Gi", disk)],
      [storageClass(false), claim("2Gi", disk)],
      "error",
    ],
    [
      "one that grows in a class that can",
      [storageClass(true), claim("1Gi", disk)],
      [storageClass(true), claim("2Gi", disk)],
      undefined,
    ],
    ["another class", [claim("1Gi", disk)], [claim("1Gi", { storageClassName: "fast" })], "error"],
    ["naming the class that may be the default", [claim("1Gi")], [claim("1Gi", disk)], undefined],
    ["a template's size in other words", [db("1Gi")], [db("1024Mi")], undefined],
    [
      "a template that Flux replaces by force",
      [db("1Gi")],
      [db("2Gi", { annotations: { "kustomize.toolkit.fluxcd.io/force": "enabled" } })],
      "warning",
    ],
  ])("judges %s", async (_, base, head, severity) => {
    expect((await judge({ base, head })).finding("immutable-field")?.severity).toBe(severity);
  });
});
