import { proseToMarkdown } from "../../../formats/markdown-text.js";
import { InputError } from "../../../input-error.js";
import { explainRule } from "../../../rules/index.js";
import { type Comment, isByApp, listComments, marker, markerOf, putComment } from "../../api/comments.js";
import { currentPullRequest } from "../../api/pull-requests.js";
import { optional } from "../../context.js";
import { causeOf, isInputError } from "../../errors.js";
import { type CommandTask, followUp, type Job, Superseded } from "../../events/jobs.js";
import { shortened } from "../../text.js";
import type { AppContext } from "../app-context.js";
import { deservesRetry } from "../app-context.js";
import { accept, PENDING_RECORD } from "./accept.js";
import { answerQuery } from "./answers.js";
import { renderHelp } from "./help.js";

/** For one user in one repository. It keeps one person from spending the installation's rate limit. */
export const COMMAND_LIMIT = { most: 30, minutes: 10 };

const REPLY_MARKER = "reply";

type Reply = string | Awaited<ReturnType<typeof accept>>;

/** A command gets one reply. What it means for the check is left to the pull request's own job. */
export async function runCommand(context: AppContext, job: Job<CommandTask>): Promise<void> {
  const { github, repo } = context;
  const { most, minutes } = COMMAND_LIMIT;
  const count = await context.countCommand(`${repo.owner}/${repo.repo}/${job.user}`, job.comment, minutes * 60_000);
  if (count > most + 1) return;
  const content = count > most ? "confused" : "eyes";
  await optional(context, "the reaction", () =>
    github.rest.reactions.createForIssueComment({ ...repo, comment_id: job.comment, content }),
  );

  const comments = await listComments(context, job.pull);
  const existing = comments.find(
    (comment) => isByApp(comment, context.appId) && markerOf(comment, REPLY_MARKER)?.[0] === String(job.comment),
  );
  let accepted: number | undefined;
  if (!existing || existing.body?.trim().endsWith(PENDING_RECORD)) {
    const limit = `The limit is ${most} commands in ${minutes} minutes for each user. Further commands are ignored until you are under it again.`;
    const reply = count > most ? limit : await replyOrCause(context, job, comments);
    if (reply === undefined) return;
    const id = await post(context, job, existing, reply);
    if (typeof reply !== "string") accepted = id;
  }
  if (count <= most && (job.command.name === "check" || job.command.name === "accept"))
    await context.queue.add(followUp(job, { kind: "pull-request", pull: job.pull, accepted }));
}

/** A record is signed with its comment's id, so the comment has to be there first. */
async function post(
  context: AppContext,
  job: CommandTask,
  existing: Comment | undefined,
  reply: Reply,
): Promise<number> {
  const opening = `${marker(REPLY_MARKER, job.comment)}\n`;
  const isText = typeof reply === "string";
  const comment = await putComment(context, job.pull, existing, opening + (isText ? reply : PENDING_RECORD));
  if (!isText) await putComment(context, job.pull, comment, reply(comment.id, opening));
  return comment.id;
}

/** Undefined when a second delivery of the command has taken over. */
async function replyOrCause(
  context: AppContext,
  job: CommandTask,
  comments: readonly Comment[],
): Promise<Reply | undefined> {
  try {
    return await replyTo(context, job, comments);
  } catch (thrown) {
    if (deservesRetry(thrown, context)) throw thrown;
    const error = context.signal.aborted ? context.signal.reason : thrown;
    if (error instanceof Superseded) return undefined;
    if (isInputError(error)) return proseToMarkdown(shortened(error.message, 4000));
    context.log.error({ err: error }, "The command could not be answered");
    return proseToMarkdown(`The command could not be answered. ${causeOf(error)}`);
  }
}

async function replyTo(context: AppContext, job: CommandTask, comments: readonly Comment[]): Promise<Reply> {
  const { command } = job;
  if (command.name === "help") return renderHelp(command.complaint);
  if (command.name === "explain") return explainRule(command.rule);
  const pull = await currentPullRequest(context, job.pull);
  if (!pull.open) throw new InputError("This pull request is closed, so there is nothing to check.");
  return command.name === "accept"
    ? accept(context, job, command.reason, pull, comments)
    : answerQuery(context, command, pull, comments);
}
