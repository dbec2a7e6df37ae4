import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import type { FakeGitHub } from "./github.js";

/** By path. Null deletes the file. */
export type Files = Record<string, string | Buffer | null>;

export interface User {
  login: string;
  type: "User" | "Bot";
}

export interface Comment {
  id: number;
  body: string;
  user: User;
  performed_via_github_app: { id: number } | null;
  html_url: string;
  created_at: string;
  updated_at: string;
  reactions: string[];
}

export interface ReviewComment {
  id: number;
  body: string;
  user: User;
  path: string;
  line: number;
  commit_id: string;
}

export interface CheckRun {
  id: number;
  name: string;
  head_sha: string;
  external_id: string | null;
  status: string;
  conclusion: string | null;
  started_at: string;
  output: { title?: string; summary?: string; annotations_count: number };
  annotations: { path: string; start_line: number; annotation_level: string; title: string; message: string }[];
}

export const GIT_ENV = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" };

/** A real bare repository, and what GitHub keeps beside it. */
export class FakeRepository {
  readonly pulls = new Map<number, FakePull>();
  readonly checkRuns: CheckRun[] = [];
  private = false;
  /** The role of each collaborator. Anyone else can read. */
  readonly roles = new Map<string, string>();

  constructor(
    readonly github: FakeGitHub,
    readonly owner: string,
    readonly name: string,
    readonly installation: number,
    readonly directory: string,
  ) {
    mkdirSync(directory, { recursive: true });
    this.git(["init", "--quiet", "--bare", "--template=", "--initial-branch=main"]);
  }

  git(args: string[], input?: Buffer): string {
    return execFileSync("git", args, { cwd: this.directory, env: GIT_ENV, input, encoding: "utf8" }).trim();
  }

  tip(ref = "main"): string | undefined {
    const options = { cwd: this.directory, env: GIT_ENV, encoding: "utf8" } as const;
    return spawnSync("git", ["rev-parse", "--verify", "--quiet", ref], options).stdout.trim() || undefined;
  }

  /** Moves `ref` to a new commit on `parent`, and tells no one. */
  commit(files: Files, ref = "refs/heads/main", parent = this.tip(ref)): string {
    const data = (content) => [`data ${Buffer.byteLength(content)}\n`, content, "\n"];
    const stream = [
      `commit ${ref}\nmark :1\ncommitter Test <test@invalid> 1700000000 +0000\n`,
      ...data(`Change ${this.github.nextId()}`),
      parent ? `from ${parent}\n` : "",
      ...Object.entries(files).flatMap(([path, content]) =>
        content === null ? [`D "${path}"\n`] : [`M 100644 inline "${path}"\n`, ...data(content)],
      ),
      "\nget-mark :1\n",
    ];
    return this.git(["fast-import", "--quiet", "--force"], Buffer.concat(stream.map((part) => Buffer.from(part))));
  }

  /** Commits to a branch and sends the event. */
  async push(files: Files, branch = "main"): Promise<string> {
    const ref = `refs/heads/${branch}`;
    const before = this.tip(ref) ?? "0".repeat(40);
    const after = this.commit(files, ref);
    await this.send("push", { ref, before, after });
    return after;
  }

  /** Makes a pull request and tells no one. As with a fork's, its commits are on no branch. */
  addPull(files: Files, { base = "main", draft = false } = {}): FakePull {
    const pull = new FakePull(this, this.pulls.size + 1, base, draft);
    this.pulls.set(pull.number, pull);
    pull.commit(files, this.tip(base));
    return pull;
  }

  async open(files: Files, options?: { base?: string; draft?: boolean }): Promise<FakePull> {
    const pull = this.addPull(files, options);
    await pull.send("opened");
    return pull;
  }

  /** The run that counts for a commit: its newest. */
  checkOn(commit: string): CheckRun | undefined {
    return this.checkRuns.findLast(({ head_sha }) => head_sha === commit);
  }

  get json() {
    const full_name = `${this.owner}/${this.name}`;
    const clone_url = `${this.github.url}/${full_name}.git`;
    return { name: this.name, full_name, owner: { login: this.owner }, clone_url, private: this.private };
  }

  send(event: string, payload: object) {
    return this.github.deliver(event, { ...payload, repository: this.json, installation: { id: this.installation } });
  }
}

export class FakePull {
  head = "";
  state = "open";
  updatedAt = "";
  /** What the API shows in place of the head, while it lags behind a push. */
  laggingHead?: string;
  readonly comments: Comment[] = [];
  readonly reviews: { body: string; commit_id: string }[] = [];
  readonly reviewComments: ReviewComment[] = [];

  constructor(
    readonly repository: FakeRepository,
    readonly number: number,
    public base: string,
    public draft: boolean,
  ) {}

  get check(): CheckRun | undefined {
    return this.repository.checkOn(this.head);
  }

  get botComments(): Comment[] {
    return this.comments.filter(({ user }) => user.type === "Bot");
  }

  /** The comment that the App edits in place. */
  get report(): Comment | undefined {
    return this.botComments.find(({ body }) => body.startsWith("<!-- headroom:report"));
  }

  get json() {
    const { number, state, draft } = this;
    return { number, state, draft, head: { sha: this.head }, base: { ref: this.base }, updated_at: this.updatedAt };
  }

  /** As the API gives it. */
  get listed() {
    return { ...this.json, head: { sha: this.laggingHead ?? this.head } };
  }

  /** With another parent than the head, it is a force-push. It tells no one. */
  commit(files: Files, parent: string | undefined = this.head): string {
    this.head = this.repository.commit(files, `refs/pull/${this.number}/head`, parent);
    this.updatedAt = this.repository.github.now();
    return this.head;
  }

  async push(files: Files, parent?: string): Promise<void> {
    const before = this.head;
    await this.send("synchronize", { before, after: this.commit(files, parent) });
  }

  send(action: string, more: object = {}) {
    return this.repository.send("pull_request", { action, number: this.number, pull_request: this.json, ...more });
  }

  addComment(body: string, user: User, appId?: number): Comment {
    const { github, owner, name } = this.repository;
    const [id, now] = [github.nextId(), github.now()];
    const comment = {
      id,
      body,
      user,
      performed_via_github_app: appId ? { id: appId } : null,
      html_url: `${github.url}/${owner}/${name}/pull/${this.number}#issuecomment-${id}`,
      created_at: now,
      updated_at: now,
      reactions: [],
    };
    this.comments.push(comment);
    return comment;
  }

  async say(body: string, login = "developer"): Promise<Comment> {
    const comment = this.addComment(body, { login, type: login.endsWith("[bot]") ? "Bot" : "User" });
    await this.sendComment("created", comment);
    return comment;
  }

  async edit(comment: Comment, body: string): Promise<void> {
    const changes = { body: { from: comment.body } };
    Object.assign(comment, { body, updated_at: this.repository.github.now() });
    await this.sendComment("edited", comment, { changes });
  }

  async delete(comment: Comment): Promise<void> {
    this.comments.splice(this.comments.indexOf(comment), 1);
    await this.sendComment("deleted", comment);
  }

  sendComment(action: string, comment: Comment, more: object = {}) {
    const issue = { number: this.number, pull_request: {} };
    const sender = action === "created" ? comment.user : { login: "editor", type: "User" };
    return this.repository.send("issue_comment", { action, issue, comment, sender, ...more });
  }

  /** Whether a review may comment on a line of a commit: it must be in a hunk of the diff. */
  shows(commit: string, path: string, line: number): boolean {
    const diff = this.repository.git(["-c", "core.quotePath=false", "diff", "-M", `${this.base}...${commit}`]);
    const file = diff.split(/^diff --git /m).find((part) => part.split("\n")[0]?.endsWith(` b/${path}`)) ?? "";
    return [...file.matchAll(/^@@ \S+ \+(\d+)(?:,(\d+))?/gm)].some(
      ([, start, count = "1"]) => line >= Number(start) && line < Number(start) + Number(count),
    );
  }
}
