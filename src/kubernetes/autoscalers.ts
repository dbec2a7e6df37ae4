import { Field } from "./field.js";
import type { Kind } from "./kind.js";
import type { FieldPath, Manifest } from "./manifest.js";
import type { Container, PodTemplate } from "./pod-template.js";
import { MILLI, roundUp } from "./quantity.js";
import type { Refusal } from "./refusal.js";
import { larger, type ResourceList, smaller } from "./resources.js";
import type { Replicas } from "./workloads/workload.js";

interface Autoscaler {
  readonly manifest: Manifest;
  /** `Kind/name` of the workload. */
  readonly target: string;
  readonly refusals: readonly Refusal[];
}

/** A HorizontalPodAutoscaler or a KEDA ScaledObject. */
export interface HorizontalAutoscaler extends Autoscaler {
  readonly replicas: Replicas;
  readonly minPath: FieldPath;
  readonly maxPath: FieldPath;
  /** A HorizontalPodAutoscaler leaves a workload with `replicas: 0` alone. */
  readonly wakesFromZero: boolean;
}

export interface VerticalAutoscaler extends Autoscaler {
  /** By container name, or `*`. */
  readonly policies: ReadonlyMap<string, ContainerPolicy>;
}

export interface ContainerPolicy {
  readonly min: ResourceList;
  readonly max: ResourceList;
  readonly resources: readonly string[];
  readonly scalesLimits: boolean;
}

export interface AutoscalerKind<T extends Autoscaler> extends Kind {
  /** Undefined for one that changes nothing. */
  read(manifest: Manifest): T | undefined;
}

export function targetOf(ref: Field): string {
  return `${ref.at("kind").scalar() || "Deployment"}/${ref.at("name").scalar()}`;
}

export const horizontalPodAutoscaler: AutoscalerKind<HorizontalAutoscaler> = {
  type: "autoscaling/HorizontalPodAutoscaler",
  read(manifest) {
    const root = Field.root(manifest.body);
    const [minField, maxField] = [root.at("spec", "minReplicas"), root.at("spec", "maxReplicas")];
    const min = minField.count() ?? 1;
    return {
      manifest,
      replicas: { min, max: readMaximum(maxField, min, min) },
      target: targetOf(root.at("spec", "scaleTargetRef")),
      minPath: minField.path,
      maxPath: maxField.path,
      wakesFromZero: min === 0,
      refusals: root.refusals,
    };
  },
};

/** An autoscaler's most replicas, which are refused if they are below its least. */
export function readMaximum(field: Field, min: number, fallback: number): number {
  const max = field.count() ?? fallback;
  if (max < min) {
    field.refuse({
      cause: "shape",
      message: `The autoscaler's maximum of ${max} is below its minimum of ${min}.`,
      remedy: `Raise the maximum to ${min}, or lower the minimum to ${max}.`,
      correction: { path: field.path, value: min },
    });
  }
  return max;
}

/** The template with its requests held within the autoscaler's bounds (`floor`), or raised to the upper one (`peak`). */
export function resize(template: PodTemplate, { policies }: VerticalAutoscaler, to: "floor" | "peak"): PodTemplate {
  const containers = template.containers.map((container) => {
    const policy = policies.get(container.name) ?? policies.get("*");
    return policy && container.role === "app" ? resizeContainer(container, policy, to) : container;
  });
  return { ...template, containers };
}

/** Limits keep their ratio to requests, as in the autoscaler's admission webhook. */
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
