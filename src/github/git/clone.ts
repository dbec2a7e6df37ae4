import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { GitError, type GitResult, git, tryGit } from "../../files/git.js";
import { FIXED_IDENTITY } from "../../files/git-identity.js";
import { InputError } from "../../input-error.js";
import { code } from "../../prose.js";
import { TransientError } from "../errors.js";
import { networkEnvironment, withoutSecrets } from "./network.js";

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

/** What git says of a fault that may pass. A fetch is several requests, and one should not cost the job an attempt. */
const INTERRUPTED =
  /returned error: (5\d\d|408|429)|Empty reply|Connection reset|Failed to connect|RPC failed|early EOF|unexpected disconnect|hung up unexpectedly|transfer closed|Operation too slow/;
/** GitHub can refuse a new token for a few seconds, and then says that the repository is not there. */
const REFUSED =
  /returned error: 40[134]|Authentication failed|could not read Username|[Rr]epository (?:'.*' )?not found/;
const PAUSES_MS = [100, 400, 1500, 4000];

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
    this.env = { ...withoutSecrets(options.env), GIT_TERMINAL_PROMPT: "0", LC_ALL: "C" };
  }

  /** Where a branch stands now. An event's `base.sha` is where it stood at some earlier time. */
  async tipOf(branch: string): Promise<RemoteCommit> {
    const ref = `refs/heads/${branch}`;
    const [commit] = await this.commitsAt([ref]);
    if (!commit) throw new InputError(`The branch ${code(branch)} does not exist.`);
    return { commit, ref };
  }

  /** What each ref names on GitHub now, or undefined where there is no such ref. */
  async commitsAt(refs: readonly string[]): Promise<(string | undefined)[]> {
    const only = refs.every((ref) => ref.startsWith("refs/heads/")) ? ["--heads"] : [];
    const { stdout } = succeeded(await this.online(["ls-remote", ...only, "--", this.url, ...refs]));
    const lines = stdout.toString().split("\n");
    return refs.map((ref) => lines.find((line) => line.endsWith(`\t${ref}`))?.split("\t")[0]);
  }

  async fetch(wanted: readonly RemoteCommit[]): Promise<void> {
    const commits = wanted.map(({ commit }) => commit);
    const direct = await this.fetchObjects(commits);
    if (mayPass(direct)) succeeded(direct);
    if (direct.code !== 0) {
      // Some servers give out only what a ref names. The ref may have moved on, so the commits are asked for again.
      succeeded(await this.fetchObjects(wanted.map(({ ref }) => ref)));
      succeeded(await this.fetchObjects(commits));
    }
    // These refs only tell the next fetch what is here already, so a clash with another job does no harm.
    const input = [...new Map(wanted.map(({ commit, ref }) => [ref, `update ${ref} ${commit}\n`])).values()].join("");
    await tryGit(this.directory, ["update-ref", "--stdin"], { ...this.local, input });
  }

  /** The commit that merging `head` into `base` would make, or undefined if they conflict. */
  async merge(base: string, head: string): Promise<string | undefined> {
    const args = ["merge-tree", "--write-tree", "--no-messages", base, head];
    const { code: exit, stdout, stderr } = await this.readFiles(args);
    const [tree] = stdout.toString().split("\n");
    if (!tree) throw new GitError(`git merge-tree failed: ${stderr}`);
    if (exit !== 0) return undefined;
    const options = { ...this.local, env: { ...this.env, ...FIXED_IDENTITY } };
    return String(await git(this.directory, ["commit-tree", tree, "-p", base, "-p", head, "-mMerge"], options)).trim();
  }

  async mergeBase(base: string, head: string): Promise<string> {
    const { code: exit, stdout, stderr } = await tryGit(this.directory, ["merge-base", base, head], this.local);
    if (exit === 1 && stderr === "") throw new InputError("The pull request and its base have no commit in common.");
    if (exit !== 0) throw new GitError(`git merge-base failed: ${stderr}`);
    return stdout.toString().trim();
  }

  /** Runs a git command on commits that have been fetched. */
  async read(args: readonly string[]): Promise<string> {
    const { code: exit, stdout, stderr } = await this.readFiles(args);
    if (exit !== 0) throw new GitError(`git failed: ${lastLines(stderr) || `exit ${exit}`}`);
    return stdout.toString();
  }

  /** Runs a git command that may open the files of a commit. */
  protected readFiles(args: readonly string[]): Promise<GitResult> {
    return tryGit(this.directory, args, this.local);
  }

  protected get local(): { env: NodeJS.ProcessEnv; signal: AbortSignal } {
    return { env: this.env, signal: this.options.signal };
  }

  protected fetchObjects(
    names: readonly string[],
    flags: readonly string[] = [],
    config: readonly string[] = [],
  ): Promise<GitResult> {
    const fetch = ["fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-auto-gc", "--stdin", ...flags];
    return this.online([...config, ...fetch, "--", this.url], `${[...new Set(names)].join("\n")}\n`);
  }

  /** Runs a git command that may ask GitHub. Each repeat has the same token, since a newer one would be refused too. */
  protected async online(args: readonly string[], input?: string): Promise<GitResult> {
    if (!existsSync(join(this.directory, "objects"))) {
      await mkdir(this.directory, { recursive: true, mode: 0o700 });
      // Two jobs may both get here. If the loser's fault matters, its next command says so.
      await tryGit(this.directory, ["init", "--quiet", "--bare", "--template="], this.local);
    }
    const options = { ...this.local, input, env: await networkEnvironment(this, await this.options.token()) };
    for (const pause of PAUSES_MS) {
      const result = await tryGit(this.directory, args, options);
      if (!mayPass(result)) return result;
      await sleep(pause, undefined, { signal: this.options.signal });
    }
    return tryGit(this.directory, args, options);
  }
}

export function mayPass({ code: exit, stderr }: GitResult): boolean {
  return exit !== 0 && (INTERRUPTED.test(stderr) || REFUSED.test(stderr));
}

function lastLines(stderr: string): string {
  return stderr.split("\n").slice(-2).join(" ");
}

export function succeeded(result: GitResult): GitResult {
  if (result.code === 0) return result;
  throw new FetchError(lastLines(result.stderr));
}

export function headOf(pull: { readonly number: number; readonly head: string }): RemoteCommit {
  return { commit: pull.head, ref: `refs/pull/${pull.number}/head` };
}
