import { createHash, randomBytes } from "node:crypto";
import { access, constants, lstat, mkdir, readdir, rm, statfs } from "node:fs/promises";
import { join } from "node:path";
import { tryGit } from "../files/git.js";
import type { Log } from "../github/services.js";
import { InputError } from "../input-error.js";

/** All that is kept for one repository of one installation: its clone, renders and downloads. */
interface Shelf {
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

export const cloneIn = (folder: string): string => join(folder, "clone.git");

/** A folder for each repository of each installation. Past the cap, the least recently used go. */
export class RepositoryCache {
  private readonly root: string;
  private readonly shelves = new Map<string, Shelf>();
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
    return [...this.shelves.values()].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Takes over what an earlier process left. */
  async open(): Promise<void> {
    await mkdir(this.root, { recursive: true, mode: 0o700 })
      .then(() => access(this.root, constants.W_OK))
      .catch((error: Error) => {
        throw new InputError(`The cache cannot be written: ${error.message}. Set \`HEADROOM_CACHE_DIR\`.`);
      });
    for (const entry of await readdir(this.root)) {
      const [, name] = FOLDER_NAME.exec(entry) ?? [];
      if (!name) continue;
      const folder = join(this.root, entry);
      const stats = await lstat(folder);
      if (this.shelves.has(name) || !stats.isDirectory()) await remove(folder);
      else this.shelves.set(name, { name, folder, users: 0, usedAt: stats.mtimeMs, bytes: 0, changed: true });
    }
    void this.tidy();
  }

  /** Lends the folder, which may not exist yet. If the work fails because of it, the next loan is of a new one. */
  async use<T>(installation: number, url: string, work: (folder: string) => Promise<T>): Promise<T> {
    const shelf = this.shelfFor(`${installation}-${createHash("sha256").update(url).digest("hex").slice(0, 32)}`);
    shelf.users++;
    try {
      return await work(shelf.folder);
    } catch (error) {
      const spoilt = isDiskFull(error) ? [...this.shelves.values()] : isDamage(error) ? [shelf] : [];
      if (spoilt.length > 0) this.log.warn({ installation, err: error }, "Clearing a damaged or full cache");
      await Promise.all(spoilt.map((each) => this.retire(each)));
      throw error;
    } finally {
      Object.assign(shelf, { users: shelf.users - 1, usedAt: Date.now(), changed: true });
      if (shelf.users === 0 && this.shelves.get(shelf.name) !== shelf) await remove(shelf.folder);
      void this.tidy();
    }
  }

  /** Packs and measures what has changed, and applies the cap. Calls that come meanwhile share one further round. */
  tidy(): Promise<void> {
    if (this.tidyingIsDue) return this.tidied;
    this.tidyingIsDue = true;
    this.tidied = this.tidied.then(async () => {
      this.tidyingIsDue = false;
      const oldestFirst = [...this.shelves.values()].sort((a, b) => a.usedAt - b.usedAt);
      for (const shelf of oldestFirst) if (shelf.changed && !this.closed.signal.aborted) await this.measure(shelf);
      for (const shelf of oldestFirst) if (await this.isOverfull()) await this.retire(shelf);
    });
    return this.tidied;
  }

  async close(): Promise<void> {
    this.closed.abort();
    await this.tidied;
  }

  private async isOverfull(): Promise<boolean> {
    if (this.bytes > this.mostBytes) return true;
    const disk = await statfs(this.root).catch(() => undefined);
    return disk !== undefined && disk.bavail * disk.bsize < LEAST_FREE_BYTES;
  }

  private shelfFor(name: string): Shelf {
    const folder = join(this.root, `${name}.${randomBytes(4).toString("hex")}`);
    const shelf = this.shelves.get(name) ?? { name, folder, users: 0, usedAt: Date.now(), bytes: 0, changed: false };
    this.shelves.set(name, shelf);
    return shelf;
  }

  /** If the folder is in use, its last user removes it. */
  private async retire(shelf: Shelf): Promise<void> {
    if (this.shelves.get(shelf.name) === shelf) this.shelves.delete(shelf.name);
    if (shelf.users === 0) await remove(shelf.folder);
  }

  private async measure(shelf: Shelf): Promise<void> {
    shelf.changed = false;
    // Every fetch adds a pack or loose objects, and git slows down as they pile up.
    const pack = ["--git-dir=.", "-c", "gc.autoDetach=false", "gc", "--auto", "--quiet"];
    const options = { env: this.env, signal: this.closed.signal };
    if (shelf.users === 0) await tryGit(cloneIn(shelf.folder), pack, options).catch(() => undefined);
    shelf.bytes = await bytesOnDisk(shelf.folder);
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

/** Git has a hundred ways to say that a repository is damaged, and few to say that the other side is at fault. */
function isDamage(error: unknown): boolean {
  const remoteFault =
    /unable to access|RPC failed|Authentication failed|could not read Username|not our ref|remote ref/;
  return /^GitError|could not be fetched/.test(String(error)) && !remoteFault.test(String(error));
}
