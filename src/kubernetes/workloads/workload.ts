import type { Claim } from "../claim.js";
import type { FieldPath } from "../manifest.js";
import type { PodTemplate } from "../pod-template.js";
import type { Strategy } from "./strategy.js";

export interface Replicas {
  readonly min: number;
  readonly max: number;
}

/** One set of like pods that an object asks for. */
export interface Workload {
  /** Tells apart the sets of one object, such as a Kafka cluster's brokers and its ZooKeeper. */
  readonly part?: string;
  readonly template: PodTemplate;
  /** A change of this value replaces the pods. */
  readonly revision: unknown;
  readonly replicas: Replicas | "per-node";
  /** The field that sets the number of pods, whether it is there or not. */
  readonly replicasPath?: FieldPath;
  /** Pods that finish give their room back. */
  readonly finishes?: boolean;
  /** Undefined where a change does not replace running pods. */
  readonly strategy?: Strategy;
  /** One claim of each for every replica, which outlives the pod. */
  readonly claimTemplates?: readonly Claim[];
  /** Objects that its controller creates, by resource name. */
  readonly creates?: Readonly<Record<string, Replicas>>;
  readonly stateful?: boolean;
  /** An operator writes the pod, and may add containers or resources that the object does not show. */
  readonly approximate?: boolean;
  /** Its kind is not known, and it was read by the look of its fields. */
  readonly estimated?: boolean;
  /** What it rests on that the repository does not show. An error that needs this is a warning. */
  readonly assumption?: Assumption;
  /** It serves the object's other pods, as a deployer does, and no autoscaler of the object applies to it. */
  readonly auxiliary?: boolean;
  /** How many claims of each template exist even while there are fewer pods, as in a hibernated database. */
  readonly keptClaims?: number;
  /** How an operator names the pods. */
  readonly podName?: PodName;
}

export interface Assumption {
  readonly sentence: string;
  /** What is left of the workload when only the certain part counts. */
  readonly without: Partial<Workload>;
}

export interface PodName {
  readonly prefix: string;
  /** Matches all that follows the prefix. */
  readonly ending: RegExp;
}

export function exactly(count: number): Replicas {
  return { min: count, max: count };
}
