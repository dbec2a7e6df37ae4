import type { NodeSupply } from "../cluster/node-supply.js";
import { admit, type Pod } from "../kubernetes/admission.js";
import { type HorizontalAutoscaler, resize, type VerticalAutoscaler } from "../kubernetes/autoscalers.js";
import type { Classes } from "../kubernetes/classes.js";
import { type DeviceContext, devicesOf } from "../kubernetes/devices.js";
import { sameMeaning } from "../kubernetes/equivalence.js";
import type { LimitRange } from "../kubernetes/limit-range.js";
import { checkClaim, type RangeRefusal } from "../kubernetes/limit-ranger.js";
import type { Manifest, ObjectRef } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import type { PodTemplate } from "../kubernetes/pod-template.js";
import { validateResources } from "../kubernetes/pod-validation.js";
import type { Refusal } from "../kubernetes/refusal.js";
import { planRollout, type Rollout } from "../kubernetes/rollout.js";
import { daemonConstraints } from "../kubernetes/scheduling/pod-group.js";
import { evidenceOfState } from "../kubernetes/state.js";
import { hookTiming } from "../kubernetes/workloads/hooks.js";
import { RECREATE } from "../kubernetes/workloads/strategy.js";
import { exactly, type Replicas, type Workload } from "../kubernetes/workloads/workload.js";
import type { WorkloadKind } from "../kubernetes/workloads/workload-kind.js";
import type { Mutation } from "../platform/injectors/pod-mutator.js";
import { remember } from "../remember.js";

/** A workload in its namespace: its pod after admission, and how many of them there are. */
export interface Footprint {
  /** The same on both sides of a change. */
  readonly id: string;
  readonly ref: ObjectRef;
  readonly manifest: Manifest;
  readonly workloadKind: WorkloadKind;
  /** With its template as the pod mutators leave it. */
  readonly workload: Workload;
  /** What the pod mutators did to it, and how sure that is. */
  readonly mutations: readonly Mutation[];
  readonly pod: Pod;
  /** As large as a VerticalPodAutoscaler may make it. */
  readonly peakPod: Pod;
  /** Null for a DaemonSet without nodes. */
  readonly replicas: Replicas | null;
  readonly autoscaler: HorizontalAutoscaler | undefined;
  /** Why it is taken to hold state, if it is. */
  readonly state: string | undefined;
  /** False when some value could not be read, so that its pod is a guess. */
  readonly readable: boolean;
  /** Why its pods or claims are turned away, short of quotas. */
  readonly refusals: readonly (Refusal | RangeRefusal)[];
  readonly before: Footprint | undefined;
  /** Whether its own manifest differs from the base's. */
  readonly edited: boolean;
  /** Whether its deployer deletes the object and creates it again, which stops all its pods first. */
  readonly recreated: boolean;
  /** Whether the change gives its controller a new template to roll out. */
  readonly revised: boolean;
  /** The pods that go on running as `before` made them, with the defaults of that time. A rollout has its own count. */
  readonly kept: number;
  /** Set when the change replaces running pods. */
  readonly rollout: Rollout | undefined;
}

interface FootprintInput extends Pick<Footprint, "manifest" | "workloadKind" | "workload" | "mutations" | "readable"> {
  readonly ranges: readonly LimitRange[];
  readonly classes: Classes;
  readonly devices: DeviceContext;
  readonly recreated: boolean;
  readonly autoscaler: HorizontalAutoscaler | undefined;
  readonly verticalAutoscaler: VerticalAutoscaler | undefined;
  readonly nodes: NodeSupply | undefined;
  readonly earlier: ReadonlyMap<string, Footprint> | undefined;
}

export function buildFootprint(input: FootprintInput): Footprint {
  const { manifest, workload, ranges, classes, verticalAutoscaler, readable } = input;
  const { kind, namespace, name } = manifest;
  const id = workload.part ? `${identify(manifest)}/${workload.part}` : identify(manifest);
  const admitted = (template: PodTemplate): Pod => {
    const pod = admit(template, ranges, classes);
    const devices = devicesOf(pod.deviceTemplates, pod.requests, input.devices);
    return devices ? { ...pod, devices } : pod;
  };
  const asWritten = admitted(workload.template);
  const sized = (to: "floor" | "peak"): Pod =>
    verticalAutoscaler ? admitted(resize(asWritten, verticalAutoscaler, to)) : asWritten;
  const pod = sized("floor");
  const replicas = countReplicas(input, pod);
  const before = input.earlier?.get(id);
  const { recreated } = input;
  const strategy = workload.strategy && (recreated ? RECREATE : workload.strategy);
  const hasNewTemplate = readable && before !== undefined && !sameMeaning(before.workload.revision, workload.revision);
  const ran = podsThatRan(before);
  const wanted = readable ? (replicas?.min ?? 0) : 0;
  const rollout = strategy && hasNewTemplate && ran > 0 && wanted > 0 ? planRollout(strategy, ran, wanted) : undefined;
  return {
    id,
    ref: { kind, namespace, name: workload.part ? `${name}/${workload.part}` : name },
    manifest,
    workloadKind: input.workloadKind,
    workload,
    mutations: input.mutations,
    pod,
    peakPod: sized("peak"),
    replicas,
    autoscaler: input.autoscaler,
    state: evidenceOfState(manifest, workload),
    readable,
    refusals: readable ? refusalsOf(input, asWritten, replicas) : [],
    before,
    edited: !before || !sameMeaning(before.manifest.body, manifest.body),
    recreated,
    revised: hasNewTemplate && strategy !== undefined && !strategy.onDelete,
    // A VerticalPodAutoscaler replaces pods by itself.
    kept: rollout || recreated || workload.finishes || verticalAutoscaler ? 0 : Math.min(ran, wanted),
    rollout,
  };
}

/** Whether pods of it can exist, and are known well enough to judge. */
export function runs({ readable, replicas }: Pick<Footprint, "readable" | "replicas">): boolean {
  return readable && replicas?.max !== 0;
}

function countReplicas({ manifest, workload, autoscaler, nodes }: FootprintInput, pod: Pod): Replicas | null {
  const { replicas } = workload;
  if (replicas === "per-node") {
    if (!nodes?.complete) return null;
    const constraints = daemonConstraints(pod.constraints);
    return {
      min: nodes.current.eligibility(constraints).nodes.length,
      max: nodes.largest.eligibility(constraints).nodes.length,
    };
  }
  if (hookTiming(manifest)) return { min: 0, max: replicas.max };
  if (!autoscaler) return replicas;
  return replicas.max === 0 && !autoscaler.wakesFromZero ? exactly(0) : autoscaler.replicas;
}

const validated = new WeakMap<PodTemplate, readonly Refusal[]>();

/** A template is validated when its object is applied, and again, with its defaults, for each pod. */
function refusalsOf(
  { manifest, workload, ranges, mutations }: FootprintInput,
  pod: Pod,
  replicas: Replicas | null,
): Footprint["refusals"] {
  const ofTemplate =
    manifest.kind === "Pod" ? [] : remember(validated, workload.template, () => validateResources(workload.template));
  const claims = [...pod.ephemeralClaims, ...(workload.claimTemplates ?? [])];
  const ofWebhooks = mutations.flatMap(({ refusals = [] }) => refusals);
  const ofPods =
    replicas?.max === 0
      ? []
      : [...ofWebhooks, ...pod.refusals, ...claims.flatMap((claim) => checkClaim(claim, ranges))];
  return [...ofTemplate, ...ofPods.filter(({ key }) => !ofTemplate.some((refusal) => refusal.key === key))];
}

/** Pods that were refused may never have existed. */
function podsThatRan(before: Footprint | undefined): number {
  return before?.readable && before.refusals.length === 0 ? (before.replicas?.min ?? 0) : 0;
}
