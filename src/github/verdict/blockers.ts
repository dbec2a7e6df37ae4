import type { Severity, Unmeasured } from "../../report/report.js";
import { shortDigest } from "../../system/digest.js";
import type { ChangeAnswer } from "../analysis/questions.js";

/** One reason why the gate fails: a finding, or under a strict policy something that was not measured. */
export interface Blocker {
  readonly id: string;
  readonly severity: Severity;
  readonly magnitude: string;
  /** Its ids under the environment's former names. An acceptance may hold one, and never stores them. */
  readonly formerIds?: readonly string[];
}

export function blockersOf({ report, gate, preview }: ChangeAnswer): Blocker[] {
  if (report.conclusion !== "failure") return [];
  const isStrict = gate.failOnUnmeasured || (preview && "gate" in preview && preview.gate.failOnUnmeasured);
  const unmeasured = isStrict ? report.unmeasured.filter(({ partOfChange }) => partOfChange) : [];
  return [
    ...report.findings
      .filter(({ blocking }) => blocking)
      .map(({ id, severity, magnitude, formerIds }) => ({ id, severity, magnitude, formerIds })),
    ...unmeasured.map(asBlocker),
  ];
}

function asBlocker({ environment, formerEnvironments = [], file, declaredIn = file, reason }: Unmeasured): Blocker {
  const idIn = (name: string): string => storedId([name, declaredIn, reason]);
  return { id: idIn(environment), severity: "error", magnitude: "0", formerIds: formerEnvironments.map(idIn) };
}

/** Equal for two reports that fail for the very same reasons. */
export function fingerprint(blockers: readonly Blocker[]): string {
  return storedId(blockers.map(({ id, severity, magnitude }) => `${id} ${severity} ${magnitude}`).sort());
}

/** Stored in acceptances and in the report's marker, so its values must not change. */
function storedId(parts: readonly string[]): string {
  return shortDigest(JSON.stringify(parts), 16);
}

/** What was accepted covers itself and anything smaller, but nothing that has grown. */
export function covers(accepted: Blocker, current: Blocker): boolean {
  if (accepted.id !== current.id && !current.formerIds?.includes(accepted.id)) return false;
  if (accepted.severity !== current.severity) return accepted.severity === "error";
  return BigInt(current.magnitude) <= BigInt(accepted.magnitude);
}
