import { remember } from "../remember.js";
import type { Classes } from "./classes.js";
import type { PodDevices } from "./devices.js";
import type { LimitRange } from "./limit-range.js";
import { checkPod, type RangeRefusal, withRangeDefaults } from "./limit-ranger.js";
import { type PodResources, podTotal, qosClass, withApiDefaults } from "./pod-resources.js";
import type { PodTemplate } from "./pod-template.js";
import { validateResources } from "./pod-validation.js";
import type { QosClass } from "./qos-class.js";
import type { Refusal } from "./refusal.js";
import type { ResourceList } from "./resources.js";

/** A pod as the API server stores it. */
export interface Pod extends PodTemplate {
  readonly requests: ResourceList;
  readonly limits: ResourceList;
  readonly qos: QosClass;
  readonly priority: number;
  /** Whether it may evict pods of a lower priority. */
  readonly preempts: boolean;
  /** Undefined where it gets none through claims of its own. */
  readonly devices?: PodDevices;
  /** Empty when the pod is admitted. Quotas are asked later. */
  readonly refusals: readonly (Refusal | RangeRefusal)[];
}

/** Takes a template through defaulting, the mutating plugins, validation and LimitRanger, in the API server's order. */
export function admit(template: PodTemplate, ranges: readonly LimitRange[], classes: Classes): Pod {
  const { resources, refusals } = outcomeOf(template, ranges);
  const runtime = classes.runtimes.get(template.runtimeClass ?? "");
  const overhead = runtime?.overhead ?? template.overhead;
  const priorityClass = template.priorityClass ?? classes.defaultPriorityClass;
  const { node } = template.constraints;
  return {
    ...template,
    ...resources,
    overhead,
    priorityClass,
    constraints: !runtime
      ? template.constraints
      : {
          ...template.constraints,
          node: {
            ...node,
            nodeSelector: [...node.nodeSelector, ...runtime.nodeSelector],
            tolerations: [...node.tolerations, ...runtime.tolerations],
          },
        },
    requests: podTotal(resources, "requests", overhead),
    limits: podTotal(resources, "limits", overhead),
    qos: qosClass(resources),
    priority: classes.priorities.get(priorityClass ?? "") ?? 0,
    preempts: !classes.neverPreempting.has(priorityClass ?? ""),
    refusals,
  };
}

interface Outcome {
  readonly resources: PodResources;
  readonly refusals: Pod["refusals"];
}

/** An unchanged workload has one template on both sides, and at the next push. */
const withoutRanges = new WeakMap<PodTemplate, Outcome>();

function outcomeOf(template: PodTemplate, ranges: readonly LimitRange[]): Outcome {
  const compute = (): Outcome => bestOutcome(withApiDefaults(template), ranges);
  return ranges.length > 0 ? compute() : remember(withoutRanges, template, compute);
}

/** Kubernetes takes the defaults of several LimitRanges in no set order, so a refusal counts only if each order has one. */
function bestOutcome(pod: PodResources, ranges: readonly LimitRange[]): Outcome {
  const outcome = (order: readonly LimitRange[]): Outcome => {
    const resources = withRangeDefaults(pod, order);
    const invalid = validateResources(resources);
    return { resources, refusals: [...invalid, ...checkPod(resources, ranges)] };
  };
  const first = outcome(ranges);
  for (const leader of first.refusals.length > 0 ? ranges.slice(1) : []) {
    const other = outcome([leader, ...ranges]);
    if (other.refusals.length === 0) return other;
  }
  return first;
}
