import { z } from "zod";
import { unlessRefused } from "../errors.js";
import type { RepositoryClient } from "./client.js";

export interface PullRequest {
  readonly number: number;
  readonly head: string;
  readonly baseBranch: string;
  readonly open: boolean;
  readonly draft: boolean;
  readonly updatedAt?: string;
  /** The head that the last push replaced, where an event says so. Whatever still shows it lags. */
  readonly formerHead?: string;
}

export const commitId = z.string().regex(/^[0-9a-f]{40}([0-9a-f]{24})?$/);

/** The few fields that are needed, which events and the API spell alike. */
export const pullRequestSchema = z
  .object({
    number: z.int(),
    head: z.object({ sha: commitId }),
    base: z.object({ ref: z.string() }),
    state: z.string().optional(),
    draft: z.boolean().nullish(),
    updated_at: z.string().optional(),
  })
  .transform(
    (pull): PullRequest => ({
      number: pull.number,
      head: pull.head.sha,
      baseBranch: pull.base.ref,
      open: pull.state !== "closed",
      draft: pull.draft === true,
      updatedAt: pull.updated_at,
    }),
  );

/** Events come late and out of order, and the API can lag behind them, so the later of the two is believed. */
export async function currentPullRequest(
  { github, repo }: RepositoryClient,
  number: number,
  seen?: PullRequest,
): Promise<PullRequest> {
  const call = github.rest.pulls.get({ ...repo, pull_number: number });
  if (!seen) return pullRequestSchema.parse((await call).data);
  const told = pullRequestSchema.safeParse((await unlessRefused(call))?.data).data;
  return !told || Date.parse(told.updatedAt ?? "") < Date.parse(seen.updatedAt ?? "") ? seen : told;
}

/** The most recently updated first. */
export async function openPullRequests(
  { github, repo }: RepositoryClient,
  baseBranch?: string,
): Promise<PullRequest[]> {
  const pulls = await github.paginate(github.rest.pulls.list, {
    ...repo,
    state: "open",
    base: baseBranch,
    sort: "updated",
    direction: "desc",
    per_page: 100,
  });
  return pulls
    .map((pull) => pullRequestSchema.parse(pull))
    .filter((pull) => pull.open && pull.baseBranch === (baseBranch ?? pull.baseBranch));
}
