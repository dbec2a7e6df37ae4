import type { Conclusion } from "../../report/report.js";
import { unlessRefused } from "../errors.js";
import { shortened } from "../text.js";
import type { RepositoryClient } from "./client.js";

const CHECK_NAME = "Headroom";

const ANNOTATIONS_PER_REQUEST = 50;
/** Ten requests. More would spend the rate limit on what no one reads. */
const MOST_ANNOTATIONS = 500;
const LONGEST_TITLE = 255;

export interface Annotation {
  readonly path: string;
  readonly start_line: number;
  readonly end_line: number;
  readonly annotation_level: "failure" | "warning" | "notice";
  readonly title: string;
  readonly message: string;
}

export interface CheckResult {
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
  readonly output?: { readonly annotations_count?: number; readonly summary?: string | null };
}

/** This App's runs on a commit, the newest first. */
export async function runsOn(
  { github, repo, appId }: RepositoryClient & { readonly appId: number },
  ref: string,
): Promise<Run[]> {
  const query = { ...repo, ref, check_name: CHECK_NAME, app_id: appId, filter: "all", per_page: 100 } as const;
  const runs = (await unlessRefused(github.rest.checks.listForRef(query)))?.data.check_runs ?? [];
  return runs.toSorted((a, b) => Number(b.id) - Number(a.id));
}

export async function createRun(
  { github, repo }: RepositoryClient,
  commit: string,
  externalId: string,
): Promise<number> {
  const { data } = await github.rest.checks.create({
    ...repo,
    name: CHECK_NAME,
    head_sha: commit,
    external_id: externalId,
    status: "in_progress",
  });
  return data.id;
}

export async function completeRun({ github, repo }: RepositoryClient, id: number, outcome: CheckResult): Promise<void> {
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
}
