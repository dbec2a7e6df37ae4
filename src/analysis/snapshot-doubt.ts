import type { Settings } from "../policy/settings.js";
import { compareSides, type Judged } from "./compare.js";
import { buildSides, type Subject } from "./sides.js";

const STALE = "That counts what ran outside the repository when a stale snapshot was taken.";
const ADOPTED = "What the change adds may be in the cluster already, and then counts twice here.";

/** An error is only likely if it needs what a snapshot leaves in doubt. */
export function doubtSnapshotErrors(judged: Judged[], subject: Subject, settings: Settings): Judged[] {
  const surroundings = subject.surroundings.certain;
  if (!surroundings || !judged.some(isError)) return judged;
  const uncertain = subject.surroundings.snapshot?.age.stale ? STALE : ADOPTED;
  const keyOf = ({ rule, problem }: Judged): string => `${rule.id} ${problem.key}`;
  const regardless = compareSides(buildSides({ ...subject, surroundings }).head, settings);
  const certain = new Set(regardless.filter(isError).map(keyOf));
  return judged.map((each) =>
    isError(each) && !certain.has(keyOf(each))
      ? { ...each, severity: "warning", problem: { ...each.problem, uncertain } }
      : each,
  );
}

function isError({ severity, status }: Judged): boolean {
  return severity === "error" && status !== "fixed";
}
