import { proseToMarkdown } from "../formats/markdown-text.js";
import type { Conclusion } from "../report/report.js";
import type { Annotation } from "./annotations.js";
import { causeOf, deservesRetry, isInputError, unlessRefused } from "./faults.js";
import { Superseded } from "./jobs.js";
import type { AppWorkplace } from "./services.js";
import { shortened } from "./text.js";

const CHECK_NAME = "Headroom";

const ANNOTATIONS_PER_REQUEST = 50;
/** Ten requests. More would spend the rate limit on what no one reads. */
const MOST_ANNOTATIONS = 500;
const LONGEST_TITLE = 255;

export interface Outcome {
  readonly conclusion: Conclusion | "cancelled";
  readonly title: string;
  readonly summary: string;
  readonly annotations?: readonly Annotation[];
}

interface Run {
  readonly id: number;
  readonly status: string;
  readonly conclusion: string | null;
  readonly external_id: string | null;
  readonly output?: { readonly annotations_count?: number };
}

/**
 * Shows a check as running, does the work, and ends the check whatever happens.
 * @param externalId what is being checked, so that a re-run or a restart can find it again
 */
export async function withCheckRun(
  place: AppWorkplace,
  commit: string,
  externalId: string,
  work: () => Promise<Outcome>,
): Promise<void> {
  const id = await start(place, commit, externalId);
  try {
    await finish(place, id, await work());
  } catch (error) {
    if (deservesRetry(error, place)) throw error;
    await finish(place, id, unfinished(place, place.signal.aborted ? place.signal.reason : error));
  }
}

/** This App's runs on a commit, the newest first. */
export async function runsOn(
  { github, repo, appId }: Pick<AppWorkplace, "github" | "repo" | "appId">,
  ref: string,
): Promise<Run[]> {
  const query = { ...repo, ref, check_name: CHECK_NAME, app_id: appId, filter: "all", per_page: 100 } as const;
  const runs = (await unlessRefused(github.rest.checks.listForRef(query)))?.data.check_runs ?? [];
  return runs.toSorted((a, b) => Number(b.id) - Number(a.id));
}

/** A run that an earlier attempt left open is taken over, unless it has annotations, which cannot be taken back. */
async function start(place: AppWorkplace, commit: string, externalId: string): Promise<number> {
  const earlier = await runsOn(place, commit);
  const open = earlier.filter((run) => run.status !== "completed" && run.external_id === externalId);
  const reusable = open.find((run) => run === earlier[0] && !run.output?.annotations_count);
  for (const run of open) if (run !== reusable) await finish(place, run.id, SUPERSEDED);
  if (reusable) return reusable.id;
  const { data } = await place.github.rest.checks.create({
    ...place.repo,
    name: CHECK_NAME,
    head_sha: commit,
    external_id: externalId,
    status: "in_progress",
  });
  return data.id;
}

async function finish({ github, repo, log }: AppWorkplace, id: number, outcome: Outcome): Promise<void> {
  const { conclusion, summary } = outcome;
  const title = shortened(outcome.title, LONGEST_TITLE);
  const waiting = outcome.annotations?.slice(0, MOST_ANNOTATIONS) ?? [];
  do {
    const annotations = waiting.splice(0, ANNOTATIONS_PER_REQUEST);
    await github.rest.checks.update({
      ...repo,
      check_run_id: id,
      output: { title, summary, annotations },
      ...(waiting.length === 0 && { status: "completed", conclusion }),
    });
  } while (waiting.length > 0);
  log.info({ conclusion }, "Check completed");
}

const SUPERSEDED: Outcome = {
  conclusion: "cancelled",
  title: "A newer run took over",
  summary: "The pull request or its base changed while this run was under way.",
};

function unfinished({ log }: AppWorkplace, error: unknown): Outcome {
  if (error instanceof Superseded) return SUPERSEDED;
  if (!isInputError(error)) log.error({ err: error }, "The check could not run");
  return couldNotRun(error);
}

export function couldNotRun(error: unknown): Outcome {
  const advice = isInputError(error) ? "" : " This says nothing about the change. Run the check again.";
  return {
    conclusion: "failure",
    title: "The check could not run",
    summary: `### ❌ The check could not run\n\n${proseToMarkdown(shortened(causeOf(error), 4000) + advice)}\n`,
  };
}
