import type { UnavailableCause } from "../render-unavailable-error.js";

/** Something that is deployed but could not be read, through no fault of its author. */
export interface UnmeasuredSource {
  readonly file: string;
  /** Why, and what would let it be measured. Acceptances hold a hash of this text, so rewording it voids them. */
  readonly reason: string;
  readonly cause?: UnavailableCause;
  /** How to have it measured, where the reason does not say. */
  readonly remedy?: string;
  readonly namespace: string | null;
  /** Whether the change touches it. Always true without a base. */
  readonly changed: boolean;
}
