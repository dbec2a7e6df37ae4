import { describe, expect, it } from "vitest";
import { deployment, judge, nodes, workload } from "../scenario.js";

const pinned = { limits: { cpu: "1", memory: "1Gi" } };
const loose = { requests: { cpu: "1", memory: "1Gi" } };
const finding = async (rule, ...head) => (await judge({ head })).finding(rule);

describe("stateful-not-guaranteed", () => {
  const mounts = { volumes: [{ name: "data", persistentVolumeClaim: { claimName: "data" } }] };
  const annotated = (value) => ({ annotations: { "headroom/stateful": value } });

  it.each([
    ["a claim", deployment("a", { ...loose, pod: mounts }), true],
    ["a database's image", deployment("a", { ...loose, image: "registry.example:5000/library/postgres:16" }), true],
    ["an annotation", deployment("a", { ...loose, metadata: annotated("true") }), true],
    ["a database's exporter", deployment("a", { ...loose, image: "example/postgres-exporter:1" }), false],
    ["a backup Job", workload("Job", "a", { ...loose, image: "postgres", pod: mounts }), false],
    ["a StatefulSet that says not", workload("StatefulSet", "a", { ...loose, metadata: annotated("false") }), false],
  ])("sees state in %s, or none", async (_, manifest, expected) => {
    expect((await finding("stateful-not-guaranteed", manifest)) !== undefined).toBe(expected);
  });

  it("names the container that prevents it", async () => {
    const initContainers = [
      { name: "chown", image: "busybox", resources: { limits: { memory: "16Mi" }, requests: { cpu: "10m" } } },
    ];
    expect(
      (await finding("stateful-not-guaranteed", workload("StatefulSet", "db", { ...pinned, pod: { initContainers } })))
        .remedy,
    ).toBe("Set `limits.cpu: 10m` in container `chown`.");
  });
});

it("never asks a stateless workload for a CPU limit", async () => {
  for (const after of [{ limits: { memory: "1Gi" }, requests: { cpu: "1" } }, loose, {}]) {
    const report = await judge({ base: [deployment("cart", pinned)], head: [deployment("cart", after)] });
    expect(report.finding("qos-downgrade")).toBeDefined();
    expect(report.findings.map(({ remedy }) => remedy).join()).not.toMatch(/limits\.cpu|cpu.? limit/i);
  }
});

it("evicts by use above requests, then by priority", async () => {
  const high = { apiVersion: "scheduling.k8s.io/v1", kind: "PriorityClass", metadata: { name: "high" }, value: 10 };
  const head = [
    high,
    deployment("guaranteed", pinned),
    deployment("important", { ...loose, pod: { priorityClassName: "high" } }),
    deployment("burstable", { ...loose, limits: { memory: "2Gi" } }),
    deployment("unbounded", loose),
  ];
  const { environments } = await judge({ head, nodes: nodes(2) });
  expect(environments[0].cluster.evictionOrder.map(({ name }) => name)).toEqual([
    "unbounded",
    "burstable",
    "important",
    "guaranteed",
  ]);
});

describe("noisy-neighbour", () => {
  const dedicated = { nodeSelector: { pool: "db" }, tolerations: [{ key: "db", operator: "Exists" }] };
  const cluster = [
    ...nodes(1),
    ...nodes(1, {}, { prefix: "db", labels: { pool: "db" }, spec: { taints: [{ key: "db", effect: "NoSchedule" }] } }),
  ];

  it.each([undefined, cluster])("ends with a dedicated node or a limit (nodes: %#)", async (known) => {
    const notice = async (pod, neighbour) =>
      (
        await judge({
          head: [workload("StatefulSet", "db", { ...pinned, pod }), deployment("web", neighbour)],
          nodes: known,
        })
      ).finding("noisy-neighbour");
    expect((await notice({}, loose)).message).toContain("`shop/web`");
    expect(await notice(dedicated, loose)).toBeUndefined();
    expect(await notice({}, pinned)).toBeUndefined();
  });
});

describe("heap-exceeds-limit", () => {
  const env = (name, value) => ({ env: [{ name, value }] });

  it.each([
    [env("JAVA_TOOL_OPTIONS", "-Xmx1g"), "-Xmx768m"],
    [env("JAVA_OPTS", "-Xmx4g -Xmx512m"), undefined],
    [{ ...env("JAVA_OPTS", "-Xmx512m"), command: ["sh", "-c", "java -Xmx2G -jar a.jar"] }, "-Xmx768m"],
    [env("NODE_OPTIONS", "--max_old_space_size=2048"), "--max_old_space_size=768"],
    [env("GOMEMLIMIT", "2GiB"), "GOMEMLIMIT=921MiB"],
    [env("GOMEMLIMIT", "1GiB"), undefined],
    [{ args: ["--maxmemory", "1gb"] }, "--maxmemory 768mb"],
    [{ args: ["--maxmemory", "1g"] }, undefined],
    [{ args: ["-c", "shared_buffers=2GB"] }, "shared_buffers=256MB"],
  ])("reads %j", async (container, advice) => {
    const found = await finding("heap-exceeds-limit", deployment("a", { ...pinned, container }));
    expect(found?.remedy.split("`")[1]).toBe(advice);
  });
});

it.each([
  [{ medium: "Memory" }, true],
  [{ medium: "Memory", sizeLimit: "64Mi" }, false],
  [{ sizeLimit: "9Gi" }, false],
])("memory-volume judges %j", async (emptyDir, expected) => {
  const app = deployment("a", {
    ...pinned,
    container: { volumeMounts: [{ name: "shm" }] },
    pod: { volumes: [{ name: "shm", emptyDir }] },
  });
  expect((await finding("memory-volume", app)) !== undefined).toBe(expected);
});

it("guesses no limit for a workload with state that states no size", async () => {
  const { remedy, fix } = (await judge({ head: [workload("StatefulSet", "db")] })).finding("stateful-not-guaranteed");
  expect(remedy).toBe("Set `limits.memory` to its peak use and `limits.cpu` to its peak use in container `app`.");
  expect(fix).toBeNull();
});
