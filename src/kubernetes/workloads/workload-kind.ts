import type { Field } from "../field.js";
import type { Kind } from "../kind.js";
import type { Manifest } from "../manifest.js";
import type { Workload } from "./workload.js";

/** An object as it is written, and as its controller sees it. */
export type Replacement = readonly [Manifest, Manifest];

/** Which pods and claims an object makes, and how they are named and rolled. */
export interface WorkloadKind extends Kind {
  read(root: Field): Workload[];
  /** Runs before `read`, to fill in what the object takes from others of its namespace, or does to them. */
  resolve?(manifest: Manifest, siblings: readonly Manifest[]): Replacement[];
  /** What a controller that makes pods itself puts after its object's name. An operator's kinds have none. */
  readonly podSuffix?: RegExp;
  /** What the names of an operator's pods start with, if not the object's name and the workload's `part`. */
  podPrefixes?(manifest: Manifest, part?: string): string[];
  /**
   * The name of the object behind a running pod, where the pod's controller is made anew for each revision or run.
   * @param controller the pod's own, as `Kind/name`
   */
  ownerOfPod?(metadata: Field, controller: string): string | undefined;
}
