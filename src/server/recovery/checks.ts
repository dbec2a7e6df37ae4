import { runsOn } from "../../github/api/check-runs.js";
import type { GitHub } from "../../github/api/client.js";
import { type PullRequest, pullRequestSchema } from "../../github/api/pull-requests.js";
import { unlessRefused } from "../../github/errors.js";
import {
  type CatchUpTask,
  JOB_VERSION,
  type Job,
  type Repository,
  type Task,
  taskOf,
} from "../../github/events/jobs.js";
import { repoOf } from "../../github/handlers/app-context.js";
import { asksToRunAgain } from "../../github/publish/could-not-run.js";
import { stampIn } from "../../github/publish/stamp.js";
import { remember } from "../../remember.js";

/** An older pull request with no check was there before the App was, and should not get a comment out of the blue. */
const UNCHECKED_MS = 3 * 86_400_000;
/** A fifth of the smallest hourly allowance, so that a restart leaves the installation able to work. */
const MOST_REQUESTS = 1000;
const AT_ONCE = 10;

/** The jobs for one installation's checks that never began, never ended or may be out of date, the latest activity first. */
export async function* unfinishedChecks(github: GitHub, appId: number, installation: number): AsyncGenerator<Job> {
  const all = await github.paginate(github.rest.apps.listReposAccessibleToInstallation, { per_page: 100 });
  // Pull requests count as issues.
  const active = all
    .filter(({ archived, open_issues_count }) => !archived && open_issues_count !== 0)
    .sort((a, b) => (b.pushed_at ?? "").localeCompare(a.pushed_at ?? ""));
  let requests = 0;
  for (const { owner, name, clone_url, private: isPrivate } of active) {
    const repository = { owner: owner.login, name, cloneUrl: clone_url, ...(isPrivate && { private: true as const }) };
    const candidates = await candidatesIn(github, repository);
    requests += 2;
    const origin = { version: JOB_VERSION, delivery: "recovery", installation, repository } as const;
    const finished = new Map<string, Checked[]>();
    while (candidates.length > 0 && requests < MOST_REQUESTS) {
      const some = candidates.splice(0, AT_ONCE);
      requests += some.length;
      for (const found of await Promise.all(some.map((each) => inspect(github, appId, repository, each)))) {
        if (found && "kind" in found) yield { ...origin, ...found };
        else if (found) remember(finished, found.pull.baseBranch, () => []).push(found);
      }
    }
    for (const [branch, checked] of finished) yield { ...origin, kind: "catch-up", branch, checked };
    if (requests >= MOST_REQUESTS) return;
  }
}

/** A commit that needs a finished check. */
interface Candidate {
  readonly commit: string;
  /** Whether it should have a check by now. */
  readonly recent: boolean;
  readonly task: Task;
  readonly pull?: PullRequest;
}

type Checked = CatchUpTask["checked"][number];

async function candidatesIn(github: GitHub, repository: Repository): Promise<Candidate[]> {
  const repo = repoOf(repository);
  const query = { ...repo, state: "open", sort: "updated", direction: "desc", per_page: 100 } as const;
  const pulls = (await unlessRefused(github.paginate(github.rest.pulls.list, query))) ?? [];
  if (pulls.length === 0) return [];
  const queued = await unlessRefused(github.rest.git.listMatchingRefs({ ...repo, ref: "heads/gh-readonly-queue/" }));
  const groups = (queued?.data ?? []).flatMap(({ ref, object: { sha: head } }): Candidate[] => {
    // A queue's branch is named after the commit that it builds on.
    const [base] = /[0-9a-f]{40,64}$/.exec(ref) ?? [];
    return base ? [{ commit: head, recent: true, task: { kind: "merge-group", base, head, ref } }] : [];
  });
  const heads = pulls
    .map((each) => pullRequestSchema.parse(each))
    .map(
      (pull): Candidate => ({
        commit: pull.head,
        recent: Date.now() - Date.parse(pull.updatedAt ?? "") < UNCHECKED_MS,
        task: { kind: "pull-request", pull: pull.number },
        pull,
      }),
    );
  return [...groups, ...heads];
}

/** The task that a commit needs, or what its finished check rests on. */
async function inspect(
  github: GitHub,
  appId: number,
  repository: Repository,
  { commit, recent, task, pull }: Candidate,
): Promise<Task | Checked | undefined> {
  const [latest] = await runsOn({ github, appId, repo: repoOf(repository) }, commit);
  if (!latest) return recent ? task : undefined;
  // A run is cancelled in favour of a newer job, which may have been lost before it began.
  if (latest.status !== "completed" || latest.conclusion === "cancelled")
    return pull ? task : (taskOf(latest.external_id, commit) ?? task);
  if (!pull) return undefined;
  const stamp = stampIn(latest.output?.summary);
  // The withdrawal of an acceptance may have been lost.
  if (stamp?.remaining || asksToRunAgain(latest.output?.summary))
    return { kind: "pull-request", pull: pull.number, again: 1 };
  return stamp && { pull, tip: stamp.tip, gist: stamp.gist };
}
