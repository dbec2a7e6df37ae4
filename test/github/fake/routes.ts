import type { FakeGitHub } from "./github.js";
import type { CheckRun, FakeRepository, User } from "./repository.js";

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    /** The request was right to make, since only asking can tell. */
    readonly isExpected = false,
  ) {
    super(message);
  }
}

export interface Call {
  readonly github: FakeGitHub;
  readonly repository: FakeRepository;
  /** Of the path and the query. */
  readonly parameters: Record<string, string>;
  // biome-ignore lint/suspicious/noExplicitAny: it has been validated against GitHub's description
  readonly body: any;
  readonly user: User;
  readonly appId: number;
  readonly installation: number;
}

function limit(holds: boolean, message: string) {
  if (!holds) throw new Refusal(422, message);
}

function found<T>(value: T | undefined): T {
  if (value === undefined) throw new Refusal(404, "Not Found");
  return value;
}

const bytes = (text = "") => Buffer.byteLength(text);
const limitBody = (text: string) => limit(bytes(text) <= 65_536, "Body is too long (maximum is 65536 characters)");
const pullOf = ({ repository, parameters }: Call) =>
  found(repository.pulls.get(Number(parameters.pull_number ?? parameters.issue_number)));
const byId = (items, id) => found(items.find((item) => item.id === Number(id)));
const commentOf = ({ repository, parameters }: Call, list = "comments") =>
  byId(
    [...repository.pulls.values()].flatMap((pull) => pull[list]),
    parameters.comment_id,
  );

function applyToRun(run: CheckRun, { output, ...fields }): CheckRun {
  const { annotations = [], ...text } = output ?? {};
  limit(bytes(text.summary) <= 65_535 && bytes(text.text) <= 65_535, "Only 65535 bytes are allowed");
  limit(annotations.length <= 50, "No more than 50 annotations are allowed");
  for (const { title = "", message, start_line, end_line } of annotations) {
    limit(title.length <= 255 && bytes(message) <= 65_536, "An annotation is too long");
    limit(start_line >= 1 && end_line >= start_line, "An annotation's lines are out of order");
  }
  limit(fields.status !== "completed" || fields.conclusion, "A completed run needs a conclusion");
  run.annotations.push(...annotations);
  Object.assign(run.output, text, { annotations_count: run.annotations.length });
  return Object.assign(run, fields, fields.conclusion && { status: "completed" });
}

/** By operation id. An array is paged. */
export const ROUTES: Record<string, (call: Call) => unknown> = {
  "apps/create-installation-access-token": ({ github, parameters, body }) => {
    const installation = Number(parameters.installation_id);
    const own = [...github.repositories.values()].filter((each) => each.installation === installation);
    if (body?.repositories?.some((name) => !own.some((each) => each.name === name)))
      throw new Refusal(422, "A repository does not exist or is not accessible to the parent installation", true);
    return {
      token: github.issueToken(installation, "app", body?.repositories),
      expires_at: new Date(Date.now() + 3_600_000).toISOString(),
      permissions: body?.permissions ?? {},
    };
  },
  "apps/create-from-manifest": ({ github: { env, url } }) => ({
    id: Number(env.APP_ID),
    pem: env.PRIVATE_KEY,
    webhook_secret: env.WEBHOOK_SECRET,
    html_url: `${url}/apps/headroom`,
  }),
  "apps/list-installations": ({ github }) =>
    [...new Set([...github.repositories.values()].map(({ installation }) => installation))].map((id) => ({ id })),
  "apps/list-repos-accessible-to-installation": ({ github, installation }) => {
    const repositories = [...github.repositories.values()].filter((each) => each.installation === installation);
    return { total_count: repositories.length, repositories: repositories.map(({ json }) => json) };
  },
  "apps/list-webhook-deliveries": ({ github }) =>
    github.deliveries
      .map(({ id: guid, status: status_code }, id) => ({ id, guid, status_code, delivered_at: github.now() }))
      .filter(({ status_code }) => status_code !== undefined)
      .reverse(),
  "apps/redeliver-webhook-delivery": ({ github, parameters }) => {
    const { id, event, payload } = found(github.deliveries[parameters.delivery_id]);
    void github.deliver(event, payload, { id });
    return {};
  },

  "checks/create": ({ github, repository, body }) => {
    limit(repository.tip(`${body.head_sha}^{commit}`) !== undefined, "No commit found for SHA");
    const blank = { id: github.nextId(), status: "queued", conclusion: null, external_id: null };
    const run = applyToRun({ ...blank, started_at: github.now(), output: {}, annotations: [] } as never, body);
    repository.checkRuns.push(run);
    return run;
  },
  "checks/update": ({ repository, parameters, body }) =>
    applyToRun(byId(repository.checkRuns, parameters.check_run_id), body),
  "checks/list-for-ref": ({ repository, parameters: { ref, filter, status } }) => {
    const all = repository.checkRuns.filter(({ head_sha }) => head_sha === ref).reverse();
    const runs = all.slice(0, filter === "all" ? 100 : 1).filter((run) => run.status === (status ?? run.status));
    return { total_count: runs.length, check_runs: runs };
  },

  "git/list-matching-refs": ({ repository, parameters }) =>
    [...repository.git(["for-each-ref", `refs/${parameters.ref}`]).matchAll(/^(\w+) commit\t(.+)$/gm)].map(
      ([, sha, ref]) => ({ ref, object: { sha } }),
    ),

  "pulls/get": (call) => pullOf(call).listed,
  "pulls/list": ({ repository, parameters: { base, state = "open" } }) =>
    [...repository.pulls.values()]
      .filter((pull) => pull.state === state && pull.base === (base ?? pull.base))
      .sort((a, b) => b.updatedAt.localeCompare(a.updatedAt))
      .map((pull) => pull.listed),

  "issues/list-comments": (call) => pullOf(call).comments,
  "issues/create-comment": (call) => {
    limitBody(call.body.body);
    return pullOf(call).addComment(call.body.body, call.user, call.appId);
  },
  "issues/update-comment": (call) => {
    limitBody(call.body.body);
    return Object.assign(commentOf(call), { body: call.body.body, updated_at: call.github.now() });
  },
  "issues/delete-comment": (call) => {
    const comment = commentOf(call);
    for (const { comments } of call.repository.pulls.values())
      if (comments.includes(comment)) comments.splice(comments.indexOf(comment), 1);
    return {};
  },
  "reactions/create-for-issue-comment": (call) => {
    const { reactions } = commentOf(call);
    if (!reactions.includes(call.body.content)) reactions.push(call.body.content);
    return { id: call.github.nextId(), content: call.body.content };
  },

  "pulls/list-review-comments": (call) => pullOf(call).reviewComments,
  "pulls/create-review": (call) => {
    const [pull, { body, event, commit_id, comments = [] }] = [pullOf(call), call.body];
    limit(event && body && commit_id, "A review needs an event, a body and a commit");
    for (const comment of comments) {
      limitBody(comment.body);
      limit(comment.position === undefined && !(comment.start_line >= comment.line), "The range is invalid");
      limit(pull.shows(commit_id, comment.path, comment.line), "Line could not be resolved");
    }
    pull.reviews.push({ body, commit_id });
    pull.reviewComments.push(
      ...comments.map((comment) => ({ ...comment, id: call.github.nextId(), user: call.user, commit_id })),
    );
    return { id: call.github.nextId() };
  },
  "pulls/update-review-comment": (call) => {
    limitBody(call.body.body);
    return Object.assign(commentOf(call, "reviewComments"), call.body);
  },

  "repos/get-collaborator-permission-level": ({ repository, parameters }) => {
    const role = repository.roles.get(parameters.username) ?? "read";
    return { permission: { maintain: "write", triage: "read" }[role] ?? role, role_name: role };
  },
  "repos/get-content": ({ repository, parameters: { path } }) => {
    const text = repository.git(["cat-file", "blob", found(repository.tip(`main:${path}`))]);
    return { type: "file", encoding: "base64", path, content: Buffer.from(text).toString("base64") };
  },
};
