import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { GitError, type GitResult, git, tryGit } from "../../files/git.js";
import { InputError } from "../../input-error.js";
import { code } from "../../prose.js";
import { TransientError } from "../errors.js";

export interface CloneOptions {
  /** A bare repository, which is made if it is not there. */
  readonly directory: string;
  readonly url: string;
  token(): Promise<string>;
  /** Git gets only the variables that find programs, proxies and certificates. */
  readonly env: NodeJS.ProcessEnv;
  readonly signal: AbortSignal;
}

/** A commit, and the ref of the remote that leads to it. */
export interface RemoteCommit {
  readonly commit: string;
  readonly ref: string;
}

const PASSED_ON =
  /^(PATH|SYSTEMROOT|TMPDIR|(HTTPS?|ALL|NO)_PROXY|SSL_CERT_(FILE|DIR)|GIT_SSL_CA(INFO|PATH)|NODE_EXTRA_CA_CERTS)$/i;

/** A fetch is several requests, and one that fails should not cost the whole job an attempt. */
const TRANSIENT_FAILURE = /returned error: 5\d\d|Empty reply|Connection reset/;
const MOST_REPEATS = 2;

/** With a fixed author and date, the same merge is the same commit, and what is cached about it holds. */
const MERGE_IDENTITY = Object.fromEntries(
  ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "Headroom"],
    [`GIT_${role}_EMAIL`, "headroom@invalid"],
    [`GIT_${role}_DATE`, "2000-01-01T00:00:00Z"],
  ]),
);

export class FetchError extends TransientError {
  constructor(gitMessage: string) {
    super(`The repository could not be fetched: ${gitMessage}`);
  }
}

/** A bare copy of a repository on GitHub. It has no lock: commits are named by id, so jobs can share it. */
export class Clone {
  readonly directory: string;
  readonly url: string;
  /** For any git process that reads the clone. It holds no secret. */
  readonly env: NodeJS.ProcessEnv;

  constructor(private readonly options: CloneOptions) {
    this.directory = options.directory;
    this.url = options.url;
    this.env = {
      ...Object.fromEntries(Object.entries(options.env).filter(([name]) => PASSED_ON.test(name))),
      GIT_TERMINAL_PROMPT: "0",
      LC_ALL: "C",
    };
  }

  /** Where a branch stands now. An event's `base.sha` is where it stood at some earlier time. */
  async tipOf(branch: string): Promise<RemoteCommit> {
    const ref = `refs/heads/${branch}`;
    const { stdout } = succeeded(await this.remote(["ls-remote", "--heads"], [ref]));
    const lines = stdout.toString().split("\n");
    const [commit] = lines.find((line) => line.endsWith(`\t${ref}`))?.split("\t") ?? [];
    if (!commit) throw new InputError(`The branch ${code(branch)} does not exist.`);
    return { commit, ref };
  }

  async fetch(wanted: readonly RemoteCommit[]): Promise<void> {
    const fetch = (names: readonly string[]): Promise<GitResult> =>
      this.remote(["fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-auto-gc"], [...new Set(names)]);
    const commits = wanted.map(({ commit }) => commit);
    if ((await fetch(commits)).code !== 0) {
      // Some servers give out only what a ref names. The ref may have moved on, so the commits are asked for again.
      succeeded(await fetch(wanted.map(({ ref }) => ref)));
      succeeded(await fetch(commits));
    }
    // These refs only tell the next fetch what is here already, so a clash with another job does no harm.
    const input = [...new Map(wanted.map(({ commit, ref }) => [ref, `update ${ref} ${commit}\n`])).values()].join("");
    await tryGit(this.directory, ["update-ref", "--stdin"], { ...this.local, input });
  }

  /** The commit that merging `head` into `base` would make, or undefined if they conflict. */
  async merge(base: string, head: string): Promise<string | undefined> {
    const args = ["merge-tree", "--write-tree", "--no-messages", base, head];
    const { code: exit, stdout, stderr } = await tryGit(this.directory, args, this.local);
    const [tree] = stdout.toString().split("\n");
    if (!tree) throw new GitError(`git merge-tree failed: ${stderr}`);
    if (exit !== 0) return undefined;
    const options = { ...this.local, env: { ...this.env, ...MERGE_IDENTITY } };
    return String(await git(this.directory, ["commit-tree", tree, "-p", base, "-p", head, "-mMerge"], options)).trim();
  }

  async mergeBase(base: string, head: string): Promise<string> {
    const { code: exit, stdout, stderr } = await tryGit(this.directory, ["merge-base", base, head], this.local);
    if (exit === 1 && stderr === "") throw new InputError("The pull request and its base have no commit in common.");
    if (exit !== 0) throw new GitError(`git merge-base failed: ${stderr}`);
    return stdout.toString().trim();
  }

  /** Runs a git command that needs no network. */
  async read(args: readonly string[]): Promise<string> {
    return String(await git(this.directory, args, this.local));
  }

  private get local(): { env: NodeJS.ProcessEnv; signal: AbortSignal } {
    return { env: this.env, signal: this.options.signal };
  }

  /** The token travels in the environment: arguments are public, and a config file stays on the disk. */
  private async remote(command: readonly string[], names: readonly string[]): Promise<GitResult> {
    if (!existsSync(join(this.directory, "objects"))) {
      await mkdir(this.directory, { recursive: true, mode: 0o700 });
      // Two jobs may both get here. If the loser's fault matters, its next command says so.
      await tryGit(this.directory, ["init", "--quiet", "--bare", "--template="], this.local);
    }
    const credentials = Buffer.from(`x-access-token:${await this.options.token()}`).toString("base64");
    const env = {
      ...this.env,
      GIT_DIR: ".",
      GIT_CONFIG_COUNT: "1",
      GIT_CONFIG_KEY_0: "http.extraHeader",
      GIT_CONFIG_VALUE_0: `Authorization: Basic ${credentials}`,
      GIT_HTTP_LOW_SPEED_LIMIT: "1",
      GIT_HTTP_LOW_SPEED_TIME: "60",
    };
    for (let tries = 0; ; tries++) {
      const result = await tryGit(this.directory, [...command, "--", this.url, ...names], { ...this.local, env });
      if (result.code === 0 || tries === MOST_REPEATS || !TRANSIENT_FAILURE.test(result.stderr)) return result;
      await sleep(100 * 4 ** tries);
    }
  }
}

function succeeded(result: GitResult): GitResult {
  if (result.code === 0) return result;
  throw new FetchError(result.stderr.split("\n").slice(-2).join(" "));
}

export function headOf(pull: { readonly number: number; readonly head: string }): RemoteCommit {
  return { commit: pull.head, ref: `refs/pull/${pull.number}/head` };
}
