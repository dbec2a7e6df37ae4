import { appendFile, mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../../input-error.js";
import { code } from "../../prose.js";
import { HttpClient } from "../../system/http/client.js";
import type { CheckResult } from "../api/check-runs.js";
import { isBot } from "../api/comments.js";
import { mergeGroupSchema } from "../api/merge-group.js";
import { type PullRequest, pullRequestSchema } from "../api/pull-requests.js";
import type { RepositoryContext } from "../context.js";
import { optional } from "../context.js";
import { causeOf, unlessRefused } from "../errors.js";
import { annotationsOf } from "../publish/annotations.js";
import { couldNotRun } from "../publish/could-not-run.js";
import { type CommentAuthor, publish } from "../publish/report-comment.js";
import { summaryOf, summaryWithCompetingPullRequests } from "../publish/summary.js";
import { RETRY_DELAYS_MS } from "../retries.js";
import { type Assessment, assessMergeGroup, assessPullRequest } from "../verdict/assess.js";
import { withRetries } from "./attempts.js";
import { type Print, repositoryContext } from "./context.js";
import { booleanInput, requiredVariable } from "./inputs.js";
import { type RunnerCache, runnerCache } from "./runner-cache.js";
import { annotationCommands, workflowCommand } from "./workflow-commands.js";

const MERGED: CheckResult = {
  conclusion: "neutral",
  title: "The pull request is merged",
  summary: "The pull request is merged, so there is nothing left to check. Its report stays as it was.\n",
};

/** The GitHub Action. The job's own status is the gate, so it makes no check run. It gives the exit code. */
export async function runAction(
  env: NodeJS.ProcessEnv,
  print: Print,
  retryDelaysMs: readonly number[] = RETRY_DELAYS_MS,
): Promise<number> {
  const directory = await mkdtemp(join(env.RUNNER_TEMP || tmpdir(), "headroom-"));
  const http = new HttpClient({ env });
  let outcome: CheckResult;
  let cache: RunnerCache | undefined;
  try {
    cache = await runnerCache(env);
    const context = await repositoryContext({ env, scratch: directory, cacheDirectory: cache?.directory, http, print });
    outcome = await check(env, context, (work) => withRetries(work, retryDelaysMs, context.log));
    for (const line of annotationCommands(outcome.annotations ?? [])) print(line);
    // The runner still obeys `##[command]` anywhere in a line.
    print(`Headroom: ${outcome.title.replaceAll("##[", "## [")}`);
  } catch (error) {
    outcome = couldNotRun(error);
    print(workflowCommand("error", causeOf(error), { title: outcome.title }));
  } finally {
    await Promise.all([http.close(), rm(directory, { recursive: true, force: true })]);
  }
  if (env.GITHUB_STEP_SUMMARY) await appendFile(env.GITHUB_STEP_SUMMARY, outcome.summary);
  const outputs = `conclusion=${outcome.conclusion}\n${(await cache?.hasGrown()) ? "cache-grew=true\n" : ""}`;
  if (env.GITHUB_OUTPUT) await appendFile(env.GITHUB_OUTPUT, outputs);
  return outcome.conclusion === "failure" ? 1 : 0;
}

type Persist = <T>(work: () => Promise<T>) => Promise<T>;

async function check(env: NodeJS.ProcessEnv, context: RepositoryContext, persist: Persist): Promise<CheckResult> {
  const comment = booleanInput(env, "comment", true);
  const event = JSON.parse(await readFile(requiredVariable(env, "GITHUB_EVENT_PATH"), "utf8"));
  if (event.merge_group) {
    const assessment = await persist(() => assessMergeGroup(context, mergeGroupSchema.parse(event.merge_group)));
    return outcomeOf(assessment, summaryOf(assessment));
  }
  if (!event.pull_request) {
    const name = code(env.GITHUB_EVENT_NAME ?? "");
    throw new InputError(`The Action runs on \`pull_request\` and \`merge_group\` events, not on ${name}.`);
  }
  const pull = pullRequestSchema.parse(event.pull_request);
  // A re-run has the event of the first run, so the API is asked too.
  if (event.pull_request.merged || (await persist(() => isMerged(context, pull)))) return MERGED;
  const assessment = await persist(() => assessPullRequest(context, pull));
  const summary = await persist(() => summaryWithCompetingPullRequests(context, assessment));
  if (comment) {
    const token = requiredVariable(env, "INPUT_TOKEN");
    await optional(context, "the comment, which needs a token that may write to pull requests", () =>
      persist(async () => publish(context, await authorOf(context, token), assessment, summary)),
    );
  }
  return outcomeOf(assessment, summary);
}

async function isMerged({ github, repo }: RepositoryContext, { number }: PullRequest): Promise<boolean> {
  return (await unlessRefused(github.rest.pulls.get({ ...repo, pull_number: number })))?.data.merged === true;
}

function outcomeOf({ verdict: { conclusion, title, report } }: Assessment, summary: string): CheckResult {
  return { conclusion, title, summary, annotations: annotationsOf(report) };
}

/** A workflow's or an App's token writes as a bot, and may not ask which. Any other writes as its user. */
async function authorOf({ github }: RepositoryContext, token: string): Promise<CommentAuthor> {
  const user = token.startsWith("ghs_") ? undefined : await unlessRefused(github.rest.users.getAuthenticated());
  const login = user?.data.login;
  return { marker: "action-report", wrote: ({ user }) => (login ? user?.login === login : isBot(user)) };
}
