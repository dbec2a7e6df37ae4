import { expect, it } from "vitest";
import { deployment, judge, object } from "../../scenario.js";
import { counted, edit, reasonsOf } from "./counted.js";
import { EXAMPLES, size } from "./examples.js";

// Facts from `docs/api/opentelemetrycollectors.md` and `apis` of open-telemetry/opentelemetry-operator.

const { OpenTelemetryCollector: collector } = EXAMPLES;

it("runs a StatefulSet with its claims, and the target allocator", async () => {
  expect(await counted(collector)).toEqual({
    main: "2 × 500m, 1Gi",
    "main/targetallocator": "1 × 100m, 128Mi",
    storage: "8Gi",
  });
});

it.each([
  [{ mode: undefined, replicas: undefined }, "1"],
  [{ mode: "daemonset" }, "per node"],
  [{ autoscaler: { maxReplicas: 6 } }, "2-6"],
  [{ minReplicas: 3, maxReplicas: 4 }, "3-4"],
])("follows %j", async (spec, pods) => {
  expect((await counted(edit(collector, spec))).main).toBe(`${pods} × 500m, 1Gi`);
});

it("has no pods of its own as a sidecar", async () => {
  const sidecar = edit(collector, { mode: "sidecar", volumeClaimTemplates: undefined, targetAllocator: undefined });
  expect(await counted(sidecar)).toEqual({});
  expect(await reasonsOf(sidecar)).toEqual([]);
});

it("counts an edit to a sidecar in the pods that ask for it, and a fault in it once", async () => {
  const web = edit(deployment("web", size("1", "1Gi")), {
    "template.metadata.annotations": { "sidecar.opentelemetry.io/inject": "true" },
  });
  const side = (cpu) => [
    web,
    object("opentelemetry.io/v1beta1", "OpenTelemetryCollector", "main", {
      mode: "sidecar",
      resources: size(cpu, "1Gi"),
    }),
  ];
  const report = await judge({ base: side("1"), head: side("2") });
  expect([report.workload("web").podRequests.cpu, report.unmeasured]).toEqual(["3", []]);
  expect((await judge({ base: side("1"), head: side("lots") })).errors).toHaveLength(1);
});
