import { type ContainerPolicy, targetOf, type VerticalAutoscaler } from "../../kubernetes/autoscalers.js";
import { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { QOS_RESOURCES } from "../../kubernetes/pod-resources.js";
import { mapAmounts } from "../../kubernetes/resources.js";
import { code } from "../../prose.js";
import type { PodMutator } from "../injectors/pod-mutator.js";
import { settingsKind } from "../settings/settings-kind.js";
import type { Operator } from "./operator.js";

const TYPE = "autoscaling.k8s.io/VerticalPodAutoscaler";
const DEFAULT_POLICY = { resources: QOS_RESOURCES as readonly string[], scalesLimits: true };
const autoscalers = settingsKind({ type: TYPE }, (_, { manifest }) => readVerticalAutoscaler(manifest));

export const verticalPodAutoscaler: Operator = {
  product: {
    name: "Vertical Pod Autoscaler",
    source: {
      repository: "kubernetes/autoscaler",
      version: "55c37cd (2026-08-22)",
      files: [
        "vertical-pod-autoscaler/pkg/admission-controller/resource/pod/recommendation/recommendation_provider.go",
      ],
    },
    reads: [
      "`updateMode`, and each container's `mode`, `minAllowed`, `maxAllowed`, `controlledResources` and `controlledValues`.",
      "Requests count as written, within those bounds, and at `maxAllowed` at peak. An error that would not arise at `minAllowed` is a warning, since the recommendation replaces what is written.",
    ],
    omits: ["The recommendation itself, which only the cluster knows."],
  },
  verticalAutoscalers: [{ type: TYPE, read: readVerticalAutoscaler }],
};

/** The admission controller replaces the requests that it controls, with anything down to `minAllowed`. */
export const verticalAutoscaling: PodMutator = {
  webhooks: /^vpa\.k8s\.io$/,
  mutate(template, { siblings, owner }) {
    const autoscaler = autoscalers
      .in(siblings)
      .findLast(({ value }) => value?.target === `${owner.kind}/${owner.name}`)?.value;
    if (!autoscaler) return undefined;
    const containers = template.containers.map((container) => {
      const { resources, scalesLimits } =
        autoscaler.policies.get(container.name) ?? autoscaler.policies.get("*") ?? DEFAULT_POLICY;
      if (container.role !== "app" || resources.length === 0) return container;
      return {
        ...container,
        requests: new Map([...container.requests, ...resources.map((name) => [name, 0n] as const)]),
        limits: mapAmounts(container.limits, (limit, name) => (scalesLimits && resources.includes(name) ? 0n : limit)),
      };
    });
    if (containers.every((each, index) => each === template.containers[index])) return undefined;
    return {
      template,
      atLeast: { ...template, containers },
      unknownEffect: `VerticalPodAutoscaler ${code(autoscaler.manifest.name)} replaces the written requests with its recommendation, which may be different.`,
      origins: [autoscaler.manifest],
    };
  },
};

/** Undefined for one that only recommends. */
function readVerticalAutoscaler(manifest: Manifest): VerticalAutoscaler | undefined {
  const root = Field.root(manifest.body);
  const spec = root.at("spec");
  // An unquoted `Off` is YAML's false.
  const isOff = (mode: Field): boolean => mode.value === false || mode.string() === "Off";
  if (isOff(spec.at("updatePolicy", "updateMode"))) return undefined;
  const policies = spec
    .at("resourcePolicy", "containerPolicies")
    .items()
    .map((policy): [string, ContainerPolicy] => {
      const controlled = policy.at("controlledResources");
      const resources = controlled.present ? controlled.strings() : QOS_RESOURCES;
      return [
        policy.at("containerName").string() ?? "*",
        {
          min: policy.at("minAllowed").resources(),
          max: policy.at("maxAllowed").resources(),
          resources: isOff(policy.at("mode")) ? [] : resources,
          scalesLimits: policy.at("controlledValues").string() !== "RequestsOnly",
        },
      ];
    });
  return { manifest, target: targetOf(spec.at("targetRef")), policies: new Map(policies), refusals: root.refusals };
}
