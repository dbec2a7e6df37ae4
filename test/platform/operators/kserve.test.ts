import { expect, it } from "vitest";
import { annotated, counted, edit, reasonsOf } from "./counted.js";
import { EXAMPLES, template } from "./examples.js";

// Facts from `python/kserve/docs/V1beta1PredictorSpec.md` and `config/configmap/inferenceservice.yaml` of kserve/kserve.

const { InferenceService } = EXAMPLES;
const standard = annotated(InferenceService, { "serving.kserve.io/deploymentMode": "Standard" });

it("gives a model its defaults, and the queue proxy under Knative", async () => {
  expect(await counted(InferenceService)).toEqual({ "main/predictor": "1-3 × 1025m, 2Gi" });
  expect(await counted(standard)).toEqual({ "main/predictor": "1-3 × 1, 2Gi" });
});

it("scales to zero only under Knative", async () => {
  const pods = async (service) => (await counted(edit(service, { "predictor.minReplicas": 0 })))["main/predictor"];
  expect([await pods(InferenceService), await pods(standard)]).toEqual(["0-3 × 1025m, 2Gi", "1-3 × 1, 2Gi"]);
});

it("adds the agent of a logger, and a transformer's pods", async () => {
  const spec = { "predictor.logger": { mode: "all" }, transformer: template("kserve-container", "200m", "256Mi").spec };
  expect(await counted(edit(standard, spec))).toEqual({
    "main/predictor": "1-3 × 1100m, 2148Mi",
    "main/transformer": "1 × 200m, 256Mi",
  });
});

it("has no pods while it is stopped, and names a model in ModelMesh", async () => {
  expect(await counted(annotated(InferenceService, { "serving.kserve.io/stop": "true" }))).toEqual({
    "main/predictor": "0 × 1025m, 2Gi",
  });
  expect(await reasonsOf(annotated(InferenceService, { "serving.kserve.io/deploymentMode": "ModelMesh" }))).toEqual([
    expect.stringContaining("ModelMesh"),
  ]);
});
