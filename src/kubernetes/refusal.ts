import type { FieldPath } from "./manifest.js";

/** A value to write into a manifest. */
export interface Correction {
  readonly path: FieldPath;
  readonly value: string | number;
  /** True when there is one right answer. */
  readonly automatic?: boolean;
}

/** A reason for which the API server turns an object or a pod away. */
export interface Refusal {
  /**
   * `unknown-field` is refused only by strict clients. `placeholder` is a value that another tool still fills in,
   * and so is no fault.
   */
  readonly cause: "shape" | "unknown-field" | "placeholder" | "resources" | "limit-range";
  /** Tells it from the object's other refusals, whatever the order of containers. */
  readonly key: string;
  readonly path: FieldPath;
  readonly message: string;
  readonly remedy: string;
  /** How far the value is from an accepted one. */
  readonly distance?: bigint;
  readonly correction?: Correction;
}
