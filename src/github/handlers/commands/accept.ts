import { groupFindings } from "../../../formats/finding-groups.js";
import { blocksToMarkdown } from "../../../formats/markdown.js";
import { findingBlocks } from "../../../formats/outline/findings.js";
import { InputError } from "../../../input-error.js";
import { valueAt } from "../../../kubernetes/manifest.js";
import { code, counted } from "../../../prose.js";
import { type Comment, markerOf } from "../../api/comments.js";
import type { PullRequest } from "../../api/pull-requests.js";
import { unlessRefused } from "../../errors.js";
import type { CommandTask } from "../../events/jobs.js";
import { reportsIn } from "../../publish/report-comment.js";
import { MOST_BODY_BYTES, shortId } from "../../text.js";
import { seal } from "../../verdict/acceptance.js";
import { assessPullRequest } from "../../verdict/assess.js";
import { fingerprint } from "../../verdict/blockers.js";
import { acceptancesOn, appAuthor } from "../app-comments.js";
import type { AppContext } from "../app-context.js";

const PERMISSIONS = ["write", "maintain", "admin"];
const MOST_LISTED = 10;

export const PENDING_RECORD = "Recording the acceptance…";

/** Gives the record's text for the comment that will hold it, or says with an InputError why there is none. */
export async function accept(
  context: AppContext,
  { user, writtenAt }: CommandTask,
  reason: string,
  pull: PullRequest,
  comments: readonly Comment[],
): Promise<(id: number, opening: string) => string> {
  const { verdict, gate } = await assessPullRequest(context, pull, acceptancesOn(context, pull));
  if (PERMISSIONS.indexOf(await permissionOf(context, user)) < PERMISSIONS.indexOf(gate.acceptPermission))
    throw new InputError(`Accepting needs ${gate.acceptPermission} permission, which ${code(user)} does not have.`);
  const { blockers, unaccepted, report } = verdict;
  if (unaccepted.length === 0) throw new InputError("There is nothing to accept: no finding fails the gate.");

  // A push can land between the reading and the accepting, and must not slip in with it.
  const [shown] = reportsIn(comments, appAuthor(context));
  const [shownPrint] = (shown && markerOf(shown, appAuthor(context).marker)) ?? [];
  if (
    shown &&
    (shownPrint !== fingerprint(blockers) || Date.parse(shown.updated_at ?? "") > Date.parse(writtenAt ?? ""))
  )
    throw new InputError("The report has changed since you wrote this command. Read it, then accept again.");

  const words = blocksToMarkdown([
    {
      type: "paragraph",
      text: `${code(user)} accepted ${counted(unaccepted.length, "finding")} at ${shortId(pull.head)}: ${code(reason)}`,
    },
    ...findingBlocks(groupFindings(report.findings.filter(({ blocking }) => blocking)), MOST_LISTED, false),
    {
      type: "note",
      text: "A finding that is new or has grown is not covered. Editing or deleting this comment withdraws the acceptance.",
    },
  ]);
  const stored = unaccepted.map(({ id, severity, magnitude }) => ({ id, severity, magnitude }));
  const record = (id: number, opening: string): string =>
    seal(context, pull, id, opening + words, { user, reason, blockers: stored });
  if (Buffer.byteLength(record(0, "")) > MOST_BODY_BYTES - 100)
    throw new InputError(`${counted(unaccepted.length, "finding")} are too many to record in one comment.`);
  return record;
}

/** `author_association` would not do: it hides private members, and no value of it means write access. */
async function permissionOf({ github, repo }: AppContext, username: string): Promise<string> {
  const data = (await unlessRefused(github.rest.repos.getCollaboratorPermissionLevel({ ...repo, username })))?.data;
  // `permission` shows a maintainer as `write`, and `role_name` may be a custom role.
  const maintains = data?.role_name === "maintain" || valueAt(data, ["user", "permissions", "maintain"]) === true;
  return data?.permission === "write" && maintains ? "maintain" : (data?.permission ?? "none");
}
