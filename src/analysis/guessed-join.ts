import type { Settings } from "../policy/settings.js";
import { code } from "../prose.js";
import { compareSides, type Judged } from "./compare.js";
import { type AnalysisTarget, buildSides } from "./sides.js";

/** Where apps share a cluster by their names alone, an error is certain only if one of them causes it by itself. */
export function doubtGuessedJoin(judged: Judged[], target: AnalysisTarget, settings: Settings): Judged[] {
  const { change } = target;
  if (!change.guessedJoin || !judged.some(isError)) return judged;
  const alone = change.guessedJoin.flatMap((app) =>
    compareSides(buildSides({ ...target, change: { ...change, ...app } }).head, settings).filter(isError),
  );
  // An error that the app had already is no certain fault of the change.
  const certain = new Set(alone.flatMap((each) => [keyOf(each, "existing"), keyOf(each, each.status)]));
  const uncertain = `That assumes that all the apps in ${code(change.name)} share a cluster, which only their names suggest. If they do, give the environment ${code("paths")} in the policy.`;
  return judged.map((each) =>
    isError(each) && !certain.has(keyOf(each, each.status))
      ? { ...each, severity: "warning", problem: { ...each.problem, uncertain } }
      : each,
  );
}

function isError({ severity, status }: Judged): boolean {
  return severity === "error" && status !== "fixed";
}

function keyOf({ rule, problem }: Judged, status: Judged["status"]): string {
  return `${status === "existing"} ${rule.id} ${problem.key}`;
}
