import type { Policy } from "../policy/policy.js";
import type { Conclusion, Finding, Severity, Status, Unmeasured } from "../report/report.js";

export function isBlocking(severity: Severity, status: Status, { gate }: Policy): boolean {
  const fresh = status === "new" || status === "worsened";
  return fresh && (severity === "error" || (severity === "warning" && gate.failOnWarnings));
}

export function conclude(
  findings: readonly Finding[],
  unmeasured: readonly Unmeasured[],
  { gate }: Policy,
): { conclusion: Conclusion; notes: string[] } {
  const incomplete = unmeasured.some(({ partOfChange }) => partOfChange);
  const blocked = findings.some(({ blocking }) => blocking);
  if (!blocked && !(incomplete && gate.failOnUnmeasured))
    return { conclusion: incomplete ? "neutral" : "success", notes: [] };
  if (gate.mode === "advisory")
    return { conclusion: "neutral", notes: ["The gate is advisory. A blocking gate would fail."] };
  return {
    conclusion: "failure",
    notes: blocked ? [] : ["The policy fails the gate when part of a change is not measured."],
  };
}
