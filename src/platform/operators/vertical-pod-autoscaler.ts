import { type ContainerPolicy, targetOf, type VerticalAutoscaler } from "../../kubernetes/autoscalers.js";
import { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { QOS_RESOURCES } from "../../kubernetes/pod-resources.js";
import type { Operator } from "./operator.js";

export const verticalPodAutoscaler: Operator = {
  verticalAutoscalers: [{ type: "autoscaling.k8s.io/VerticalPodAutoscaler", read: readVerticalAutoscaler }],
};

/** Undefined for one that only recommends. */
function readVerticalAutoscaler(manifest: Manifest): VerticalAutoscaler | undefined {
  const root = Field.root(manifest.body);
  const spec = root.at("spec");
  // An unquoted `Off` is YAML's false.
  const isOff = (mode: Field): boolean => mode.value === "Off" || mode.value === false;
  if (isOff(spec.at("updatePolicy", "updateMode"))) return undefined;
  const policies = spec
    .at("resourcePolicy", "containerPolicies")
    .items()
    .map((policy): [string, ContainerPolicy] => {
      const controlled = policy.at("controlledResources");
      const resources = controlled.present ? controlled.texts() : QOS_RESOURCES;
      return [
        policy.at("containerName").text() ?? "*",
        {
          min: policy.at("minAllowed").resources(),
          max: policy.at("maxAllowed").resources(),
          resources: isOff(policy.at("mode")) ? [] : resources,
          scalesLimits: policy.at("controlledValues").value !== "RequestsOnly",
        },
      ];
    });
  return { manifest, target: targetOf(spec.at("targetRef")), policies: new Map(policies), refusals: root.refusals };
}
