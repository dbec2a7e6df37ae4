import type { Field } from "../field.js";
import type { Kind } from "../kind.js";
import type { FieldPath, Manifest } from "../manifest.js";
import type { Workload } from "./workload.js";

/** An object as it is written, and as its controller sees it. */
export type Replacement = readonly [Manifest, Manifest];

/** Something that an object asks for, and that its workloads leave out. */
export interface UncountedPart {
  /** It is part of a change only when the value here changes. */
  readonly path: FieldPath;
  /** Follows the object's kind and name to make a sentence. */
  readonly predicate: string;
}

/** Which pods and claims an object makes, and how they are named and rolled. */
export interface WorkloadKind extends Kind {
  read(root: Field): Workload[];
  uncounted?(root: Field): UncountedPart[];
  /** Runs before `read`, to fill in what the object takes from others of its namespace, or does to them. */
  resolve?(manifest: Manifest, siblings: readonly Manifest[]): Replacement[];
  /** What a controller that makes pods itself puts after its object's name. An operator's kinds have none. */
  readonly podSuffix?: RegExp;
  /** Whether a pod's owner, as `Kind/name`, is one that the operator puts between this object and its pods. */
  ownsThrough?(owner: string, manifest: Manifest): boolean;
  /**
   * The name of the object behind a running pod, where the pod's controller is made anew for each revision or run.
   * @param controller the pod's own, as `Kind/name`
   */
  ownerOfPod?(metadata: Field, controller: string): string | undefined;
}
