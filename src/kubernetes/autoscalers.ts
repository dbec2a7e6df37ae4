import { typeOf } from "./classes.js";
import { Field } from "./field.js";
import type { FieldPath, Manifest } from "./manifest.js";
import { QOS_RESOURCES } from "./pod-resources.js";
import type { Container, PodTemplate } from "./pod-template.js";
import { MILLI, roundUp } from "./quantity.js";
import type { Refusal } from "./refusal.js";
import { larger, type ResourceList, smaller } from "./resources.js";
import { exactly, type Replicas } from "./workloads/workload.js";

interface Autoscaler {
  readonly manifest: Manifest;
  /** `Kind/name` of the workload. */
  readonly target: string;
  readonly refusals: readonly Refusal[];
}

/** A HorizontalPodAutoscaler or a KEDA ScaledObject. */
export interface HorizontalScaler extends Autoscaler {
  readonly replicas: Replicas;
  readonly minPath: FieldPath;
  readonly maxPath: FieldPath;
  /** A HorizontalPodAutoscaler leaves a workload with `replicas: 0` alone. */
  readonly wakesFromZero: boolean;
}

export interface VerticalScaler extends Autoscaler {
  /** By container name, or `*`. */
  readonly policies: ReadonlyMap<string, ContainerPolicy>;
}

interface ContainerPolicy {
  readonly min: ResourceList;
  readonly max: ResourceList;
  readonly resources: readonly string[];
  readonly scalesLimits: boolean;
}

function targetOf(ref: Field): string {
  return `${ref.at("kind").text() ?? "Deployment"}/${ref.at("name").text()}`;
}

export function readHorizontalScaler(manifest: Manifest): HorizontalScaler | undefined {
  const isKeda = typeOf(manifest) === "keda.sh/ScaledObject";
  if (!isKeda && typeOf(manifest) !== "autoscaling/HorizontalPodAutoscaler") return undefined;
  const root = Field.root(manifest.body);
  const spec = root.at("spec");
  const minField = spec.at(isKeda ? "minReplicaCount" : "minReplicas");
  const maxField = spec.at(isKeda ? "maxReplicaCount" : "maxReplicas");
  const min = minField.count() ?? (isKeda ? 0 : 1);
  const max = maxField.count() ?? (isKeda ? Math.max(100, min) : min);
  if (max < min) {
    maxField.refuse({
      cause: "shape",
      message: `The autoscaler's maximum of ${max} is below its minimum of ${min}.`,
      remedy: `Raise the maximum to ${min}, or lower the minimum to ${max}.`,
      correction: { path: maxField.path, value: min },
    });
  }
  const paused = root.at("metadata", "annotations").textMap().get("autoscaling.keda.sh/paused-replicas") ?? "";
  return {
    manifest,
    target: targetOf(spec.at("scaleTargetRef")),
    replicas:
      isKeda && /^\d{1,9}$/.test(paused)
        ? exactly(Number(paused))
        : { min: Math.min(min, spec.at("idleReplicaCount").count() ?? min), max },
    minPath: minField.path,
    maxPath: maxField.path,
    wakesFromZero: isKeda || min === 0,
    refusals: root.refusals,
  };
}

/** Undefined too for one that only recommends. */
export function readVerticalScaler(manifest: Manifest): VerticalScaler | undefined {
  if (typeOf(manifest) !== "autoscaling.k8s.io/VerticalPodAutoscaler") return undefined;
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

/** The template with its requests held within the scaler's bounds (`floor`), or raised to the upper one (`peak`). */
export function resize(template: PodTemplate, { policies }: VerticalScaler, to: "floor" | "peak"): PodTemplate {
  const containers = template.containers.map((container) => {
    const policy = policies.get(container.name) ?? policies.get("*");
    return policy && container.role === "app" ? resizeContainer(container, policy, to) : container;
  });
  return { ...template, containers };
}

/** Limits keep their ratio to requests, as in the scaler's admission webhook. */
function resizeContainer(container: Container, policy: ContainerPolicy, to: "floor" | "peak"): Container {
  const requests = new Map(container.requests);
  const limits = new Map(container.limits);
  for (const name of policy.resources) {
    const limit = limits.get(name);
    const stated = requests.get(name) ?? limit ?? 0n;
    const raised = larger(stated, policy.min.get(name) ?? 0n);
    const max = policy.max.get(name) ?? raised;
    const wanted = to === "peak" ? max : smaller(raised, max);
    if (wanted === stated) continue;
    const scales = policy.scalesLimits && limit !== undefined;
    requests.set(name, scales ? wanted : smaller(wanted, limit ?? wanted));
    if (scales) limits.set(name, stated > 0n ? roundUp((limit * wanted) / stated, MILLI) : wanted);
  }
  return { ...container, requests, limits };
}
