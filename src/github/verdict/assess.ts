import type { ChangeAnswer } from "../analysis/questions.js";
import type { MergeGroup } from "../api/merge-group.js";
import { organisationDefaults } from "../api/organisation-defaults.js";
import type { PullRequest } from "../api/pull-requests.js";
import type { RepositoryContext } from "../context.js";
import { shortId } from "../text.js";
import type { Acceptance } from "./acceptance.js";
import { ask, type Change, openChange } from "./change.js";
import { linkInto, onHeadLines, type ReportOnHead } from "./head-lines.js";
import { type Standing, standingOf } from "./standing.js";
import { type Verdict, verdictOf } from "./verdict.js";

export interface Assessment extends Pick<ReportOnHead, "linkTo"> {
  readonly verdict: Verdict;
  readonly gate: ChangeAnswer["gate"];
  /** A sentence that says which commits were compared. */
  readonly compared: string;
}

export interface PullAssessment extends Assessment {
  readonly change: Change;
  readonly standing: Standing;
}

/** Asked only when the gate fails. */
export type ReadAcceptances = () => Promise<readonly Acceptance[]>;

export async function assessPullRequest(
  context: RepositoryContext,
  pull: PullRequest,
  readAcceptances?: ReadAcceptances,
): Promise<PullAssessment> {
  const change = await openChange(context, pull);
  const answer = await ask(context, change.comparison, { kind: "change", preview: true });
  const { report, linkTo } = await onHeadLines(context.clone, change, answer.report);
  const acceptances = (report.conclusion === "failure" && (await readAcceptances?.())) || [];
  const verdict = verdictOf({ ...answer, report }, { ...change, acceptances });
  return {
    change,
    standing: standingOf(answer, change),
    verdict,
    linkTo,
    gate: answer.gate,
    compared: describeComparison(change.comparison.base, pull.head),
  };
}

/** A group's base holds the pull requests ahead of it in the queue. */
export async function assessMergeGroup(
  context: RepositoryContext,
  { base, head, ref }: MergeGroup,
  readAcceptances?: ReadAcceptances,
): Promise<Assessment> {
  const { defaults, notes } = await organisationDefaults(context);
  await context.clone.fetch([base, head].map((commit) => ({ commit, ref })));
  const answer = await ask(context, { base, head, policyCommit: base, defaults }, { kind: "change", preview: true });
  const acceptances = (answer.report.conclusion === "failure" && (await readAcceptances?.())) || [];
  return {
    verdict: verdictOf(answer, { acceptances, notes, conflicts: false }),
    linkTo: (location) => linkInto(context.clone, head, location),
    gate: answer.gate,
    compared: describeComparison(base, head),
  };
}

function describeComparison(base: string, head: string): string {
  return `Checked ${shortId(head)} against ${shortId(base)}.`;
}
