import { appendFile, mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Octokit } from "@octokit/rest";
import { InputError } from "../../input-error.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { affectedNamespacesCache } from "../analysis/affected-namespaces.js";
import { AnalysisCaches, answer } from "../analysis/answer.js";
import type { CheckResult } from "../api/check-runs.js";
import { isBot } from "../api/comments.js";
import { mergeGroupSchema } from "../api/merge-group.js";
import { pullRequestSchema } from "../api/pull-requests.js";
import type { RepositoryContext } from "../context.js";
import { optional } from "../context.js";
import { causeOf } from "../errors.js";
import { Clone } from "../git/clone.js";
import { annotationsOf } from "../publish/annotations.js";
import { couldNotRun } from "../publish/could-not-run.js";
import { type CommentAuthor, publish } from "../publish/report-comment.js";
import { summaryOf, summaryWithCompetingPullRequests } from "../publish/summary.js";
import { type Assessment, assessMergeGroup, assessPullRequest } from "../verdict/assess.js";
import { analysisSettingsFrom, booleanInput } from "./inputs.js";
import { annotationCommands, workflowCommand } from "./workflow-commands.js";

type Print = (line: string) => void;

/** The GitHub Action. The job's own status is the gate, so it makes no check run. It gives the exit code. */
export async function runAction(env: NodeJS.ProcessEnv, print: Print): Promise<number> {
  const directory = await mkdtemp(join(env.RUNNER_TEMP || tmpdir(), "headroom-"));
  let outcome: CheckResult;
  try {
    outcome = await check(env, await repositoryContext(env, directory, print));
    for (const line of annotationCommands(outcome.annotations ?? [])) print(line);
    // The runner still obeys `##[command]` anywhere in a line.
    print(`Headroom: ${outcome.title.replaceAll("##[", "## [")}`);
  } catch (error) {
    outcome = couldNotRun(error);
    print(workflowCommand("error", causeOf(error), { title: outcome.title }));
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
  if (env.GITHUB_STEP_SUMMARY) await appendFile(env.GITHUB_STEP_SUMMARY, outcome.summary);
  if (env.GITHUB_OUTPUT) await appendFile(env.GITHUB_OUTPUT, `conclusion=${outcome.conclusion}\n`);
  return outcome.conclusion === "failure" ? 1 : 0;
}

function required(env: NodeJS.ProcessEnv, name: string): string {
  const value = env[name];
  if (!value) throw new InputError(`${code(name)} is not set. The Action must run in a GitHub workflow.`);
  return value;
}

async function repositoryContext(env: NodeJS.ProcessEnv, directory: string, print: Print): Promise<RepositoryContext> {
  const token = required(env, "INPUT_TOKEN");
  const [owner = "", repo = ""] = required(env, "GITHUB_REPOSITORY").split("/");
  const url = `${required(env, "GITHUB_SERVER_URL")}/${owner}/${repo}.git`;
  const { signal } = new AbortController();
  const settings = { cacheDirectory: join(directory, "cache"), ...(await analysisSettingsFrom(env)) };
  const caches = new AnalysisCaches();
  const quiet = (): void => {};
  const tell = (fields: object, message: string): void =>
    print(workflowCommand("notice", `${message}. ${valueAt(fields, ["cause"]) ?? ""}`));
  return {
    github: new Octokit({
      auth: token,
      baseUrl: required(env, "GITHUB_API_URL"),
      log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    }),
    repo: { owner, repo },
    clone: new Clone({ directory: join(directory, "clone.git"), url, token: async () => token, env, signal }),
    analyse: (question) => answer(question, settings, caches),
    affectedNamespaces: affectedNamespacesCache(),
    log: { info: quiet, warn: tell, error: tell },
    signal,
  };
}

async function check(env: NodeJS.ProcessEnv, context: RepositoryContext): Promise<CheckResult> {
  const comment = booleanInput(env, "comment", true);
  const event = JSON.parse(await readFile(required(env, "GITHUB_EVENT_PATH"), "utf8"));
  if (event.merge_group) {
    const assessment = await assessMergeGroup(context, mergeGroupSchema.parse(event.merge_group));
    return outcomeOf(assessment, summaryOf(assessment));
  }
  if (!event.pull_request) {
    const name = code(env.GITHUB_EVENT_NAME ?? "");
    throw new InputError(`The Action runs on \`pull_request\` and \`merge_group\` events, not on ${name}.`);
  }
  const assessment = await assessPullRequest(context, pullRequestSchema.parse(event.pull_request));
  const summary = await summaryWithCompetingPullRequests(context, assessment);
  if (comment) {
    await optional(context, "the comment, which needs a token that may write to pull requests", async () =>
      publish(context, await authorOf(context, required(env, "INPUT_TOKEN")), assessment, summary),
    );
  }
  return outcomeOf(assessment, summary);
}

function outcomeOf({ verdict: { conclusion, title, report } }: Assessment, summary: string): CheckResult {
  return { conclusion, title, summary, annotations: annotationsOf(report) };
}

/** A workflow's or an App's token writes as a bot, and may not ask which. Any other writes as its user. */
async function authorOf({ github }: RepositoryContext, token: string): Promise<CommentAuthor> {
  const login = token.startsWith("ghs_")
    ? undefined
    : await github.rest.users.getAuthenticated().then(
        ({ data }) => data.login,
        () => undefined,
      );
  return { marker: "action-report", wrote: ({ user }) => (login ? user?.login === login : isBot(user)) };
}
