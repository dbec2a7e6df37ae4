import type { Field } from "../../kubernetes/field.js";
import { addedContainer, readPodTemplate } from "../../kubernetes/pod-template.js";
import { MILLI } from "../../kubernetes/quantity.js";
import { NO_RESOURCES } from "../../kubernetes/resources.js";
import { SIDE_BY_SIDE } from "../../kubernetes/workloads/strategy.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import type { Operator } from "./operator.js";

export const knative: Operator = { workloads: [{ type: "serving.knative.dev/Service", read: readKnativeService }] };

/** Without `max-scale` nothing bounds it, and the peak counts the least that serves a request. */
function readKnativeService(root: Field): Workload[] {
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
