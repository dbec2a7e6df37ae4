import type { Field } from "../../kubernetes/field.js";
import { replicated } from "../../kubernetes/workloads/apps.js";
import { RANDOM } from "../../kubernetes/workloads/pod-names.js";
import { RECREATE, readRolling } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { checkTypes, fromTemplate, nameOf, pods } from "./pods.js";

export const openShift: Operator = {
  product: {
    name: "OpenShift DeploymentConfig",
    source: {
      repository: "openshift/openshift-controller-manager",
      version: "26d20fe of 2026-03-08",
      files: ["pkg/apps/deployer/deployer_controller.go"],
    },
    reads: [
      "`replicas`, `template`, and a `Rolling` or `Recreate` strategy.",
      "The deployer pod, with `strategy.resources`. It runs only during a rollout, so it counts toward the peak, and it has a deadline, so `Terminating` quotas count it.",
    ],
    omits: ["The pods of lifecycle hooks, and the deployer's share of the room while a rollout is simulated."],
  },
  workloads: [
    {
      type: "apps.openshift.io/DeploymentConfig",
      read: readDeploymentConfig,
      podSuffix: new RegExp(`^-\\d+-${RANDOM}$`),
      ownerOfPod: (metadata) => metadata.at("annotations", "openshift.io/deployment-config.name").text(),
    },
  ],
};

function readDeploymentConfig(root: Field): Workload[] {
  const spec = root.at("spec");
  checkTypes(fromTemplate(spec.at("template")));
  const rolls = (spec.at("strategy", "type").string() || "Rolling") === "Rolling";
  const strategy = rolls ? readRolling(spec.at("strategy", "rollingParams")) : RECREATE;
  const own: Workload = { ...replicated(spec), strategy, creates: { replicationcontrollers: exactly(1) } };
  return [own, ...when(own.template.containers.length > 0, deployer(root))];
}

/** Mirrors `makeDeployerPod`. */
function deployer(root: Field): Workload {
  const [strategy, pod] = [root.at("spec", "strategy"), root.at("spec", "template", "spec")];
  const workload = pods({
    part: "deployer",
    spec: strategy.holding({ nodeSelector: pod.at("nodeSelector"), tolerations: pod.at("tolerations") }),
    metadata: strategy.holding({ labels: strategy.at("labels"), annotations: strategy.at("annotations") }),
    containers: [sized("deployment", strategy.at("resources"))],
    replicas: { min: 0, max: 1 },
    finishes: true,
    auxiliary: true,
    podName: { prefix: nameOf(root), ending: /^-\d+-deploy$/ },
  });
  return { ...workload, template: { ...workload.template, hasDeadline: true } };
}
