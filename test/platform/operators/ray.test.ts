import { expect, it } from "vitest";
import { judge, quota } from "../../scenario.js";
import { counted, edit } from "./counted.js";
import { EXAMPLES, template } from "./examples.js";

// Facts from `docs/reference/api.md` and `common/pod.go` of ray-project/kuberay.

const { RayCluster, RayJob, RayService } = EXAMPLES;

it.each([
  [{}, "2 × 2, 4Gi"],
  [{ "workerGroupSpecs.0.replicas": 9 }, "5 × 2, 4Gi"],
  [{ "workerGroupSpecs.0.numOfHosts": 4 }, "8 × 2, 4Gi"],
  [{ "workerGroupSpecs.0.template": template("worker", "100m", "128Mi") }, "2 × 200m, 256Mi"],
  [{ suspend: true }, "0 × 2, 4Gi"],
])("counts the workers with %j", async (spec, workers) => {
  expect((await counted(edit(RayCluster, spec)))["main/cpu"]).toBe(workers);
});

it("grows to maxReplicas with the autoscaler, which runs beside the head", async () => {
  expect(await counted(edit(RayCluster, { enableInTreeAutoscaling: true }))).toEqual({
    "main/head": "1 × 1500m, 2560Mi",
    "main/cpu": "2-5 × 2, 4Gi",
  });
});

it("adds a job's submitter", async () => {
  expect(await counted(RayJob)).toEqual({
    "main/head": "1 × 1, 2Gi",
    "main/cpu": "2 × 2, 4Gi",
    "main/submitter": "1 × 500m, 200Mi",
  });
});

it("needs room for a second cluster to upgrade a service", async () => {
  const peak = async (service) => (await judge({ head: [quota({ pods: 9 }), service] })).quota("pods").peak;
  expect([await peak(RayService), await peak(edit(RayService, { "upgradeStrategy.type": "None" }))]).toEqual([
    "6",
    "3",
  ]);
});
