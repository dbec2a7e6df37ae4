import type { Unmeasured } from "../report/report.js";

/** Why it was not measured, and how to have it measured. */
export function explained({ reason, remedy }: Pick<Unmeasured, "reason" | "remedy">): string {
  return remedy ? `${reason} ${remedy}` : reason;
}
