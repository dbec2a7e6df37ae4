import type { RepositoryClient } from "./client.js";

export interface Comment {
  readonly id: number;
  readonly body?: string;
  readonly html_url?: string;
  readonly updated_at?: string;
  readonly user?: { readonly login: string; readonly type?: string } | null;
  readonly performed_via_github_app?: { readonly id: number } | null;
}

/** A hidden first line that says what a comment is for. Anyone can type one, so the author is always checked too. */
export function marker(kind: string, ...words: readonly (string | number)[]): string {
  return `<!-- ${[`headroom:${kind}`, ...words].join(" ")} -->`;
}

/** The words of a comment's marker, if it is of that kind. */
export function markerOf({ body = "" }: Pick<Comment, "body">, kind: string): string[] | undefined {
  const [name, ...words] = /^<!-- (headroom:[^\n>]*) -->/.exec(body)?.[1]?.split(" ") ?? [];
  return name === `headroom:${kind}` ? words : undefined;
}

export function isBot(user: Comment["user"]): boolean {
  return user?.type === "Bot" || user?.login?.endsWith("[bot]") === true;
}

export function isByApp({ user, performed_via_github_app: app }: Comment, appId: number): boolean {
  return isBot(user) && (app?.id ?? appId) === appId;
}

/** A pull request's conversation, the oldest comment first. */
export function listComments({ github, repo }: RepositoryClient, pull: number): Promise<Comment[]> {
  return github.paginate(github.rest.issues.listComments, { ...repo, issue_number: pull, per_page: 100 });
}

/** Edits `existing` where there is one, and sends nothing if it says this already. */
export async function putComment(
  { github, repo }: RepositoryClient,
  pull: number,
  existing: Comment | undefined,
  body: string,
): Promise<Comment> {
  if (existing?.body?.trim() === body.trim()) return existing;
  const { data } = existing
    ? await github.rest.issues.updateComment({ ...repo, comment_id: existing.id, body })
    : await github.rest.issues.createComment({ ...repo, issue_number: pull, body });
  return data;
}
