import type { Field } from "../../kubernetes/field.js";
import { isObject, type JsonObject, type Manifest, valueAt, withValue } from "../../kubernetes/manifest.js";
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
        "cmd/flagger/main.go",
        "pkg/canary/hpa_reconciler.go",
      ],
    },
    reads: [
      "A Canary's Deployment or DaemonSet has no pods at rest. They belong to the Canary's `primary`, which has at least one.",
      "The primary's selector label ends in `-primary`, in its anti-affinity and spread constraints too.",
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
const SELECTOR_LABELS = ["app", "name", "app.kubernetes.io/name"];
const REWRITTEN_SELECTORS = [
  ["spec", "affinity", "podAntiAffinity"],
  ["spec", "topologySpreadConstraints"],
];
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
  const own = replicated(spec);
  const primary: Workload = {
    ...own,
    replicas: exactly(spec.at("replicas").count() || 1),
    ...(kind === "DaemonSet" ? asDaemonSet(`${name}-primary`) : asDeployment(`${name}-primary`)),
    part: "primary",
    strategy: SIDE_BY_SIDE,
    // The canary's pods have other labels than the primary's, so they may share its nodes where the simulation's do not.
    approximate: own.template.constraints.antiAffinity.length > 0 || undefined,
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
    [canary, borrow(canary, ["template", "replicas"], asPrimary(target), ["spec"])],
    [target, target.kind === "DaemonSet" ? { ...target, body: stopped } : withSpec(target, { replicas: 0 })],
    ...(autoscaler ? [[autoscaler, scalingPrimary(autoscaler, canary)] as const] : []),
  ];
}

/** Mirrors `makePrimaryLabels` and `getPrimaryDeploymentTemplateSpec`. */
function asPrimary(target: Manifest): Manifest {
  const selected = (key: string): unknown => valueAt(target.body, ["spec", "selector", "matchLabels", key]);
  const key = SELECTOR_LABELS.find((each) => typeof selected(each) === "string");
  const renamed = (value: unknown): unknown => (value === target.name ? `${value}-primary` : value);
  const withSelectorsRenamed = (value: unknown, step = ""): unknown => {
    if (Array.isArray(value)) return value.map((each) => withSelectorsRenamed(each));
    if (!isObject(value)) return SELECTOR_LABELS.includes(step) ? renamed(value) : value;
    if (SELECTOR_LABELS.includes(String(value.key)) && Array.isArray(value.values))
      return { ...value, values: value.values.map(renamed) };
    return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, withSelectorsRenamed(each, name)]));
  };
  let template = valueAt(target.body, ["spec", "template"]);
  if (!key || !isObject(valueAt(template, ["metadata", "labels"]))) return target;
  template = withValue(template, ["metadata", "labels", key], `${selected(key)}-primary`);
  for (const path of REWRITTEN_SELECTORS) {
    const terms = valueAt(template, path);
    if (terms) template = withValue(template, path, withSelectorsRenamed(terms));
  }
  return withSpec(target, { template });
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
