import { isByApp, listComments } from "../api/comments.js";
import type { PullRequest } from "../api/pull-requests.js";
import { unlessRefused } from "../errors.js";
import type { CommentAuthor } from "../publish/report-comment.js";
import { acceptancesIn } from "../verdict/acceptance.js";
import type { ReadAcceptances } from "../verdict/assess.js";
import type { AppContext } from "./app-context.js";

export function appAuthor({ appId }: AppContext): CommentAuthor {
  return { marker: "report", wrote: (comment) => isByApp(comment, appId) };
}

export function acceptancesOn(context: AppContext, pull: Pick<PullRequest, "number" | "baseBranch">): ReadAcceptances {
  return async () => acceptancesIn(context, pull, (await unlessRefused(listComments(context, pull.number))) ?? []);
}
