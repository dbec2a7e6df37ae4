import { readMaximum } from "../../kubernetes/autoscalers.js";
import type { Field } from "../../kubernetes/field.js";
import { RANDOM } from "../../kubernetes/workloads/pod-names.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import type { Operator } from "./operator.js";
import { fromTemplate, nameOf, pods } from "./pods.js";
import { uncountedAt } from "./uncounted.js";

export const actionsRunners: Operator = {
  product: {
    name: "GitHub Actions runner scale sets",
    source: {
      repository: "actions/actions-runner-controller",
      version: "2ee6b3b of 2026-06-30",
      files: [
        "apis/actions.github.com/v1alpha1/autoscalingrunnerset_types.go",
        "controllers/actions.github.com/resourcebuilder.go",
      ],
    },
    reads: [
      "An AutoscalingRunnerSet's `template`, from `minRunners` to `maxRunners` times. Without `maxRunners` the peak is the minimum, or one pod.",
    ],
    omits: [
      "The listener, which runs in the controller's namespace, and the pods that a job starts in Kubernetes mode.",
    ],
  },
  workloads: [
    {
      type: "actions.github.com/AutoscalingRunnerSet",
      read: readRunnerSet,
      uncounted: (root) => uncountedAt(root.at("spec", "listenerTemplate"), "a listener in the controller's namespace"),
    },
  ],
};

function readRunnerSet(root: Field): Workload[] {
  const spec = root.at("spec");
  const min = spec.at("minRunners").count() ?? 0;
  const runners = pods({
    ...fromTemplate(spec.at("template")),
    replicas: { min, max: readMaximum(spec.at("maxRunners"), min, Math.max(1, min)) },
    replicasPath: spec.at("minRunners").path,
    podName: { prefix: nameOf(root), ending: new RegExp(`^-${RANDOM}-runner-${RANDOM}$`) },
  });
  return [runners];
}
