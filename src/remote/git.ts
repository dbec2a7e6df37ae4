import { mkdir, mkdtemp, rename, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Tree } from "../files/tree.js";
import { commitTree } from "../files/trees/commit.js";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { digest } from "../system/digest.js";
import { findProgram, type ProcessLimits, runForRender } from "../system/process.js";
import { advertisementOf, withRelay } from "./git-relay.js";
import { parseAddress, type Route } from "./hosts.js";
import { isRefused, type Network } from "./network.js";
import { isExactVersion, pickVersion, type VersionOptions } from "./versions.js";

const FETCHED = "refs/headroom/fetched";
/** Argo CD takes seven digits or more for a commit, unless a branch or tag has that name. */
const COMMIT_ID = /^[0-9a-f]{7,}$/i;
const FULL_ID_LENGTH = 40;

/** The HTTPS form of an address that git takes, since Headroom uses no SSH key. */
export function httpAddressOf(address: string): string {
  if (/^https?:\/\//i.test(address)) return address;
  if (/^ssh:\/\//i.test(address)) return address.replace(/^ssh:\/\/([^@/]*@)?([^:/]+)(:\d+)?/i, "https://$2");
  if (address.includes("://")) return address;
  return `https://${address.replace(/^[^@/]*@/, "").replace(/^([^/:]+):(?!\d+\/)/, "$1/")}`;
}

/** Whether a revision names one commit for good, as opposed to a branch. */
export function isPinned(revision: string): boolean {
  return COMMIT_ID.test(revision) || isExactVersion(revision);
}

export interface TagOptions extends VersionOptions {
  /** Only tags that start with it count, and the version is what follows. */
  readonly prefix?: string;
}

/** Fetches single commits of other repositories, without their submodules. */
export class GitRemotes {
  constructor(
    private readonly network: Network,
    private readonly clones: GitClones,
  ) {}

  async open(address: string, revision: string): Promise<Tree> {
    return this.clones.open(await this.#remoteAt(address), revision || "HEAD");
  }

  /** The highest tag in a range of versions, if there is one. */
  async highestTag(
    address: string,
    range: string,
    { prefix = "", ...options }: TagOptions = {},
  ): Promise<string | undefined> {
    const remote = await this.#remoteAt(address);
    const tags = (await this.clones.tagsOf(remote, range)).filter((tag) => tag.startsWith(prefix));
    const version = pickVersion(
      tags.map((tag) => tag.slice(prefix.length)),
      range,
      options,
    );
    return version === undefined ? undefined : prefix + version;
  }

  async #remoteAt(address: string): Promise<Remote> {
    const { href } = parseAddress(httpAddressOf(address));
    return { name: href, network: this.network, route: await this.network.hosts.admitRepository(href) };
  }
}

/** A repository that one side is allowed to fetch. */
interface Remote {
  /** Its own address, though a mirror may be asked. */
  readonly name: string;
  readonly network: Network;
  readonly route: Route;
}

/** The commits that one check has fetched, for both sides. Those that cannot move are kept on disk. */
export class GitClones {
  readonly #trees = new Map<string, Promise<Tree>>();
  readonly #tags = new Map<string, Promise<string[]>>();
  readonly #scratch: string[] = [];
  readonly #env: NodeJS.ProcessEnv;

  constructor(
    path: string | undefined,
    private readonly cacheDirectory: string | undefined,
    private readonly limitsNow: () => ProcessLimits,
  ) {
    this.#env = { PATH: path, GIT_CONFIG_NOSYSTEM: "1", GIT_TERMINAL_PROMPT: "0", GIT_ALLOW_PROTOCOL: "http" };
  }

  open(remote: Remote, revision: string): Promise<Tree> {
    return remember(this.#trees, `${remote.name} ${revision}`, () => this.#open(remote, revision));
  }

  /** @param range names what was wanted, should it fail */
  tagsOf(remote: Remote, range: string): Promise<string[]> {
    return remember(this.#tags, remote.name, async () => {
      const folder = await this.#emptyRepository(tmpdir());
      return this.#relayed(remote, range, async (address) => {
        const listing = await this.#git(folder, "ls-remote", "--tags", "--refs", "--", address);
        if (listing === undefined) throw notFetched(`The tags of ${code(remote.name)} could not be listed.`);
        return [...listing.matchAll(/\trefs\/tags\/(.+)/g)].map(([, tag = ""]) => tag);
      });
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.#scratch.map((folder) => rm(folder, { recursive: true, force: true })));
  }

  async #open(remote: Remote, revision: string): Promise<Tree> {
    if (!/^\w[\w./+@-]*$/.test(revision))
      throw new RenderUnavailableError(`${code(revision)} is not a branch, tag or commit.`, { kind: "invalid" });
    const basesFolder = this.cacheDirectory && isPinned(revision) ? join(this.cacheDirectory, "bases-v1") : undefined;
    const kept = basesFolder && join(basesFolder, digest([remote.name, revision]));
    if (kept && (await stat(kept).catch(() => undefined))) {
      const commit = await this.#commitIn(kept);
      if (commit) return commitTree(kept, commit, { env: this.#env });
      await rm(kept, { recursive: true, force: true }).catch(() => undefined);
    }

    if (basesFolder) await mkdir(basesFolder, { recursive: true, mode: 0o700 }).catch(() => undefined);
    const draft = await this.#emptyRepository(basesFolder ?? tmpdir());
    const commit = await this.#relayed(remote, revision, async (address) => {
      const found = await this.#fetch(draft, address, revision);
      if (found) return found;
      throw notFetched(`${code(remote.name)} has no branch, tag or commit ${code(revision)}.`);
    });
    // What looked like a commit id may have been the name of a branch.
    const isFixed = kept && (isExactVersion(revision) || commit.startsWith(revision.toLowerCase()));
    const folder = isFixed
      ? await rename(draft, kept).then(
          () => kept,
          () => draft,
        )
      : draft;
    return commitTree(folder, commit, { env: this.#env });
  }

  async #fetch(folder: string, address: string, revision: string): Promise<string | undefined> {
    const fetch = (...rest: string[]): Promise<string | undefined> =>
      this.#git(folder, "fetch", "--quiet", "--no-tags", "--no-auto-gc", ...rest);
    if ((await fetch("--depth=1", "--", address, `${revision}:${FETCHED}`)) !== undefined)
      return this.#commitIn(folder);
    if (!COMMIT_ID.test(revision) || revision.length > FULL_ID_LENGTH) return undefined;
    // The protocol cannot ask for a short id, and some servers give out only what a ref names. So all history is needed.
    await fetch("--", address, "refs/heads/*:refs/heads/*", "refs/tags/*:refs/tags/*");
    await this.#git(folder, "update-ref", FETCHED, `${revision}^{commit}`);
    return this.#commitIn(folder);
  }

  #commitIn(folder: string): Promise<string | undefined> {
    return this.#git(folder, "rev-parse", "--verify", `${FETCHED}^{commit}`);
  }

  async #relayed<T>(
    { name, network, route }: Remote,
    revision: string,
    work: (address: string) => Promise<T>,
  ): Promise<T> {
    const advertisement = await advertisementOf(network, route);
    if (isRefused(advertisement) && !advertisement.authorization) {
      throw new RenderUnavailableError(
        `${code(revision)} of ${code(name)} could not be fetched without credentials or redirects.`,
        { kind: "unauthorized", host: advertisement.route.url.host },
      );
    }
    return withRelay(network, advertisement, work);
  }

  async #emptyRepository(parent: string): Promise<string> {
    const makeIn = (folder: string): Promise<string> => mkdtemp(join(folder, "headroom-base-"));
    const folder = await makeIn(parent).catch(() => makeIn(tmpdir()));
    this.#scratch.push(folder);
    await this.#git(folder, "init", "--quiet", "--bare", "--template=");
    return folder;
  }

  /** What git prints, or undefined if it fails. */
  async #git(cwd: string, ...args: string[]): Promise<string | undefined> {
    const program = findProgram("git", this.#env.PATH);
    if (!program) throw new RenderUnavailableError("`git` is not on PATH.", { kind: "program-missing" });
    const exit = await runForRender("git", program, ["--git-dir=.", ...args], {
      cwd,
      env: this.#env,
      limits: this.limitsNow(),
    });
    if (exit.code === 0) return exit.stdout.toString().trim();
    // Anything else would be taken for a revision that is not there.
    const [trouble] =
      /No space left on device|Disk quota exceeded|early EOF|index-pack failed|unpack-objects failed/.exec(
        exit.stderr,
      ) ?? [];
    if (trouble)
      throw new RenderUnavailableError(`What git fetched could not be stored: ${code(trouble)}.`, {
        kind: "program-failed",
      });
    return undefined;
  }
}

function notFetched(message: string): RenderUnavailableError {
  return new RenderUnavailableError(message, { kind: "fetch-failed" });
}
