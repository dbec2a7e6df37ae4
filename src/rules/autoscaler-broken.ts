import { listAt, textAt } from "../files/yaml/fields.js";
import { type Footprint, runs } from "../footprint/footprint.js";
import type { NamespaceState } from "../footprint/namespace.js";
import type { HorizontalAutoscaler } from "../kubernetes/autoscalers.js";
import type { Manifest } from "../kubernetes/manifest.js";
import type { Container } from "../kubernetes/pod-template.js";
import { code, listed } from "../prose.js";
import { suggest } from "../suggest.js";
import { aboutObject } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Problem, Rule } from "./rule.js";
import { choices, named, noun, STARTING_SIZE } from "./wording/phrases.js";

/** A metric that is measured as a share of requests. */
interface Utilization {
  readonly resource: keyof typeof STARTING_SIZE;
  /** Undefined for the whole pod. */
  readonly container?: string;
}

export const autoscalerBroken: Rule = {
  id: "autoscaler-broken",
  severity: "warning",
  summary: "An autoscaler has lost its target, or the requests that it scales on",
  explanation:
    "Utilisation is usage divided by requests. If one container or sidecar of the pod has no request for the resource, a HorizontalPodAutoscaler cannot compute the metric (`calculatePodRequestsFromContainers`), and neither can a KEDA `cpu` or `memory` trigger. An autoscaler with no metrics scales on CPU. The rule also fires when a change removes or renames an autoscaler's target, or when the target's name is a near miss for a workload that has no autoscaler.",
  remedy: "Give every container a request, scale on one container's usage, or correct `scaleTargetRef`.",
  *check({ namespaces }) {
    for (const namespace of namespaces) {
      for (const autoscaler of namespace.inventory.horizontalAutoscalers) yield* lostTarget(autoscaler, namespace);
      const resized = new Set(namespace.inventory.verticalAutoscalers.map(({ target }) => target));
      for (const footprint of namespace.footprints.filter(runs)) {
        const { autoscaler, workload, mutations } = footprint;
        // Something else may fill in the requests.
        const isOpaque = workload.approximate || mutations.some(({ unknownEffect }) => unknownEffect);
        if (!autoscaler || isOpaque || resized.has(autoscaler.target)) continue;
        for (const metric of utilizationsOf(autoscaler.manifest)) yield* lostRequests(footprint, autoscaler, metric);
      }
    }
  },
};

const asTarget = ({ kind, name }: Manifest): string => `${kind}/${name}`;

function* lostTarget(
  { manifest, target, replicas }: HorizontalAutoscaler,
  { inventory, footprints, before }: NamespaceState,
): Generator<Problem> {
  if (inventory.objects.some((each) => asTarget(each) === target)) return;
  const unscaled = footprints.filter(({ autoscaler, workload }) => !autoscaler && workload.replicasPath);
  const [kind, name = ""] = target.split("/");
  const closest = suggest(
    name,
    unscaled.map(({ ref }) => ref.name),
  );
  const hadTarget = before?.footprints.some(({ autoscaler }) => autoscaler?.manifest.name === manifest.name);
  // Otherwise its target may well be deployed from somewhere else.
  if (!hadTarget && !closest) return;
  const [added, otherAdded] = unscaled.filter((each) => before && !each.before);
  const meant = unscaled.find(({ ref }) => ref.name === closest) ?? (otherAdded ? undefined : added);
  const path = ["spec", "scaleTargetRef", "name"];
  const keepsKind = meant && meant.manifest.kind === kind;
  yield {
    ...aboutObject(manifest, "target"),
    describe: () => ({
      location: manifest.source.locate(path),
      title: `${manifest.kind} ${named(manifest)} has no workload to scale`,
      message: `Its target ${code(target)} is not in the namespace, so nothing is kept between ${replicas.min} and ${replicas.max} pods.`,
      remedy: choices(
        `point \`scaleTargetRef\` at ${meant ? code(asTarget(meant.manifest)) : "a workload that exists"}`,
        "remove the autoscaler",
      ),
      fix: keepsKind ? fixOf([manifest, { path, value: meant.manifest.name }]) : undefined,
    }),
  };
}

function utilizationsOf({ kind, body }: Manifest): Utilization[] {
  const metric = (resource: string | undefined, container: string | undefined): Utilization[] =>
    resource === "cpu" || resource === "memory" ? [{ resource, container }] : [];
  if (kind === "ScaledObject") {
    return listAt(body, "spec", "triggers")
      .filter((each) => (textAt(each, "metricType") ?? textAt(each, "metadata", "type")) === "Utilization")
      .flatMap((each) => metric(textAt(each, "type"), textAt(each, "metadata", "containerName")));
  }
  if (kind !== "HorizontalPodAutoscaler") return [];
  const metrics = listAt(body, "spec", "metrics");
  if (metrics.length === 0) return [{ resource: "cpu" }];
  return metrics.flatMap((each) => {
    const source = textAt(each, "type") === "ContainerResource" ? "containerResource" : "resource";
    const share =
      textAt(each, source, "target", "averageUtilization") ?? textAt(each, source, "targetAverageUtilization");
    return share ? metric(textAt(each, source, "name"), textAt(each, source, "container")) : [];
  });
}

/** Mirrors `calculateRequests` of the pod autoscaler, with pod-level resources enabled. */
function* lostRequests(
  { pod, manifest, ref }: Footprint,
  autoscaler: HorizontalAutoscaler,
  { resource, container }: Utilization,
): Generator<Problem> {
  if (container === undefined && pod.podLevel.requests.size > 0 && pod.requests.has(resource)) return;
  const counted = pod.containers.filter(({ role, name }) => role !== "init" && name === (container ?? name));
  const lacking = counted.filter(({ requests }) => !requests.has(resource));
  const [first] = lacking;
  if (counted.length > 0 && !first) return;
  const names = (containers: readonly Container[]): string => listed(containers.map(({ name }) => code(name)));
  const { min, max } = autoscaler.replicas;
  const value = STARTING_SIZE[resource];
  yield {
    ...aboutObject(autoscaler.manifest, `${resource} ${container ?? ""}`),
    describe: () => ({
      location: first ? manifest.source.locate(first.path) : autoscaler.manifest.source.locate(["spec"]),
      title: `The autoscaler of ${named(ref)} cannot measure ${noun(resource)} utilisation`,
      message: `${first ? `There is no ${noun(resource)} request on ${names(lacking)}` : `The pod has no container ${code(container ?? "")}`}, so that metric no longer scales it between ${min} and ${max} pods.`,
      remedy: first
        ? `Set ${code(`requests.${resource}`)} on ${names(lacking)}, starting at ${code(value)}.`
        : `Name one of its containers in the metric: ${names(pod.containers.filter(({ role }) => role !== "init"))}.`,
      fix: fixOf(...lacking.map(({ path }) => [manifest, { path: [...path, "requests", resource], value }] as const)),
    }),
  };
}
