import { proseToMarkdown } from "../../formats/markdown-text.js";
import type { CheckResult } from "../api/check-runs.js";
import { causeOf, isInputError } from "../errors.js";
import { shortened } from "../text.js";
export function couldNotRun(error: unknown): CheckResult {
  const advice = isInputError(error) ? "" : " This is not a finding about your change. Run the check again.";
  return {
    conclusion: "failure",
    title: "The check could not run",
    summary: `### ❌ The check could not run\n\n${proseToMarkdown(shortened(causeOf(error), 4000) + advice)}\n`,
  };
}
