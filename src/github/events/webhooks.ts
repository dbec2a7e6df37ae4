import type { Probot } from "probot";
import { z } from "zod";
import { isBot } from "../api/comments.js";
import { mergeGroupSchema } from "../api/merge-group.js";
import { commitId, pullRequestSchema } from "../api/pull-requests.js";
import { looksLikeRecord, recordDigest } from "../verdict/acceptance.js";
import { JOB_VERSION, type JobQueue, type Task, taskOf } from "./jobs.js";
import { parseCommand } from "./parse-command.js";

const originSchema = z.object({
  installation: z.object({ id: z.int() }),
  repository: z.object({
    name: z.string(),
    owner: z.object({ login: z.string() }),
    clone_url: z.string(),
    private: z.boolean().optional(),
  }),
});

/** Turns events into jobs. No handler calls GitHub, so each delivery is answered at once. */
export function listen(app: Pick<Probot, "on">, queue: JobQueue): void {
  const add = ({ id, payload }: { id: string; payload: unknown }, task: Task): Promise<void> => {
    const { installation, repository } = originSchema.parse(payload);
    return queue.add({
      version: JOB_VERSION,
      delivery: id,
      installation: installation.id,
      repository: {
        owner: repository.owner.login,
        name: repository.name,
        cloneUrl: repository.clone_url,
        ...(repository.private && { private: true }),
      },
      ...task,
    });
  };
  const check = (event: {
    id: string;
    payload: { number: number; pull_request: object; before?: string };
  }): Promise<void> => {
    const seen = pullRequestSchema.parse({ number: event.payload.number, ...event.payload.pull_request });
    return add(event, { kind: "pull-request", pull: seen.number, seen: { ...seen, formerHead: event.payload.before } });
  };

  app.on(
    ["pull_request.opened", "pull_request.synchronize", "pull_request.reopened", "pull_request.ready_for_review"],
    check,
  );

  app.on("pull_request.edited", async (event) => {
    if (event.payload.changes?.base) await check(event);
  });

  app.on("issue_comment.created", async (event) => {
    const { issue, comment } = event.payload;
    if (!issue.pull_request || !comment.user || isBot(comment.user)) return;
    const command = parseCommand(comment.body ?? "");
    const origin = { pull: issue.number, comment: comment.id, user: comment.user.login, writtenAt: comment.created_at };
    if (command) await add(event, { kind: "command", command, ...origin });
  });

  // Editing or deleting the record of an acceptance withdraws it.
  app.on(["issue_comment.edited", "issue_comment.deleted"], async (event) => {
    const { issue, comment } = event.payload;
    const body = event.payload.action === "edited" ? event.payload.changes?.body?.from : comment.body;
    if (!body || !issue.pull_request || !isBot(comment.user) || !looksLikeRecord(body)) return;
    const isIntact = event.payload.action === "edited" && recordDigest(body) === recordDigest(comment.body ?? "");
    await add(event, {
      kind: "pull-request",
      pull: issue.number,
      withdrawn: isIntact ? undefined : recordDigest(body),
    });
  });

  app.on("check_run.rerequested", (event) => {
    const { external_id, head_sha, pull_requests } = event.payload.check_run;
    return add(event, taskOf(external_id, head_sha) ?? rerunOf(head_sha, pull_requests));
  });

  app.on("check_suite.rerequested", (event) => {
    const { head_sha, pull_requests } = event.payload.check_suite;
    return add(event, rerunOf(head_sha, pull_requests));
  });

  app.on("merge_group.checks_requested", (event) =>
    add(event, { kind: "merge-group", ...mergeGroupSchema.parse(event.payload.merge_group) }),
  );

  app.on("push", async (event) => {
    const { ref, before, after } = event.payload;
    const branch = /^refs\/heads\/(?!gh-readonly-queue\/)(.+)$/.exec(ref)?.[1];
    // A commit of zeros stands for a branch that was just made or deleted.
    if (branch && ![before, after].some((commit) => /^0+$/.test(commit)))
      await add(event, { kind: "base-moved", branch, before: commitId.parse(before), after: commitId.parse(after) });
  });
}

function rerunOf(commit: string, pulls: readonly ({ number: number } | null)[] = []): Task {
  return { kind: "rerun", commit: commitId.parse(commit), pulls: pulls.flatMap((pull) => pull?.number ?? []) };
}
