import type { Side } from "../footprint/side.js";
import type { Settings } from "../policy/settings.js";
import { type Finding, SEVERITIES, type Severity, type Status } from "../report/report.js";
import { RULES } from "../rules/index.js";
import type { Problem, Rule } from "../rules/rule.js";
import { findingId } from "./finding-id.js";
import { isBlocking } from "./gate.js";
import { renamedFrom } from "./renames.js";

/** A problem with its severity and status decided, not yet put into words. */
export interface Judged {
  readonly rule: Rule;
  readonly problem: Problem;
  readonly severity: Severity;
  readonly status: Status;
}

type Rated = Omit<Judged, "status">;

function namespaceOf({ object, namespace }: Problem): string | null {
  return object?.namespace ?? namespace ?? null;
}

export function namespacesOf(problem: Problem): readonly (string | null)[] {
  return problem.spans ?? [namespaceOf(problem)];
}

/** Runs every rule on both sides, and decides for each problem what the change did to it. */
export function compareSides(head: Side, settings: Settings): Judged[] {
  const before = head.before ? rate(head.before, settings) : new Map<string, Rated>();
  const after = rate(head, settings);
  const hasWorse = (side: Map<string, Rated>, { rule, problem }: Rated): boolean =>
    RULES.some((other) => other.supersedes?.includes(rule.id) && side.has(`${other.id} ${problem.key}`));

  const unpaired = new Set([...before].flatMap(([key, then]) => (after.has(key) ? [] : [then])));
  const beforeRename = renamedFrom(unpaired, head);

  const judged = [...after].map(([key, now]): Judged => {
    const then = before.get(key) ?? beforeRename(now);
    if (then) unpaired.delete(then);
    if (now.problem.inherited) return { ...now, status: "existing" };
    if (!then) return { ...now, status: hasWorse(before, now) ? "existing" : "new" };
    return { ...now, status: isWorse(now, then) ? "worsened" : "existing" };
  });
  const fixed = [...unpaired].filter((then) => !hasWorse(after, then));
  return [...judged, ...fixed.map((then): Judged => ({ ...then, status: "fixed" }))];
}

function isWorse(now: Rated, then: Rated): boolean {
  return (
    SEVERITIES.indexOf(now.severity) < SEVERITIES.indexOf(then.severity) ||
    (now.problem.magnitude ?? 0n) > (then.problem.magnitude ?? 0n)
  );
}

function rate(side: Side, settings: Settings): Map<string, Rated> {
  const rated = new Map<string, Rated>();
  for (const rule of RULES) {
    for (const problem of rule.check(side)) {
      const setting = settings.rule(rule.id, namespaceOf(problem)) ?? problem.severity ?? rule.severity;
      if (setting === "off") continue;
      const severity = setting === "error" && problem.uncertain ? "warning" : setting;
      rated.set(`${rule.id} ${problem.key}`, { rule, problem, severity });
    }
  }
  return rated;
}

export function toFinding({ rule, problem, severity, status }: Judged, { environment, policy }: Side): Finding {
  const { location, title, message, remedy, fix } = problem.describe();
  return {
    id: findingId(environment, rule.id, problem.key),
    rule: rule.id,
    severity,
    status,
    blocking: isBlocking(severity, status, policy),
    environment,
    object: problem.object,
    ...(problem.object?.namespace === null && problem.spans?.some(Boolean) && { namespaces: problem.spans }),
    file: location.file,
    line: location.line,
    title,
    message: typeof problem.uncertain === "string" ? `${message} ${problem.uncertain}` : message,
    remedy,
    magnitude: String(problem.magnitude ?? 0n),
    // The lines of a fixed finding are the base's, and may be gone.
    fix: status === "fixed" ? null : (fix ?? null),
  };
}
