import type { Field } from "../../kubernetes/field.js";
import { readPodTemplate } from "../../kubernetes/pod-template.js";
import { MILLI, type Quantity } from "../../kubernetes/quantity.js";
import { larger, type ResourceList, smaller } from "../../kubernetes/resources.js";
import { FROM_REPLICA_SET } from "../../kubernetes/workloads/pod-names.js";
import { SIDE_BY_SIDE } from "../../kubernetes/workloads/strategy.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import {
  type Bounds,
  boundsOf,
  burstable,
  computed,
  filledIn,
  type OwnContainer,
  UNSIZED,
  when,
} from "./containers.js";
import { decimal, scaled, wholeNumber } from "./numbers.js";
import type { Operator } from "./operator.js";
import { fromTemplate, nameOf, pods } from "./pods.js";

export const knative: Operator = {
  product: {
    name: "Knative Serving",
    source: {
      repository: "knative/serving",
      version: "98e5ef9 of 2026-08-21",
      files: [
        "pkg/reconciler/revision/resources/queue.go",
        "pkg/reconciler/revision/resources/resourceboundary.go",
        "pkg/deployment/config.go",
      ],
    },
    reads: [
      "A Service's template, `min-scale` and `max-scale`. Without `max-scale` the peak is the minimum, or one pod.",
      "The queue proxy's `queue.sidecar.serving.knative.dev/` annotations: each request and limit, and the percentage.",
    ],
    assumes: ["The queue proxy requests 25m."],
    omits: ["The ConfigMaps of `knative-serving`, and older revisions that `traffic` keeps running."],
  },
  workloads: [{ type: "serving.knative.dev/Service", read: readService }],
};

export const REVISION_PODS = /^-\d{5}-deployment-[a-z0-9]+-[a-z0-9]{5}$/;
const QUEUE = "queue.sidecar.serving.knative.dev";
/** A size that is a percentage of the first container's stays within these. */
const PERCENTAGE_RANGE = {
  least: burstable(["25m", "40m"], ["50Mi", "200Mi"]),
  most: burstable(["100m", "500m"], ["200Mi", "500Mi"]),
};

function readService(root: Field): Workload[] {
  const template = root.at("spec", "template");
  const annotations = template.at("metadata", "annotations");
  const scale = (...names: string[]): number =>
    wholeNumber(
      firstOf(
        annotations,
        names.map((name) => `autoscaling.knative.dev/${name}`),
      ),
    ) ?? 0;
  const min = scale("min-scale", "minScale");
  const name = template.at("metadata", "name").string();
  const isWhole = readPodTemplate(template).containers.length > 0;
  const revision = pods({
    ...fromTemplate(template),
    containers: (given) => [
      ...given,
      ...when(
        isWhole,
        queueProxy(
          annotations,
          given.find(({ role }) => role === "app"),
        ),
      ),
    ],
    replicas: { min, max: Math.max(1, min, scale("max-scale", "maxScale")) },
    strategy: SIDE_BY_SIDE,
    podName: name
      ? { prefix: `${name}-deployment`, ending: FROM_REPLICA_SET }
      : { prefix: nameOf(root), ending: REVISION_PODS },
  });
  return [revision];
}

function firstOf(annotations: Field, keys: readonly string[]): Field {
  return keys.map((key) => annotations.at(key)).reduce((found, next) => (found.present ? found : next));
}

/** Mirrors `createQueueResources`. */
export function queueProxy(annotations: Field, first: Bounds = UNSIZED): OwnContainer {
  const percent = decimal(firstOf(annotations, [`${QUEUE}/resource-percentage`, `${QUEUE}/resourcePercentage`]));
  const amounts = (bound: keyof Bounds, word: string): ResourceList => {
    const list = new Map<string, Quantity>();
    for (const resource of ["cpu", "memory", "ephemeral-storage"]) {
      const [least, most] = Object.values(PERCENTAGE_RANGE).map((size) => boundsOf(size)[bound].get(resource));
      const whole = first[bound].get(resource);
      if (percent !== undefined && whole && least && most)
        list.set(resource, smaller(larger(scaled(whole, percent / 100, MILLI), least), most));
      const stated = annotations.at(`${QUEUE}/${resource}-resource-${word}`).quantity(resource);
      if (stated !== undefined) list.set(resource, stated);
    }
    return list;
  };
  const near = firstOf(
    annotations,
    annotations
      .keys()
      .filter((key) => key.startsWith(QUEUE))
      .concat(QUEUE),
  );
  const bounds = { requests: amounts("requests", "request"), limits: amounts("limits", "limit") };
  return filledIn(computed("queue-proxy", near, bounds), { requests: { cpu: "25m" } });
}
