import type { Settings } from "../policy/settings.js";
import { compareSides, type Judged } from "./compare.js";
import { buildSides, type Subject } from "./sides.js";

const DOUBT =
  "That counts what the snapshot shows outside the repository, which may have gone since or be what this change adds.";

/** A snapshot cannot tell a stranger from a workload that was deleted since, so an error that needs one is only likely. */
export function doubtSnapshotErrors(judged: Judged[], subject: Subject, settings: Settings): Judged[] {
  const surroundings = subject.surroundings.vacated;
  if (!surroundings || !judged.some(isError)) return judged;
  const keyOf = ({ rule, problem }: Judged): string => `${rule.id} ${problem.key}`;
  const regardless = compareSides(buildSides({ ...subject, surroundings }).head, settings);
  const certain = new Set(regardless.filter(isError).map(keyOf));
  return judged.map((each) =>
    isError(each) && !certain.has(keyOf(each))
      ? { ...each, severity: "warning", problem: { ...each.problem, uncertain: DOUBT } }
      : each,
  );
}

function isError({ severity, status }: Judged): boolean {
  return severity === "error" && status !== "fixed";
}
