import type { Field } from "../field.js";
import { addedContainer, readPodTemplate } from "../pod-template.js";
import { MILLI } from "../quantity.js";
import { NO_RESOURCES } from "../resources.js";
import { replicated } from "./apps.js";
import { ALL, NONE, RECREATE, readRolling, type Strategy } from "./strategy.js";
import { exactly, type Workload } from "./workload.js";

// Kinds that stand in for a Deployment, and roll out in ways of their own.

const SIDE_BY_SIDE: Strategy = { surge: ALL, unavailable: NONE, keepsOld: true };

export function readArgoRollout(root: Field): Workload[] {
  const spec = root.at("spec");
  return [
    { ...replicated(spec), strategy: argoStrategy(spec.at("strategy")), creates: { "replicasets.apps": exactly(1) } },
  ];
}

/** With traffic routing, the stable set keeps its full size until the end, as in blue-green, unless it is told to shrink. */
function argoStrategy(strategy: Field): Strategy {
  const canary = strategy.at("canary");
  if (strategy.at("blueGreen").present) return SIDE_BY_SIDE;
  if (!canary.at("trafficRouting").present) return readRolling(canary);
  if (canary.at("dynamicStableScale").value !== true) return SIDE_BY_SIDE;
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

export function readDeploymentConfig(root: Field): Workload[] {
  const spec = root.at("spec");
  const rolls = (spec.at("strategy", "type").text() ?? "Rolling") === "Rolling";
  const strategy = rolls ? readRolling(spec.at("strategy", "rollingParams")) : RECREATE;
  return [{ ...replicated(spec), strategy, creates: { replicationcontrollers: exactly(1) } }];
}

/** Without `max-scale` nothing bounds it, and the peak counts the least that serves a request. */
export function readKnativeService(root: Field): Workload[] {
  const field = root.at("spec", "template");
  const template = readPodTemplate(field);
  const scale = (...names: string[]): number => {
    const value = names.map((name) => template.annotations.get(`autoscaling.knative.dev/${name}`)).find(Boolean);
    return /^\d{1,9}$/.test(value ?? "") ? Number(value) : 0;
  };
  const min = scale("min-scale", "minScale");
  const queueProxy = addedContainer(template, "queue-proxy", new Map([["cpu", 25n * MILLI]]), NO_RESOURCES);
  return [
    {
      template: { ...template, containers: [...template.containers, queueProxy] },
      revision: field.value,
      replicas: { min, max: Math.max(1, min, scale("max-scale", "maxScale")) },
      strategy: SIDE_BY_SIDE,
      approximate: true,
    },
  ];
}
