import { CHECK_NAME } from "../../github/check-run.js";
import { unlessRefused } from "../../github/faults.js";
import { JOB_VERSION, type Job, type Repository, type Task } from "../../github/jobs.js";
import { type GitHub, repoOf } from "../../github/services.js";

/** An older pull request with no check was there before the App was, and should not get a comment out of the blue. */
const UNCHECKED_MS = 3 * 86_400_000;
/** A fifth of the smallest hourly allowance, so that a restart leaves the installation able to work. */
const MOST_REQUESTS = 1000;
const AT_ONCE = 10;

/** The jobs for one installation's checks that never began or never ended, the latest activity first. */
export async function* unfinishedChecks(github: GitHub, appId: number, installation: number): AsyncGenerator<Job> {
  const all = await github.paginate(github.rest.apps.listReposAccessibleToInstallation, { per_page: 100 });
  // Pull requests count as issues.
  const active = all
    .filter(({ archived, open_issues_count }) => !archived && open_issues_count !== 0)
    .sort((a, b) => (b.pushed_at ?? "").localeCompare(a.pushed_at ?? ""));
  let requests = 0;
  for (const { owner, name, clone_url } of active) {
    const repository = { owner: owner.login, name, cloneUrl: clone_url };
    const candidates = await candidatesIn(github, repository);
    requests++;
    while (candidates.length > 0 && requests < MOST_REQUESTS) {
      const some = candidates.splice(0, AT_ONCE);
      requests += some.length;
      const unfinished = await Promise.all(some.map((each) => isUnfinished(github, appId, repository, each)));
      for (const { task } of some.filter((_, index) => unfinished[index]))
        yield { version: JOB_VERSION, delivery: "recovery", installation, repository, ...task };
    }
    if (requests >= MOST_REQUESTS) return;
  }
}

interface Candidate {
  readonly commit: string;
  /** Whether it should have a check by now. */
  readonly recent: boolean;
  readonly task: Task;
}

async function candidatesIn(github: GitHub, repository: Repository): Promise<Candidate[]> {
  const query = { ...repoOf(repository), state: "open", sort: "updated", direction: "desc", per_page: 100 } as const;
  const pulls = (await unlessRefused(github.paginate(github.rest.pulls.list, query))) ?? [];
  return pulls.map(({ number, head, updated_at }) => ({
    commit: head.sha,
    recent: Date.now() - Date.parse(updated_at) < UNCHECKED_MS,
    task: { kind: "pull-request", pull: number },
  }));
}

async function isUnfinished(
  github: GitHub,
  appId: number,
  repository: Repository,
  { commit, recent }: Candidate,
): Promise<boolean> {
  const query = { ...repoOf(repository), ref: commit, check_name: CHECK_NAME, app_id: appId, filter: "all" } as const;
  const runs = (await unlessRefused(github.rest.checks.listForRef(query)))?.data.check_runs;
  const [latest] = runs?.toSorted((a, b) => Number(b.id) - Number(a.id)) ?? [];
  // A run is cancelled in favour of a newer job, which may have been lost before it began.
  return latest ? latest.status !== "completed" || latest.conclusion === "cancelled" : recent && runs !== undefined;
}
