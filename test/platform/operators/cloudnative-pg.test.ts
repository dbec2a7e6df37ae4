import { expect, it } from "vitest";
import { judge, quota } from "../../scenario.js";
import { annotated, counted, edit, scheduledOn } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `docs/src/resource_management.md` and `pkg/specs/pods.go` of cloudnative-pg/cloudnative-pg.

const { Cluster, Pooler } = EXAMPLES;

it("gives each instance its data and WAL claims", async () => {
  expect(await counted(Cluster)).toEqual({ main: "3 × 1, 1Gi", storage: "36Gi" });
  expect(await counted(Pooler)).toEqual({ main: "2 × 100m, 64Mi" });
});

it.each(["on", true])("keeps the claims of a cluster whose hibernation is %j", async (value) => {
  expect(await counted(annotated(Cluster, { "cnpg.io/hibernation": value }))).toEqual({
    main: "0 × 1, 1Gi",
    storage: "36Gi",
  });
});

it("keeps instances apart only where that is required", async () => {
  const required = edit(Cluster, { "affinity.podAntiAffinityType": "required" });
  expect(await scheduledOn(2, Cluster)).toBe(3);
  expect(await scheduledOn(2, required)).toBe(2);
  expect(await scheduledOn(2, edit(required, { "affinity.enablePodAntiAffinity": false }))).toBe(3);
});

it.each([
  ["1GB", 0],
  ["1025", 1],
  ["2GB", 1],
])("holds shared_buffers of %s against a request of 1Gi", async (value, errors) => {
  const report = await judge({
    base: [Cluster],
    head: [edit(Cluster, { "postgresql.parameters.shared_buffers": value })],
  });
  expect(report.errors).toHaveLength(errors);
});

it("blocks on more instances than fit, and only warns while reconciliation is off", async () => {
  const grown = (cluster) =>
    judge({ base: [quota({ pods: 3 }), cluster], head: [quota({ pods: 3 }), edit(cluster, { instances: 5 })] });
  const running = await grown(Cluster);
  expect([running.errors, running.lineOf("quota-exceeded")]).toEqual([["quota-exceeded"], "instances: 5"]);
  const paused = await grown(annotated(Cluster, { "cnpg.io/reconciliationLoop": "disabled" }));
  expect(paused.finding("quota-exceeded")).toMatchObject({
    severity: "warning",
    message: expect.stringContaining("paused"),
  });
});
