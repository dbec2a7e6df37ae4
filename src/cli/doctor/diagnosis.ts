import type { Block } from "../../formats/outline/blocks.js";
import { InputError, orInputError } from "../../input-error.js";
import { counted } from "../../prose.js";

/** One thing that a first run needs. */
export interface Diagnosis {
  readonly subject: string;
  /** An error keeps Headroom from running, or from measuring part of this repository. */
  readonly status: "good" | "notice" | "warning" | "error";
  /** Sentences: what was found and, unless all is well, how to mend it. */
  readonly message: string;
}

/** Bad input ends one examination, and the others go on. */
export async function orDiagnosis(subject: string, examine: () => Promise<Diagnosis[]>): Promise<Diagnosis[]> {
  const found = await orInputError(examine());
  return found instanceof InputError ? [{ subject, status: "error", message: found.message }] : found;
}

export function diagnosesOutline(diagnoses: readonly Diagnosis[]): Block[] {
  const errors = diagnoses.filter(({ status }) => status === "error").length;
  return [
    ...diagnoses.flatMap(({ subject, status, message }): Block[] => [
      { type: "heading", tone: status, text: subject },
      { type: "paragraph", text: message },
    ]),
    {
      type: "note",
      text: errors === 0 ? "Nothing stands in the way of a first run." : `${counted(errors, "thing")} to mend.`,
    },
  ];
}
