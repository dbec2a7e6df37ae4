import type { Settings } from "../policy/settings.js";
import { compareSides, type Judged } from "./compare.js";
import { buildSides, type Subject } from "./sides.js";

/** What ran outside the repository long ago may be gone, so an error that needs it is only likely. */
export function doubtStaleErrors(judged: Judged[], subject: Subject, settings: Settings): Judged[] {
  const surroundings = subject.surroundings.vacated;
  if (!surroundings || !judged.some(isError)) return judged;
  const keyOf = ({ rule, problem }: Judged): string => `${rule.id} ${problem.key}`;
  const regardless = compareSides(buildSides({ ...subject, surroundings }).head, settings);
  const certain = new Set(regardless.filter(isError).map(keyOf));
  return judged.map((each) => (isError(each) && !certain.has(keyOf(each)) ? { ...each, severity: "warning" } : each));
}

function isError({ severity, status }: Judged): boolean {
  return severity === "error" && status !== "fixed";
}
