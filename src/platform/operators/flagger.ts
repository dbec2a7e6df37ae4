import type { Field } from "../../kubernetes/field.js";
import { type JsonObject, type Manifest, valueAt, withValue } from "../../kubernetes/manifest.js";
import { replicated } from "../../kubernetes/workloads/apps.js";
import { SIDE_BY_SIDE } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { Replacement } from "../../kubernetes/workloads/workload-kind.js";
import { borrow, withSpec } from "./borrowed-fields.js";
import type { Operator } from "./operator.js";
import { asDaemonSet, asDeployment } from "./pods.js";

export const flagger: Operator = {
  product: {
    name: "Flagger",
    source: {
      repository: "fluxcd/flagger",
      version: "15bd6ad of 2026-07-21",
      files: [
        "pkg/canary/deployment_controller.go",
        "pkg/canary/daemonset_controller.go",
        "pkg/canary/hpa_reconciler.go",
      ],
    },
    reads: [
      "A Canary's Deployment or DaemonSet has no pods at rest. They belong to the Canary's `primary`, which has at least one.",
      "During a release the canary runs at full size beside the primary.",
      "`autoscalerRef` scales the primary, within `primaryScalerReplicas`.",
    ],
    omits: [
      "The surge of the primary's own rollout at promotion, and the second set of pods while a new Canary initialises.",
      "The Services and copies of ConfigMaps that Flagger makes.",
    ],
  },
  workloads: [{ type: "flagger.app/Canary", read: readCanary, resolve: takeOverTarget }],
};

const SCALED_TO_ZERO = { "flagger.app/scale-to-zero": "true" };
const BOUNDS = {
  HorizontalPodAutoscaler: { minReplicas: "minReplicas", maxReplicas: "maxReplicas" },
  ScaledObject: { minReplicas: "minReplicaCount", maxReplicas: "maxReplicaCount" },
};

/** The template is there only once `takeOverTarget` has found the target. */
function readCanary(root: Field): Workload[] {
  const spec = root.at("spec");
  const [kind, name] = ["kind", "name"].map((key) => spec.at("targetRef", key).string());
  for (const key of ["kind", "name"]) spec.at("autoscalerRef", key).string();
  for (const key of ["minReplicas", "maxReplicas"]) spec.at("autoscalerRef", "primaryScalerReplicas", key).count();
  if (!spec.at("template").present) return [];
  const primary: Workload = {
    ...replicated(spec),
    replicas: exactly(spec.at("replicas").count() || 1),
    ...(kind === "DaemonSet" ? asDaemonSet(`${name}-primary`) : asDeployment(`${name}-primary`)),
    part: "primary",
    strategy: SIDE_BY_SIDE,
  };
  return [primary];
}

function takeOverTarget(canary: Manifest, siblings: readonly Manifest[]): Replacement[] {
  const find = (ref: string, kinds: readonly string[]): Manifest | undefined => {
    const [kind, name] = ["kind", "name"].map((key) => valueAt(canary.body, ["spec", ref, key]));
    return siblings.find((each) => each.kind === kind && each.name === name && kinds.includes(each.kind));
  };
  const target = find("targetRef", ["Deployment", "DaemonSet"]);
  if (!target) return [];
  const stopped = withValue(target.body, ["spec", "template", "spec", "nodeSelector"], SCALED_TO_ZERO) as JsonObject;
  const autoscaler = find("autoscalerRef", Object.keys(BOUNDS));
  return [
    [canary, borrow(canary, ["template", "replicas"], target, ["spec"])],
    [target, target.kind === "DaemonSet" ? { ...target, body: stopped } : withSpec(target, { replicas: 0 })],
    ...(autoscaler ? [[autoscaler, scalingPrimary(autoscaler, canary)] as const] : []),
  ];
}

function scalingPrimary(autoscaler: Manifest, canary: Manifest): Manifest {
  const bounds = Object.entries(BOUNDS[autoscaler.kind as keyof typeof BOUNDS]).flatMap(([key, own]) => {
    const value = valueAt(canary.body, ["spec", "autoscalerRef", "primaryScalerReplicas", key]);
    return typeof value === "number" ? [[own, value]] : [];
  });
  return withSpec(autoscaler, {
    ...Object.fromEntries(bounds),
    scaleTargetRef: { kind: canary.kind, name: canary.name },
  });
}
