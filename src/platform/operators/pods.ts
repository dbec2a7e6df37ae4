import type { Claim } from "../../kubernetes/claim.js";
import type { Field } from "../../kubernetes/field.js";
import { type Container, type PodTemplate, readForeignPod } from "../../kubernetes/pod-template.js";
import { selectorFor } from "../../kubernetes/selector.js";
import { FROM_REPLICA_SET, GENERATED, ORDINAL } from "../../kubernetes/workloads/pod-names.js";
import { ONE_BY_ONE, RECREATE, readRolling, type Strategy } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { code, listed } from "../../prose.js";
import type { OwnClaim } from "./claims.js";
import { mergedByName, type OwnContainer } from "./containers.js";

/** One set of pods as its operator builds it. */
export interface Pods extends Omit<Workload, "template" | "revision" | "claimTemplates"> {
  /** A pod's `spec`, or what `podSpec` makes of the operator's fields. */
  readonly spec: Field;
  /** With `labels` and `annotations`. */
  readonly metadata?: Field;
  /** Those that the operator adds. */
  readonly labels?: Readonly<Record<string, string>>;
  /** The operator's own, which those of `spec` are merged into; or a function from those of `spec` to all. */
  readonly containers?: readonly OwnContainer[] | ((given: readonly Container[]) => readonly OwnContainer[]);
  /** The topology key of a required anti-affinity among the pods with `labels`. */
  readonly oneInEach?: string;
  readonly claims?: readonly OwnClaim[];
  /** Other fields whose change replaces the pods. */
  readonly rollsOn?: readonly Field[];
}

type Members = Readonly<Record<string, Field | undefined>>;

const PLACEMENT = ["nodeSelector", "tolerations", "affinity", "topologySpreadConstraints"];
const CLASSES = ["priorityClassName", "runtimeClassName", "schedulerName"];
const ROLLING: Strategy = { surge: { percent: 25 }, unavailable: { percent: 25 } };

export const HOSTNAME_KEY = "kubernetes.io/hostname";

/** The scheduling fields that stand at `place` under a pod's names for them, and others from wherever they stand. */
export function podSpec(place: Field, others: Members = {}): Field {
  const own = [...PLACEMENT, ...CLASSES].filter((key) => !(key in others)).map((key) => [key, place.at(key)]);
  return place.holding({ ...Object.fromEntries(own), ...others });
}

/** The `spec` and `metadata` of a whole pod template. */
export function fromTemplate(template: Field): Pick<Pods, "spec" | "metadata"> {
  return { spec: template.at("spec"), metadata: template.at("metadata") };
}

export function nameOf(root: Field): string {
  return root.at("metadata", "name").text() ?? "";
}

export function annotation(root: Field, key: string): string | undefined {
  return root.at("metadata", "annotations", key).scalar();
}

export function replicasAt(field: Field, fallback = 1): Pick<Pods, "replicas" | "replicasPath"> {
  return { replicas: exactly(field.count() ?? fallback), replicasPath: field.path };
}

export function asStatefulSet(prefix: string): Pick<Pods, "podName" | "strategy"> {
  return { podName: { prefix, ending: ORDINAL }, strategy: ONE_BY_ONE };
}

/** @param strategy a Deployment's `strategy`, where the object has one */
export function asDeployment(prefix: string, strategy?: Field): Pick<Pods, "podName" | "strategy"> {
  const rolling = strategy ? readRolling(strategy.at("rollingUpdate")) : ROLLING;
  const recreates = strategy?.at("type").string() === "Recreate";
  return { podName: { prefix, ending: FROM_REPLICA_SET }, strategy: recreates ? RECREATE : rolling };
}

export function asDaemonSet(prefix: string): Pick<Pods, "podName" | "strategy" | "replicas" | "replicasPath"> {
  const podName = { prefix, ending: GENERATED };
  return { podName, strategy: ONE_BY_ONE, replicas: "per-node", replicasPath: undefined };
}

/** While it is stopped it has no pods, and its claims stay. */
export function unlessStopped(stopped: boolean | undefined, workloads: Workload[]): Workload[] {
  if (!stopped) return workloads;
  return workloads.map((workload) => ({
    ...workload,
    replicas: exactly(0),
    replicasPath: undefined,
    keptClaims: workload.replicas === "per-node" ? undefined : workload.replicas.min,
  }));
}

export function pods(description: Pods): Workload {
  const { spec, metadata, labels = {}, containers = [], oneInEach, claims = [], rollsOn = [], ...rest } = description;
  checkTypes(description);
  const given = readForeignPod(spec.holding({ metadata }), spec);
  const all =
    typeof containers === "function" ? containers(given.containers) : mergedByName(containers, given.containers);
  const ordered: OwnContainer[] = [
    ...all.filter(({ role }) => role !== "app"),
    ...all.filter(({ role }) => role === "app"),
  ];
  const ownLabels = new Map(Object.entries(labels));
  const template: PodTemplate = {
    ...given,
    labels: new Map([...given.labels, ...ownLabels]),
    containers: ordered.map(({ stated: _, ...container }) => container),
    constraints: oneInEach ? keptApart(given.constraints, ownLabels, oneInEach) : given.constraints,
  };
  const sizes = ordered.map(({ requests, limits }) => [[...requests].sort(), [...limits].sort()]);
  return {
    template,
    revision: [sizes, spec.value, metadata?.value, ...rollsOn.map((field) => field.scalar())],
    claimTemplates: claims,
    approximate: true,
    assumption: defaultsAssumed(template, ordered, claims),
    ...rest,
  };
}

function keptApart(
  constraints: PodTemplate["constraints"],
  labels: ReadonlyMap<string, string>,
  topologyKey: string,
): PodTemplate["constraints"] {
  const everywhere = { matchLabelKeys: [], mismatchLabelKeys: [], namespaces: [], namespaceSelector: undefined };
  const term = { ...everywhere, topologyKey, selector: selectorFor(labels) };
  return { ...constraints, antiAffinity: [...constraints.antiAffinity, term] };
}

function defaultsAssumed(
  template: PodTemplate,
  containers: readonly OwnContainer[],
  claims: readonly OwnClaim[],
): Workload["assumption"] {
  const defaulted = [...containers.filter(({ stated }) => stated), ...claims.filter(({ assumed }) => assumed)];
  if (defaulted.length === 0) return undefined;
  const names = listed(defaulted.map(({ name }) => code(name)));
  const asStated = containers.map(({ stated, ...container }) =>
    stated ? { ...container, requests: stated.requests, limits: stated.limits } : container,
  );
  const claimTemplates: Claim[] = claims.filter(({ assumed }) => !assumed);
  return {
    sentence: `That counts the operator's defaults for ${names}, which its version or settings may change.`,
    without: { template: { ...template, containers: asStated }, claimTemplates },
  };
}

/** Kubernetes' own kinds are read leniently here, and a custom resource's wrong type would pass for absent. */
export function checkTypes({ spec, metadata }: Pick<Pods, "spec" | "metadata">): void {
  for (const key of ["labels", "annotations"]) metadata?.at(key).labels();
  for (const key of CLASSES) spec.at(key).scalar();
  spec.at("nodeSelector").labels();
  for (const toleration of spec.at("tolerations").items())
    for (const key of ["key", "operator", "value", "effect"]) toleration.at(key).scalar();
  for (const container of [...spec.at("initContainers").items(), ...spec.at("containers").items()])
    for (const key of ["name", "image", "restartPolicy"]) container.at(key).scalar();
}
