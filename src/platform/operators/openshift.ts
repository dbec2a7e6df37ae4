import type { Field } from "../../kubernetes/field.js";
import { replicated } from "../../kubernetes/workloads/apps.js";
import { RANDOM } from "../../kubernetes/workloads/pod-names.js";
import { RECREATE, readRolling } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { Operator } from "./operator.js";

export const openShift: Operator = {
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
  const rolls = (spec.at("strategy", "type").text() ?? "Rolling") === "Rolling";
  const strategy = rolls ? readRolling(spec.at("strategy", "rollingParams")) : RECREATE;
  return [{ ...replicated(spec), strategy, creates: { replicationcontrollers: exactly(1) } }];
}
