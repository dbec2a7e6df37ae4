import { type Comment, listComments, marker, markerOf, putComment } from "../api/comments.js";
import { currentPullRequest } from "../api/pull-requests.js";
import type { RepositoryContext } from "../context.js";
import { optional } from "../context.js";
import type { PullAssessment } from "../verdict/assess.js";
import { fingerprint } from "../verdict/blockers.js";
import { review } from "./review.js";

/** Whose comment it is: the App's or the Action's. */
export interface CommentAuthor {
  readonly marker: string;
  wrote(comment: Comment): boolean;
}

export function findReport(comments: readonly Comment[], author: CommentAuthor): Comment | undefined {
  return comments.find((comment) => markerOf(comment, author.marker) && author.wrote(comment));
}

/** Writes the one comment and the review, unless the pull request has moved on and a newer run will. */
export async function publish(
  context: RepositoryContext,
  author: CommentAuthor,
  { change, verdict }: PullAssessment,
  summary: string,
): Promise<void> {
  const { pull } = change;
  const existing = findReport(await listComments(context, pull.number), author);
  if (!existing && !verdict.deservesComment) return;
  const now = await currentPullRequest(context, pull.number, pull);
  context.signal.throwIfAborted();
  if (now.head !== pull.head || now.baseBranch !== pull.baseBranch) return;

  const body = `${marker(author.marker, fingerprint(verdict.blockers))}\n${summary}`;
  const { user } = await putComment(context, pull.number, existing, body);
  if (!now.draft) await optional(context, "the review", () => review(context, change, verdict.report, user?.login));
}
