import type { Acceptance } from "./acceptance.js";
import type { ChangeAnswer } from "./analysis/questions.js";
import { ask, type Change, openChange } from "./change.js";
import { organisationDefaults } from "./defaults.js";
import { linkInto, onHeadLines, type Placed } from "./head-lines.js";
import type { MergeGroupTask } from "./jobs.js";
import type { PullRequest } from "./pull-request.js";
import type { Workplace } from "./services.js";
import { shortId } from "./text.js";
import { type Verdict, verdictOf } from "./verdict.js";

export interface Assessment extends Pick<Placed, "linkTo"> {
  readonly verdict: Verdict;
  readonly gate: ChangeAnswer["gate"];
  /** A sentence that says which commits were compared. */
  readonly stamp: string;
}

export interface PullAssessment extends Assessment {
  readonly change: Change;
}

/** Asked only when the gate fails. */
export type ReadAcceptances = () => Promise<readonly Acceptance[]>;

export async function assessPullRequest(
  place: Workplace,
  pull: PullRequest,
  readAcceptances?: ReadAcceptances,
): Promise<PullAssessment> {
  const change = await openChange(place, pull);
  const answer = await ask(place, change.comparison, { kind: "change", preview: true });
  const { report, linkTo } = await onHeadLines(place.clone, change, answer.report);
  const acceptances = (report.conclusion === "failure" && (await readAcceptances?.())) || [];
  const verdict = verdictOf({ ...answer, report }, { ...change, acceptances });
  return { change, verdict, linkTo, gate: answer.gate, stamp: stamp(change.comparison.base, pull.head) };
}

/** A group's base holds the pull requests ahead of it in the queue. */
export async function assessMergeGroup(
  place: Workplace,
  { base, head, ref }: MergeGroupTask,
  readAcceptances?: ReadAcceptances,
): Promise<Assessment> {
  const { defaults, notes } = await organisationDefaults(place);
  await place.clone.fetch([base, head].map((commit) => ({ commit, ref })));
  const answer = await ask(place, { base, head, policyCommit: base, defaults }, { kind: "change", preview: true });
  const acceptances = (answer.report.conclusion === "failure" && (await readAcceptances?.())) || [];
  return {
    verdict: verdictOf(answer, { acceptances, notes, conflicts: false }),
    linkTo: (location) => linkInto(place.clone, head, location),
    gate: answer.gate,
    stamp: stamp(base, head),
  };
}

function stamp(base: string, head: string): string {
  return `Checked ${shortId(head)} against ${shortId(base)}.`;
}
