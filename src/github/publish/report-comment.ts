import { type Comment, listComments, marker, markerOf, putComment } from "../api/comments.js";
import type { RepositoryContext } from "../context.js";
import { optional } from "../context.js";
import { unlessRefused } from "../errors.js";
import type { PullAssessment } from "../verdict/assess.js";
import { fingerprint } from "../verdict/blockers.js";
import { newestPullRequest } from "../verdict/newest-head.js";
import { review } from "./review.js";

/** Whose comment it is: the App's or the Action's. */
export interface CommentAuthor {
  readonly marker: string;
  wrote(comment: Comment): boolean;
}

/** The oldest first. There is more than one only after two runs that did not see each other's. */
export function reportsIn(comments: readonly Comment[], author: CommentAuthor): Comment[] {
  return comments.filter((comment) => markerOf(comment, author.marker) && author.wrote(comment));
}

/** Writes the one comment and the review, unless the pull request is closed, or has moved on and a newer run will. */
export async function publish(
  context: RepositoryContext,
  author: CommentAuthor,
  { change, verdict }: PullAssessment,
  summary: string,
): Promise<void> {
  const { pull } = change;
  const listReports = async (): Promise<Comment[]> => reportsIn(await listComments(context, pull.number), author);
  let reports = await listReports();
  if (reports.length === 0 && !verdict.deservesComment) return;
  const { pull: now } = await newestPullRequest(context, pull.number, pull);
  context.signal.throwIfAborted();
  if (!now.open || now.head !== pull.head || now.baseBranch !== pull.baseBranch) return;

  const body = `${marker(author.marker, fingerprint(verdict.blockers))}\n${summary}`;
  if (reports.length === 0) {
    const created = await putComment(context, pull.number, undefined, body);
    // Another run may have posted at the same moment, or the first list may have lagged.
    const others = (await listReports()).filter(({ id }) => id !== created.id);
    reports = [...others, created].sort((a, b) => Number(a.id) - Number(b.id));
  }
  const [first, ...repeats] = reports;
  const { user } = await putComment(context, pull.number, first, body);
  // Any bot's report counts as the Action's, and another's is not this one's to delete.
  for (const { id } of repeats.filter((each) => each.user?.login === user?.login))
    await unlessRefused(context.github.rest.issues.deleteComment({ ...context.repo, comment_id: id }));
  if (!now.draft) await optional(context, "the review", () => review(context, change, verdict.report, user?.login));
}
