import { proseToMarkdown } from "../../formats/markdown-text.js";
import { InputError } from "../../input-error.js";
import { explainRule } from "../../rules/index.js";
import { type Comment, isByApp, listComments, marker, markerOf, putComment } from "../comments.js";
import { causeOf, deservesRetry, isInputError, optional } from "../faults.js";
import { type CommandTask, followUp, type Job, Superseded } from "../jobs.js";
import { currentPullRequest } from "../pull-request.js";
import type { AppWorkplace } from "../services.js";
import { shortened } from "../text.js";
import { accept, PENDING_RECORD } from "./accept.js";
import { answerQuery } from "./answers.js";
import { renderHelp } from "./help.js";

/** For one user in one repository. It keeps one person from spending the installation's rate limit. */
export const COMMAND_LIMIT = { most: 30, minutes: 10 };

const REPLY_MARKER = "reply";

type Reply = string | Awaited<ReturnType<typeof accept>>;

/** A command gets one reply. What it means for the check is left to the pull request's own job. */
export async function runCommand(place: AppWorkplace, job: Job<CommandTask>): Promise<void> {
  const { github, repo } = place;
  const { most, minutes } = COMMAND_LIMIT;
  const count = await place.countCommand(`${repo.owner}/${repo.repo}/${job.user}`, job.comment, minutes * 60_000);
  if (count > most + 1) return;
  const content = count > most ? "confused" : "eyes";
  await optional(place, "the reaction", () =>
    github.rest.reactions.createForIssueComment({ ...repo, comment_id: job.comment, content }),
  );

  const comments = await listComments(place, job.pull);
  const existing = comments.find(
    (comment) => isByApp(comment, place.appId) && markerOf(comment, REPLY_MARKER)?.[0] === String(job.comment),
  );
  if (!existing || existing.body?.trim().endsWith(PENDING_RECORD)) {
    const limit = `The limit is ${most} commands in ${minutes} minutes for each user. Further ones get no answer until then.`;
    const reply = count > most ? limit : await replyOrCause(place, job, comments);
    if (reply === undefined) return;
    await post(place, job, existing, reply);
  }
  if (count <= most && (job.command.name === "check" || job.command.name === "accept"))
    await place.queue.add(followUp(job, { kind: "pull-request", pull: job.pull }));
}

/** A record is signed with its comment's id, so the comment has to be there first. */
async function post(place: AppWorkplace, job: CommandTask, existing: Comment | undefined, reply: Reply): Promise<void> {
  const opening = `${marker(REPLY_MARKER, job.comment)}\n`;
  const isText = typeof reply === "string";
  const comment = await putComment(place, job.pull, existing, opening + (isText ? reply : PENDING_RECORD));
  if (!isText) await putComment(place, job.pull, comment, reply(comment.id, opening));
}

/** Undefined when a second delivery of the command has taken over. */
async function replyOrCause(
  place: AppWorkplace,
  job: CommandTask,
  comments: readonly Comment[],
): Promise<Reply | undefined> {
  try {
    return await replyTo(place, job, comments);
  } catch (thrown) {
    if (deservesRetry(thrown, place)) throw thrown;
    const error = place.signal.aborted ? place.signal.reason : thrown;
    if (error instanceof Superseded) return undefined;
    if (isInputError(error)) return proseToMarkdown(shortened(error.message, 4000));
    place.log.error({ err: error }, "The command could not be answered");
    return proseToMarkdown(`The command could not be answered. ${causeOf(error)}`);
  }
}

async function replyTo(place: AppWorkplace, job: CommandTask, comments: readonly Comment[]): Promise<Reply> {
  const { command } = job;
  if (command.name === "help") return renderHelp(command.complaint);
  if (command.name === "explain") return explainRule(command.rule);
  const pull = await currentPullRequest(place, job.pull);
  if (!pull.open) throw new InputError("This pull request is closed, so there is no merge to judge.");
  return command.name === "accept"
    ? accept(place, job, command.reason, pull, comments)
    : answerQuery(place, command, pull, comments);
}
