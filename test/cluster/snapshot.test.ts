import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatSnapshot } from "../../src/cluster/snapshot/format.js";
import { readSnapshot } from "../../src/cluster/snapshot/read.js";
import { snapshotOfFiles } from "../../src/cluster/snapshot/take.js";
import { readManifests } from "../../src/files/manifests.js";
import { InputError } from "../../src/input-error.js";
import { claimSpec, deployment, judge, limitRange, nodes, object, quota, yaml } from "../scenario.js";
import { listOf, livePod, ownedBy, podsOf } from "./live-objects.js";

const NOW = new Date();
const file = (name, text) => ({ file: name, bytes: Buffer.from(text) });
const written = (live, takenAt = NOW) => formatSnapshot(snapshotOfFiles([file("live.json", listOf(live))], takenAt));
const snapshotOf = (live, takenAt = NOW) => file("snapshot.json", written(live, takenAt));

const requests = { cpu: "500m" };
const cart = (replicas, more = {}) => deployment("cart", { replicas, requests, ...more });
const LIVE = [
  ...nodes(2),
  quota({ "requests.cpu": "3" }),
  ...podsOf("cart", 2, { requests }),
  ...podsOf("legacy", 3, { requests }),
];

describe("what a snapshot holds", () => {
  it("is one record for like pods, without finished ones", () => {
    const live = [
      ...podsOf("cart", 2, { requests }),
      livePod("done", "Job/once", { phase: "Succeeded" }),
      livePod("db-0", "StatefulSet/db", { phase: "Pending", pod: { nodeName: undefined, priorityClassName: "high" } }),
    ];
    expect(JSON.parse(written(live)).pods).toEqual([
      {
        namespace: "shop",
        owners: ["Deployment/cart"],
        count: 2,
        requests,
        limits: {},
        scopes: ["NotTerminating", "NotBestEffort"],
      },
      expect.objectContaining({ owners: ["StatefulSet/db"], count: 1, pending: 1, priorityClass: "high" }),
    ]);
  });

  it("has no address, variable, annotation, secret or passing taint", () => {
    const taints = [
      { key: "gpu", effect: "NoSchedule", timeAdded: "hunter2" },
      { key: "node.kubernetes.io/memory-pressure", effect: "NoSchedule" },
    ];
    const [node] = nodes(
      1,
      {},
      { labels: { ip: "192.0.2.1", disk: "ssd" }, spec: { podCIDR: "192.0.2.0/24", taints } },
    );
    node.status.addresses = [{ address: "192.0.2.1" }];
    const secret = { ...object("v1", "Secret", "hunter2"), data: { key: "hunter2" } };
    const storage = { ...object("storage.k8s.io/v1", "StorageClass", "fast"), parameters: { key: "hunter2" } };
    const text = written([node, secret, storage, ...podsOf("cart", 1)]);
    expect(text).not.toMatch(/192\.0\.2|hunter2|example\/app|pressure/);
    expect(text).toMatch(/"disk":"ssd".*"key":"gpu"/);
  });

  it("is the same in any order, and after pods are replaced", () => {
    const replaced = JSON.parse(JSON.stringify(LIVE).replaceAll("7d9f8b6c5", "5c4b9d8f7"));
    expect(written(replaced.toReversed())).toBe(written(LIVE));
  });

  it("is not taken for manifests when it is committed", () => {
    expect(readManifests(snapshotOf(LIVE))).toMatchObject({ manifests: [], broken: [] });
  });
});

describe("a check with a snapshot", () => {
  const snapshot = snapshotOf(LIVE);

  it("applies the cluster's quota, and counts outside pods but not the repository's own again", async () => {
    const report = await judge({ base: [cart(2)], head: [cart(4)], snapshot });
    expect(report.environments[0].quotas[0].resources["requests.cpu"]).toMatchObject({
      base: { used: "2500m" },
      head: { used: "3500m" },
    });
    expect(report.environments[0].cluster.head).toMatchObject({ nodes: 2, pods: 7, requests: { cpu: "3500m" } });
    expect(report.finding("quota-exceeded")).toMatchObject({ status: "new", file: "app.yaml", fix: null });
  });

  it("frees what a deleted workload held", async () => {
    const legacy = deployment("legacy", { replicas: 3, requests });
    const report = await judge({ base: [cart(2), legacy], head: [cart(4)], snapshot });
    expect(report.quota("requests.cpu").used).toBe("2");
  });

  it("lets the repository's quota replace the cluster's, and does not bring a deleted one back", async () => {
    const own = quota({ "requests.cpu": "3" });
    const raised = await judge({ base: [cart(2), own], head: [cart(4), quota({ "requests.cpu": "8" })], snapshot });
    expect(raised.quota("requests.cpu").hard).toBe("8");
    expect((await judge({ base: [cart(2), own], head: [cart(4)], snapshot })).errors).toEqual([]);
  });

  it("does not count again a namespace that the change leaves alone", async () => {
    const blog = yaml([deployment("blog", { replicas: 2, requests, metadata: { namespace: "blog" } })]);
    const text = written([...LIVE, ...podsOf("blog", 2, { requests, namespace: "blog" })]);
    const side = (replicas) => ({ "a.yaml": yaml([cart(replicas)]), "b.yaml": blog, ".github/live.json": text });
    const report = await judge({ base: side(2), head: side(3), policy: { snapshot: ".github/live.json" } });
    expect(report.environments[0].cluster).toMatchObject({ base: { pods: 7 }, head: { pods: 8 } });
  });

  it("knows the pods of a workload that names no namespace", async () => {
    const report = await judge({ head: [cart(2, { metadata: { namespace: undefined } })], snapshot });
    expect(report.environments[0].cluster.head.pods).toBe(5);
  });

  it("follows pods up to an operator's object, and counts them only if that is not measured", async () => {
    const set = object("apps/v1", "StatefulSet", "store", {}, { ownerReferences: ownedBy("Cache/hot") });
    const live = snapshotOf([
      quota({ "requests.cpu": "3" }),
      set,
      livePod("store-0", "StatefulSet/store", { requests }),
    ]);
    const head = [object("example.test/v1", "Cache", "hot", { resources: { requests } })];
    const kinds = { "example.test/Cache": [{ containers: { cache: "resources" } }] };
    for (const policy of [{ kinds }, undefined])
      expect((await judge({ head, snapshot: live, policy })).quota("requests.cpu").used).toBe("500m");
  });

  it("counts outside pods in the quotas whose scopes cover them, and a CronJob's only at the peak", async () => {
    const scopeSelector = { matchExpressions: [{ scopeName: "PriorityClass", operator: "In", values: ["high"] }] };
    const high = { requests, pod: { priorityClassName: "high" } };
    const live = [
      quota({ pods: "9" }, { scopeSelector }),
      ...podsOf("a", 2, high),
      ...podsOf("b", 3),
      livePod("c", "Job/nightly-29481120", high),
    ];
    expect((await judge({ head: [cart(1)], snapshot: snapshotOf(live) })).quota("pods")).toMatchObject({
      used: "2",
      peak: "3",
    });
  });

  it("takes claims from outside from the quota's own usage", async () => {
    const claim = (name, size) => object("v1", "PersistentVolumeClaim", name, claimSpec(size));
    const live = snapshotOf([
      { ...quota({ "requests.storage": "100Gi" }), status: { used: { "requests.storage": "90Gi" } } },
    ]);
    const base = [claim("a", "30Gi")];
    const report = await judge({ base, head: [...base, claim("b", "20Gi")], snapshot: live });
    expect([report.quota("requests.storage").used, report.errors]).toEqual(["110Gi", []]);
    expect(report.finding("quota-exceeded")).toMatchObject({ severity: "warning", status: "new" });
    expect((await judge({ base, head: [claim("a", "50Gi")], snapshot: live })).errors).toEqual(["quota-exceeded"]);
    expect((await judge({ base, head: [claim("b", "20Gi")], snapshot: live })).quota("requests.storage").used).toBe(
      "80Gi",
    );
  });

  it("applies the cluster's LimitRanges and classes", async () => {
    const runtime = {
      ...object("node.k8s.io/v1", "RuntimeClass", "kata", undefined, { namespace: undefined }),
      overhead: { podFixed: { cpu: "250m" } },
    };
    const live = snapshotOf([runtime, limitRange({ type: "Container", defaultRequest: { memory: "64Mi" } })]);
    const report = await judge({ head: [cart(1, { pod: { runtimeClassName: "kata" } })], snapshot: live });
    expect(report.workload("cart").podRequests).toEqual({ cpu: "750m", memory: "64Mi" });
  });

  it("does not add the policy's reservation to the pods that it stands for", async () => {
    const used = async (cpu) =>
      (await judge({ head: [cart(2)], snapshot, policy: { namespaces: { shop: { reserved: { cpu } } } } })).quota(
        "requests.cpu",
      ).used;
    expect([await used("1"), await used("2")]).toEqual(["2500m", "3"]);
  });

  it("says how much of an exceeded quota is held outside, and blocks on that only while it is fresh", async () => {
    const stale = snapshotOf(LIVE, new Date(0));
    const exceeded = async (replicas, snapshot) =>
      (await judge({ base: [cart(2)], head: [cart(replicas)], snapshot })).finding("quota-exceeded");
    expect(await exceeded(4, snapshot)).toMatchObject({
      blocking: true,
      message: expect.stringContaining("(1500m of it outside"),
    });
    expect(await exceeded(4, stale)).toMatchObject({ severity: "warning", blocking: false });
    expect(await exceeded(7, stale)).toMatchObject({ severity: "error", blocking: true });
    const added = await judge({
      base: [cart(2)],
      head: [cart(2), deployment("mail", { replicas: 2, requests })],
      snapshot,
    });
    expect(added.errors).toEqual(["quota-exceeded"]);
  });

  it.each([
    [{ labels: { "kustomize.toolkit.fluxcd.io/name": "apps" } }, "warning"],
    [{ annotations: { "argocd.argoproj.io/tracking-id": "shop:apps/Deployment:shop/legacy" } }, "warning"],
    [{ labels: { app: "legacy" } }, "error"],
  ])(
    "takes an outside workload with %j for one that may have been deleted since, or not",
    async (metadata, severity) => {
      const live = snapshotOf([...LIVE, deployment("legacy", { metadata })]);
      const exceeded = async (replicas) =>
        (await judge({ base: [cart(2)], head: [cart(replicas)], snapshot: live })).finding("quota-exceeded");
      const finding = await exceeded(4);
      expect([finding.severity, finding.message.includes("deleted since")]).toEqual([severity, severity === "warning"]);
      expect((await exceeded(7)).severity).toBe("error");
    },
  );

  it("rests no error on pods that may be those of a kind that the policy describes", async () => {
    const cache = object("example.test/v1", "Cache", "hot", { resources: { requests } });
    const policy = { kinds: { "example.test/Cache": [{ containers: { cache: "resources" } }] } };
    const outcome = async (owner) => {
      const live = snapshotOf([quota({ "requests.cpu": "2" }), livePod("pod", owner, { requests })]);
      const report = await judge({ base: [cache, cart(1)], head: [cache, cart(3)], snapshot: live, policy });
      return report.finding("quota-exceeded")?.severity;
    };
    const owners = ["StatefulSet/hot", "StatefulSet/hot-server", "StatefulSet/cold"];
    expect(await Promise.all(owners.map(outcome))).toEqual([undefined, "warning", "error"]);
  });

  it("states its age, and says when it is stale", async () => {
    const old = { head: [cart(2)], snapshot: snapshotOf(LIVE, new Date(Date.now() - 9.5 * 86_400_000)) };
    const report = await judge(old);
    expect(report.environments[0].snapshot).toMatchObject({ ageDays: 9, stale: true });
    expect(report.notes.join()).toMatch(/is 9 days old .* and stale/);
    expect((await judge({ ...old, policy: { thresholds: { snapshotAgeDays: 30 } } })).notes.join()).not.toMatch(
      /stale/,
    );
  });
});

describe("a bad snapshot", () => {
  const text = written(LIVE);
  const read = (content) => readSnapshot(file("snapshot.json", content));

  it.each([
    ['"version": 1', '"version": 2', /line 2: its version is `2`/],
    [/"takenAt": ".*"/, '"takenAt": "Monday"', /line 3: `takenAt` must be a time/],
    ['"cpu":"4"', '"cpu":"four"', /line 5.*four/],
    ['"requests.cpu":"3"', '"requests.cpu":"3 cores"', /line 7.*3 cores/],
    ['"count":3', '"count":-3', /line 11: `pods.1.count` must be 0 or more/],
    ['"count":3,', "", /line 11: `pods.1.count` is missing/],
    ['"count":3', '"count":3]', /line 11/],
    [/.*/s, listOf(nodes(1)), /has no `version`; write it with `headroom snapshot`/],
  ])("names the line and cause of %s", (before, after, message) => {
    expect(() => read(text.replace(before, after))).toThrow(message);
  });

  it("gives a report or an InputError, whatever is changed in it", async () => {
    const tokens = text.split(/("[^"]*"|\d+)/);
    const value = fc.oneof(
      fc.json({ maxDepth: 1 }),
      fc.constantFrom("", '"Pod"', '"LimitRange"', '"__proto__"', "1e308"),
    );
    await fc.assert(
      fc.asyncProperty(fc.nat(tokens.length - 1), value, async (index, token) => {
        const snapshot = file("snapshot.json", tokens.with(index, token).join(""));
        const outcome = await judge({ head: [cart(2)], snapshot }).catch((error) => error);
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(InputError);
      }),
      { seed: 7, numRuns: 600 },
    );
  });
});
