import { proseToMarkdown } from "../../formats/markdown-text.js";
import type { CheckResult } from "../api/check-runs.js";
import { causeOf, isInputError } from "../errors.js";
import { shortened } from "../text.js";

const RUN_AGAIN = "This is not a finding about your change. Run the check again.";

/** False where the cause lies in the files or in a limit, and another run would meet it too. */
export function asksToRunAgain(summary: string | null | undefined): boolean {
  return summary?.trimEnd().endsWith(RUN_AGAIN) === true;
}

export function couldNotRun(error: unknown): CheckResult {
  const advice = isInputError(error) ? "" : ` ${RUN_AGAIN}`;
  return {
    conclusion: "failure",
    title: "The check could not run",
    summary: `### ❌ The check could not run\n\n${proseToMarkdown(shortened(causeOf(error), 4000) + advice)}\n`,
  };
}
