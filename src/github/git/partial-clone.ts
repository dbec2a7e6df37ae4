import { readFile } from "node:fs/promises";
import { join } from "node:path";
import pLimit from "p-limit";
import { type GitResult, git, tryGit } from "../../files/git.js";
import { isManifestFile } from "../../files/manifests.js";
import type { CommitOptions } from "../../files/trees/commit.js";
import { Clone, mayPass, type RemoteCommit, succeeded } from "./clone.js";

type FetchFiles = NonNullable<CommitOptions["fetchFiles"]>;

const WITHOUT_FILES = "--filter=blob:none";
/** Git's own number for the whole history. */
const WHOLE_HISTORY = 2 ** 31 - 1;
const DEPTHS = [8, 64, 512, 4096, WHOLE_HISTORY];
/** Each fetch is a round trip. After this many, the manifests come in one go. */
const MOST_SMALL_FETCHES = 6;

/**
 * A clone for one run. It has the history only back to where the branches part, and a file only once it is read.
 * A server that cannot filter sends the files of those commits at once, and all else works the same.
 */
export class PartialClone extends Clone {
  private readonly commits = new Map<string, RemoteCommit>();
  /** The ids of the files that are still on the server, and whether each is YAML or JSON. */
  private readonly absent = new Map<string, boolean>();
  private readonly listed = new Set<string>();
  /** Git keeps one list of the commits at which history is cut, and fetches must not rewrite it side by side. */
  private readonly inTurn = pLimit(1);
  private depth = 0;
  private fileFetches = 0;

  override fetch(wanted: readonly RemoteCommit[]): Promise<void> {
    return this.inTurn(async () => {
      const added = wanted.filter(({ commit }) => !this.commits.has(commit));
      if (added.length === 0) return;
      await this.fetchHistory([...this.commits.values(), ...added]);
      for (const each of added) this.commits.set(each.commit, each);
    });
  }

  override async mergeBase(base: string, head: string): Promise<string> {
    return this.withHistoryOf(base, head, () => super.mergeBase(base, head));
  }

  override async merge(base: string, head: string): Promise<string | undefined> {
    return this.withHistoryOf(base, head, () => super.merge(base, head));
  }

  /** Work that reads files. It fails if one could not be fetched, even where the work itself went on without it. */
  async whileFetchingFiles<T>(work: (fetchFiles: FetchFiles) => Promise<T>): Promise<T> {
    const fetches: Promise<void>[] = [];
    const result = await work((commit, ids) => {
      const fetch = this.inTurn(() => this.fetchFiles(commit, ids));
      fetches.push(fetch);
      return fetch;
    });
    await Promise.all(fetches);
    return result;
  }

  /** For a diff or a merge, git fetches the files that it lacks by itself. */
  protected override readFiles(args: readonly string[]): Promise<GitResult> {
    return this.online(args);
  }

  private async fetchFiles(commit: string, ids: readonly string[]): Promise<void> {
    await this.listAbsent(commit);
    const needed = ids.filter((id) => this.absent.has(id));
    if (needed.length === 0) return;
    const manifests = ++this.fileFetches > MOST_SMALL_FETCHES ? [...this.absent].filter(([, is]) => is) : [];
    const batch = [...needed, ...manifests.map(([id]) => id)];
    // With the commits on offer, the server would take their files for known. Git's own lazy fetch does the same.
    succeeded(await this.fetchObjects(batch, [WITHOUT_FILES], ["-c", "fetch.negotiationAlgorithm=noop"]));
    for (const id of batch) this.absent.delete(id);
  }

  private async listAbsent(commit: string): Promise<void> {
    if (this.listed.has(commit)) return;
    const run = async (...args: string[]): Promise<string> => String(await git(this.directory, args, this.local));
    const objects = await run("rev-list", "--objects", "--no-object-names", "--missing=print", `${commit}^{tree}`);
    const missing = new Set(objects.match(/(?<=^\?)\w+/gm));
    for (const entry of (await run("ls-tree", "-rz", commit)).split("\0")) {
      const [, id = "", path = ""] = /^\d+ blob (\w+)\t(.*)$/s.exec(entry) ?? [];
      if (missing.has(id)) this.absent.set(id, this.absent.get(id) || isManifestFile(path));
    }
    this.listed.add(commit);
  }

  private withHistoryOf<T>(base: string, head: string, work: () => Promise<T>): Promise<T> {
    return this.inTurn(async () => {
      while (this.depth < DEPTHS.length - 1 && !(await this.hasHistoryOf(base, head))) {
        this.depth++;
        await this.fetchHistory([...this.commits.values()]);
      }
      return work();
    });
  }

  /** A merge base in a cut history is the true one if it is alone, and every commit that only one side has is whole. */
  private async hasHistoryOf(base: string, head: string): Promise<boolean> {
    const lines = async (...args: string[]): Promise<string[]> =>
      String((await tryGit(this.directory, args, this.local)).stdout).match(/\w+/g) ?? [];
    const cut = new Set((await readFile(join(this.directory, "shallow"), "utf8").catch(() => "")).match(/\w+/g));
    if (cut.size === 0) return true;
    if ((await lines("merge-base", "--all", base, head)).length !== 1) return false;
    return !(await lines("rev-list", `${base}...${head}`)).some((commit) => cut.has(commit));
  }

  /** All commits at once, since a depth for one would cut the history of the others. */
  private async fetchHistory(wanted: readonly RemoteCommit[]): Promise<void> {
    const commits = wanted.map(({ commit }) => commit);
    const direct = await this.fetchObjects(commits, [WITHOUT_FILES, `--depth=${DEPTHS[this.depth]}`]);
    if (direct.code === 0 || mayPass(direct)) return void succeeded(direct);
    // A server that gives out only what a ref names would not give single files either.
    const refs = wanted.map(({ ref }) => ref);
    succeeded(await this.fetchObjects(refs, ["--no-filter", `--depth=${WHOLE_HISTORY}`]));
    succeeded(await this.fetchObjects(commits, ["--no-filter"]));
    this.depth = DEPTHS.length - 1;
  }
}
