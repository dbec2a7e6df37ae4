import type { Octokit } from "@octokit/rest";

export type GitHub = Pick<Octokit, "rest" | "paginate">;

/** GitHub's API, and the repository that calls to it are about. */
export interface RepositoryClient {
  readonly github: GitHub;
  /** As Octokit's methods take it. */
  readonly repo: { readonly owner: string; readonly repo: string };
}
