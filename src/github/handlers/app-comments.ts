import { isByApp, listComments } from "../api/comments.js";
import type { PullRequest } from "../api/pull-requests.js";
import { TransientError, unlessRefused } from "../errors.js";
import type { PullRequestTask } from "../events/jobs.js";
import type { CommentAuthor } from "../publish/report-comment.js";
import { acceptancesIn, looksLikeRecord, recordDigest } from "../verdict/acceptance.js";
import type { ReadAcceptances } from "../verdict/assess.js";
import type { AppContext } from "./app-context.js";

export function appAuthor({ appId }: AppContext): CommentAuthor {
  return { marker: "report", wrote: (comment) => isByApp(comment, appId) };
}

/** The list of comments can lag behind the event, or the reply, that led to the job. */
export function acceptancesOn(
  context: AppContext,
  pull: Pick<PullRequest, "number" | "baseBranch">,
  { accepted, withdrawn }: Pick<PullRequestTask, "accepted" | "withdrawn"> = {},
): ReadAcceptances {
  return async () => {
    const comments = (await unlessRefused(listComments(context, pull.number))) ?? [];
    const lags = accepted && !comments.some(({ id, body = "" }) => id === accepted && looksLikeRecord(body));
    if (lags && !context.lastAttempt) throw new TransientError("GitHub does not list the acceptance yet");
    return acceptancesIn(
      context,
      pull,
      comments.filter(({ body = "" }) => recordDigest(body) !== withdrawn),
    );
  };
}
