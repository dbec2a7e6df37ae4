import { type HorizontalAutoscaler, readMaximum, targetOf } from "../../kubernetes/autoscalers.js";
import { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { jobs } from "../../kubernetes/workloads/batch.js";
import { RANDOM } from "../../kubernetes/workloads/pod-names.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { Operator } from "./operator.js";
import { annotation, checkTypes, fromTemplate, nameOf } from "./pods.js";

export const keda: Operator = {
  product: {
    name: "KEDA",
    source: {
      repository: "kedacore/keda",
      version: "8b4f083 of 2026-08-20",
      files: [
        "apis/keda/v1alpha1/scaledobject_types.go",
        "apis/keda/v1alpha1/scaledjob_types.go",
        "pkg/scalers/cron_scaler.go",
        "pkg/scaling/executor/scale_jobs.go",
      ],
    },
    reads: [
      "A ScaledObject's minimum, idle count and maximum (100 by default), and `autoscaling.keda.sh/paused-replicas`.",
      "Where every trigger is a `cron`, the maximum is the highest `desiredReplicas`, or the `fallback`.",
      "A ScaledJob's Job, between `minReplicaCount` and `maxReplicaCount` times. With the default scaling strategy, `cron` triggers bound it too.",
    ],
    omits: [
      "What other triggers or a `scalingModifiers` formula ask for: they count as the maximum.",
      "`autoscaling.keda.sh/paused`, which holds a count that the repository does not show.",
    ],
  },
  workloads: [{ type: "keda.sh/ScaledJob", read: readScaledJob }],
  horizontalAutoscalers: [{ type: "keda.sh/ScaledObject", read: readScaledObject }],
};

/** KEDA starts between `minReplicaCount` and `maxReplicaCount` Jobs. */
function readScaledJob(root: Field): Workload[] {
  const spec = root.at("spec");
  checkTypes(fromTemplate(spec.at("jobTargetRef", "template")));
  const most = spec.at("maxReplicaCount").count() ?? 100;
  const min = Math.min(spec.at("minReplicaCount").count() ?? 0, most);
  const scaling = spec.at("scalingStrategy");
  const sums = scaling.at("multipleScalersCalculation").string() === "sum";
  // Mirrors `getScalingDecision`: the default strategy tops the Jobs above the minimum up to what is asked for.
  const topsUp = (scaling.at("strategy").string() || "default") === "default";
  const asked = askedFor(spec).reduce((a, b) => (sums ? a + b : Math.max(a, b)));
  const runs = { min, max: topsUp ? Math.min(most, min + asked) : most };
  const replicasPath = spec.at("maxReplicaCount").path;
  const podName = { prefix: nameOf(root), ending: new RegExp(`^-${RANDOM}-${RANDOM}$`) };
  return [{ ...jobs(spec.at("jobTargetRef"), runs), replicasPath, podName, creates: { "jobs.batch": runs } }];
}

function readScaledObject(manifest: Manifest): HorizontalAutoscaler {
  const root = Field.root(manifest.body);
  const spec = root.at("spec");
  const [minField, maxField] = [spec.at("minReplicaCount"), spec.at("maxReplicaCount")];
  const min = minField.count() ?? 0;
  const max = Math.min(readMaximum(maxField, min, Math.max(100, min)), Math.max(min, mostAskedFor(spec)));
  const paused = annotation(root, "autoscaling.keda.sh/paused-replicas") ?? "";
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

/** The autoscaler follows the highest of its metrics. */
function mostAskedFor(spec: Field): number {
  const fallback = spec.at("fallback", "replicas").count() ?? 0;
  const highest = askedFor(spec).reduce((a, b) => Math.max(a, b), Math.max(1, fallback));
  return spec.at("advanced", "scalingModifiers", "formula").scalar() ? Infinity : highest;
}

/** The most that each trigger asks for. A `cron`'s metric is `desiredReplicas` against an average of 1; no other has a bound. */
function askedFor(spec: Field): number[] {
  const asked = spec
    .at("triggers")
    .items()
    .map((trigger) => {
      const desired = trigger.at("metadata", "desiredReplicas").scalar() ?? "";
      const isAverage = (trigger.at("metricType").string() || "AverageValue") === "AverageValue";
      return trigger.at("type").string() === "cron" && isAverage && /^\d{1,9}$/.test(desired)
        ? Number(desired)
        : Infinity;
    });
  return asked.length > 0 ? asked : [Infinity];
}
