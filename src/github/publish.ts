import type { Assessment, PullAssessment } from "./assess.js";
import { fingerprint } from "./blockers.js";
import { type Comment, listComments, marker, markerOf, putComment } from "./comments.js";
import { optional } from "./faults.js";
import { currentPullRequest } from "./pull-request.js";
import { review } from "./review/review.js";
import { findRivals, renderRivals } from "./rivals.js";
import type { Workplace } from "./services.js";
import { renderVerdict } from "./verdict.js";

/** Whose comment it is: the App's or the Action's. */
export interface Voice {
  readonly marker: string;
  wrote(comment: Comment): boolean;
}

export function findReport(comments: readonly Comment[], voice: Voice): Comment | undefined {
  return comments.find((comment) => markerOf(comment, voice.marker) && voice.wrote(comment));
}

export function summaryOf({ verdict, linkTo, stamp }: Assessment, hint = "", warning = ""): string {
  const footer = `<sub>${[stamp, hint].join(" ").trim()}</sub>\n`;
  return renderVerdict(verdict, warning ? `${warning}\n${footer}` : footer, { linkTo });
}

export async function summaryWithRivals(place: Workplace, assessment: PullAssessment, hint?: string): Promise<string> {
  const { change, verdict } = assessment;
  const rivals = await optional(place, "competing pull requests", () => findRivals(place, change, verdict.report));
  return summaryOf(assessment, hint, renderRivals(rivals ?? []));
}

/** Writes the one comment and the review, unless the pull request has moved on and a newer run will. */
export async function publish(
  place: Workplace,
  voice: Voice,
  { change, verdict }: PullAssessment,
  summary: string,
): Promise<void> {
  const { pull } = change;
  const existing = findReport(await listComments(place, pull.number), voice);
  if (!existing && !verdict.deservesComment) return;
  const now = await currentPullRequest(place, pull.number, pull);
  place.signal.throwIfAborted();
  if (now.head !== pull.head || now.baseBranch !== pull.baseBranch) return;

  const body = `${marker(voice.marker, fingerprint(verdict.blockers))}\n${summary}`;
  const { user } = await putComment(place, pull.number, existing, body);
  if (!now.draft) await optional(place, "the review", () => review(place, change, verdict.report, user?.login));
}
