import type { Field } from "../../kubernetes/field.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { replicated } from "../../kubernetes/workloads/apps.js";
import { FROM_REPLICA_SET, ownerByHash } from "../../kubernetes/workloads/pod-names.js";
import { NONE, readRolling, SIDE_BY_SIDE, type Strategy } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { Replacement } from "../../kubernetes/workloads/workload-kind.js";
import { borrow, withSpec } from "./borrowed-fields.js";
import type { Operator } from "./operator.js";
import { checkTypes, fromTemplate } from "./pods.js";

export const argoRollouts: Operator = {
  product: {
    name: "Argo Rollouts",
    source: {
      repository: "argoproj/argo-rollouts",
      version: "9f8d111 of 2026-08-17",
      files: ["pkg/apis/rollouts/v1alpha1/types.go", "utils/replicaset/canary.go"],
    },
    reads: [
      "`replicas` and `template`, or the template that `workloadRef` names, with its `scaleDown`.",
      "A basic canary rolls within `maxSurge` and `maxUnavailable`. Blue-green, and a canary with `trafficRouting`, keep the old pods until the new ones are up, unless `dynamicStableScale` is set.",
    ],
    omits: ["`setCanaryScale`, `previewReplicaCount`, `antiAffinity`, experiments and analysis Jobs."],
  },
  workloads: [
    {
      type: "argoproj.io/Rollout",
      read: readArgoRollout,
      resolve: fromWorkloadRef,
      podSuffix: FROM_REPLICA_SET,
      ownerOfPod: ownerByHash("rollouts-pod-template-hash"),
    },
  ],
};

function readArgoRollout(root: Field): Workload[] {
  const spec = root.at("spec");
  for (const key of ["kind", "name", "scaleDown"]) spec.at("workloadRef", key).string();
  checkTypes(fromTemplate(spec.at("template")));
  return [
    { ...replicated(spec), strategy: argoStrategy(spec.at("strategy")), creates: { "replicasets.apps": exactly(1) } },
  ];
}

/** With traffic routing, the stable set keeps its full size until the end, as in blue-green, unless it is told to shrink. */
function argoStrategy(strategy: Field): Strategy {
  const canary = strategy.at("canary");
  if (strategy.at("blueGreen").present) return SIDE_BY_SIDE;
  if (!canary.at("trafficRouting").present) return readRolling(canary);
  if (!canary.at("dynamicStableScale").flag()) return SIDE_BY_SIDE;
  const weights = [
    0,
    ...canary
      .at("steps")
      .items()
      .flatMap((step) => step.at("setWeight").count() ?? []),
    100,
  ];
  return {
    surge: { percent: Math.max(...weights.map((weight, index) => weight - (weights[index - 1] ?? 0))) },
    unavailable: NONE,
  };
}

/** A Rollout gets the template that its `workloadRef` names, and may scale that workload down. */
function fromWorkloadRef(rollout: Manifest, manifests: readonly Manifest[]): Replacement[] {
  const ref = (key: string): unknown => valueAt(rollout.body, ["spec", "workloadRef", key]);
  const target = manifests.find(({ kind, name }) => kind === ref("kind") && name === ref("name"));
  if (!target) return [];
  const own: Replacement = [rollout, borrow(rollout, ["template"], target, ["spec"])];
  const scalesDown = ref("scaleDown") === "onsuccess" || ref("scaleDown") === "progressively";
  return scalesDown ? [own, [target, withSpec(target, { replicas: 0 })]] : [own];
}
