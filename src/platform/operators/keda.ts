import { type HorizontalAutoscaler, readMaximum, targetOf } from "../../kubernetes/autoscalers.js";
import { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { jobs } from "../../kubernetes/workloads/batch.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { Operator } from "./operator.js";

export const keda: Operator = {
  workloads: [{ type: "keda.sh/ScaledJob", read: readScaledJob }],
  horizontalAutoscalers: [{ type: "keda.sh/ScaledObject", read: readScaledObject }],
};

/** KEDA starts between `minReplicaCount` and `maxReplicaCount` Jobs. */
function readScaledJob(root: Field): Workload[] {
  const spec = root.at("spec");
  const max = spec.at("maxReplicaCount").count() ?? 100;
  const runs = { min: Math.min(spec.at("minReplicaCount").count() ?? 0, max), max };
  const replicasPath = spec.at("maxReplicaCount").path;
  return [{ ...jobs(spec.at("jobTargetRef"), runs), replicasPath, creates: { "jobs.batch": runs } }];
}

function readScaledObject(manifest: Manifest): HorizontalAutoscaler {
  const root = Field.root(manifest.body);
  const spec = root.at("spec");
  const [minField, maxField] = [spec.at("minReplicaCount"), spec.at("maxReplicaCount")];
  const min = minField.count() ?? 0;
  const max = readMaximum(maxField, min, Math.max(100, min));
  const paused = root.at("metadata", "annotations").textMap().get("autoscaling.keda.sh/paused-replicas") ?? "";
  return {
    manifest,
    target: targetOf(spec.at("scaleTargetRef")),
    replicas: /^\d{1,9}$/.test(paused)
      ? exactly(Number(paused))
      : { min: Math.min(min, spec.at("idleReplicaCount").count() ?? min), max },
    minPath: minField.path,
    maxPath: maxField.path,
    wakesFromZero: true,
    refusals: root.refusals,
  };
}
