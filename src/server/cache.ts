import { randomBytes } from "node:crypto";
import { access, constants, lstat, mkdir, readdir, rm, statfs } from "node:fs/promises";
import { join } from "node:path";
import { tryGit } from "../files/git.js";
import { FetchError } from "../github/git/clone.js";
import type { Log } from "../github/log.js";
import { InputError } from "../input-error.js";
import { shortDigest } from "../system/digest.js";

/** All that is kept for one repository of one installation: its clone, renders and downloads. */
interface CacheEntry {
  readonly name: string;
  readonly folder: string;
  users: number;
  usedAt: number;
  /** As last measured. */
  bytes: number;
  changed: boolean;
}

/** `<installation>-<hash of the URL>`, and a suffix so that a damaged folder can be replaced while it is being read. */
const FOLDER_NAME = /^(\d+-[0-9a-f]{32})\.[0-9a-f]{8}$/;

/** Left free whatever the cap, since other programs may be filling the same disk. */
const LEAST_FREE_BYTES = 32 * 2 ** 20;

/** These spare a large clone the time of `git fsck`. */
const REMOTE_FAULT =
  /unable to access|RPC failed|Authentication failed|could not read Username|not our ref|remote ref|repository '.*' not found/;

export const cloneIn = (folder: string): string => join(folder, "clone.git");

/** A folder for each repository of each installation. Past the cap, the least recently used go. */
export class RepositoryCache {
  private readonly root: string;
  private readonly entries = new Map<string, CacheEntry>();
  private readonly closed = new AbortController();
  private tidied = Promise.resolve();
  private tidyingIsDue = false;

  constructor(
    directory: string,
    private readonly mostBytes: number,
    private readonly env: NodeJS.ProcessEnv,
    private readonly log: Log,
  ) {
    this.root = join(directory, "repositories-v1");
  }

  get bytes(): number {
    return [...this.entries.values()].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Takes over what an earlier process left. */
  async open(): Promise<void> {
    await mkdir(this.root, { recursive: true, mode: 0o700 })
      .then(() => access(this.root, constants.W_OK))
      .catch((error: Error) => {
        throw new InputError(`The cache cannot be written: ${error.message}. Set \`HEADROOM_CACHE_DIR\`.`);
      });
    for (const child of await readdir(this.root)) {
      const [, name] = FOLDER_NAME.exec(child) ?? [];
      if (!name) continue;
      const folder = join(this.root, child);
      const stats = await lstat(folder);
      if (this.entries.has(name) || !stats.isDirectory()) await remove(folder);
      else this.entries.set(name, { name, folder, users: 0, usedAt: stats.mtimeMs, bytes: 0, changed: true });
    }
    void this.tidy();
  }

  /** Lends the folder, which may not exist yet. If the work fails because of it, the next loan is of a new one. */
  async use<T>(installation: number, url: string, work: (folder: string) => Promise<T>): Promise<T> {
    const entry = this.entryFor(`${installation}-${shortDigest(url)}`);
    entry.users++;
    try {
      return await work(entry.folder);
    } catch (error) {
      const damaged = isDiskFull(error)
        ? [...this.entries.values()]
        : (await this.isDamaged(entry, error))
          ? [entry]
          : [];
      if (damaged.length > 0) this.log.warn({ installation, err: error }, "Clearing a damaged or full cache");
      await Promise.all(damaged.map((each) => this.retire(each)));
      throw error;
    } finally {
      Object.assign(entry, { users: entry.users - 1, usedAt: Date.now(), changed: true });
      if (entry.users === 0 && this.entries.get(entry.name) !== entry) await remove(entry.folder);
      void this.tidy();
    }
  }

  /** Packs and measures what has changed, and applies the cap. Calls that come meanwhile share one further round. */
  tidy(): Promise<void> {
    if (this.tidyingIsDue) return this.tidied;
    this.tidyingIsDue = true;
    this.tidied = this.tidied.then(async () => {
      this.tidyingIsDue = false;
      const oldestFirst = [...this.entries.values()].sort((a, b) => a.usedAt - b.usedAt);
      for (const entry of oldestFirst) if (entry.changed && !this.closed.signal.aborted) await this.measure(entry);
      for (const entry of oldestFirst) if (await this.isOverfull()) await this.retire(entry);
    });
    return this.tidied;
  }

  async close(): Promise<void> {
    this.closed.abort();
    await this.tidied;
  }

  /** A failed fetch is mostly GitHub's fault, and fetching everything anew would not help. So the clone is asked. */
  private async isDamaged({ folder }: CacheEntry, error: unknown): Promise<boolean> {
    // By name, since a GitError from an analysis process has lost its class.
    if (!(error instanceof FetchError)) return error instanceof Error && error.name === "GitError";
    if (REMOTE_FAULT.test(error.message)) return false;
    const options = { env: this.env, signal: this.closed.signal };
    const fsck = await tryGit(cloneIn(folder), ["--git-dir=.", "fsck", "--no-dangling"], options).catch(
      () => undefined,
    );
    return !this.closed.signal.aborted && fsck?.code !== 0;
  }

  private async isOverfull(): Promise<boolean> {
    if (this.bytes > this.mostBytes) return true;
    const disk = await statfs(this.root).catch(() => undefined);
    return disk !== undefined && disk.bavail * disk.bsize < LEAST_FREE_BYTES;
  }

  private entryFor(name: string): CacheEntry {
    const folder = join(this.root, `${name}.${randomBytes(4).toString("hex")}`);
    const entry = this.entries.get(name) ?? { name, folder, users: 0, usedAt: Date.now(), bytes: 0, changed: false };
    this.entries.set(name, entry);
    return entry;
  }

  /** If the folder is in use, its last user removes it. */
  private async retire(entry: CacheEntry): Promise<void> {
    if (this.entries.get(entry.name) === entry) this.entries.delete(entry.name);
    if (entry.users === 0) await remove(entry.folder);
  }

  private async measure(entry: CacheEntry): Promise<void> {
    entry.changed = false;
    // Every fetch adds a pack or loose objects, and git slows down as they pile up.
    const pack = ["--git-dir=.", "-c", "gc.autoDetach=false", "gc", "--auto", "--quiet"];
    const options = { env: this.env, signal: this.closed.signal };
    if (entry.users === 0) await tryGit(cloneIn(entry.folder), pack, options).catch(() => undefined);
    entry.bytes = await bytesOnDisk(entry.folder);
  }
}

/** What vanishes while it is being counted takes no room. */
async function bytesOnDisk(path: string): Promise<number> {
  const stats = await lstat(path).catch(() => undefined);
  let bytes = Math.max((stats?.blocks ?? 0) * 512, stats?.size ?? 0);
  if (!stats?.isDirectory()) return bytes;
  for (const name of await readdir(path).catch(() => [])) bytes += await bytesOnDisk(join(path, name));
  return bytes;
}

async function remove(folder: string): Promise<void> {
  await rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => undefined);
}

function isDiskFull(error: unknown): boolean {
  return /ENOSPC|EDQUOT|No space left|quota exceeded|Out of diskspace/i.test(String(error));
}
