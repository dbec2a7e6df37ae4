import { mkdir, mkdtemp, rename, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Tree } from "../files/tree.js";
import { commitTree } from "../files/trees/commit.js";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { digest } from "../system/digest.js";
import { findProgram, runForRender } from "../system/process.js";
import type { Network } from "./network.js";
import { isExactVersion } from "./versions.js";

const FETCHED = "refs/headroom/fetched";

/** The HTTPS form of an address that git takes, which is how a public repository is reached without a key. */
export function httpAddressOf(address: string): string {
  if (/^https?:\/\//i.test(address)) return address;
  if (/^ssh:\/\//i.test(address)) return address.replace(/^ssh:\/\/([^@/]*@)?([^:/]+)(:\d+)?/i, "https://$2");
  if (address.includes("://")) return address;
  return `https://${address.replace(/^[^@/]*@/, "").replace(/^([^/:]+):(?!\d+\/)/, "$1/")}`;
}

/** Whether a revision names one commit for good, as opposed to a branch. */
export function isPinned(revision: string): boolean {
  return /^[0-9a-f]{40}$/.test(revision) || isExactVersion(revision);
}

/** Fetches single commits of other repositories, without credentials, submodules or redirects. */
export class GitRemotes {
  readonly #trees = new Map<string, Promise<Tree>>();
  readonly #scratch: string[] = [];

  constructor(
    private readonly network: Network,
    private readonly path: string | undefined,
    private readonly cacheDirectory: string | undefined,
  ) {}

  async open(address: string, revision: string): Promise<Tree> {
    const url = this.network.hosts.admit(httpAddressOf(address));
    return remember(this.#trees, `${url} ${revision}`, () => this.#fetch(url, revision || "HEAD"));
  }

  async close(): Promise<void> {
    await Promise.all(this.#scratch.map((folder) => rm(folder, { recursive: true, force: true })));
  }

  async #fetch(url: URL, revision: string): Promise<Tree> {
    if (!/^\w[\w./+@-]*$/.test(revision))
      throw new RenderUnavailableError(`${code(revision)} is not a branch, tag or commit.`, { kind: "invalid" });
    const program = findProgram("git", this.path);
    if (!program) throw new RenderUnavailableError("`git` is not on PATH.", { kind: "program-missing" });
    const basesFolder = this.cacheDirectory && isPinned(revision) ? join(this.cacheDirectory, "bases-v1") : undefined;
    const kept = basesFolder && join(basesFolder, digest([url.href, revision]));
    const env = {
      PATH: this.path,
      GIT_CONFIG_NOSYSTEM: "1",
      GIT_TERMINAL_PROMPT: "0",
      GIT_ALLOW_PROTOCOL: "http:https",
    };
    const git = async (cwd: string, ...args: string[]): Promise<string> => {
      const exit = await runForRender("git", program, args, { cwd, env, limits: this.network.limitsNow() });
      if (exit.code === 0) return exit.stdout.toString().trim();
      throw new RenderUnavailableError(
        `${code(revision)} of ${code(url.href)} could not be fetched without credentials or redirects.`,
        { kind: "fetch-failed" },
      );
    };
    const open = async (folder: string): Promise<Tree> =>
      commitTree(folder, await git(folder, "rev-parse", `${FETCHED}^{commit}`), { env });
    if (kept && (await stat(kept).catch(() => undefined))) return open(kept);

    if (basesFolder) await mkdir(basesFolder, { recursive: true, mode: 0o700 }).catch(() => undefined);
    const draftIn = (folder: string): Promise<string> => mkdtemp(join(folder, "headroom-base-"));
    const draft = await draftIn(basesFolder ?? tmpdir()).catch(() => draftIn(tmpdir()));
    this.#scratch.push(draft);
    await git(draft, "init", "--quiet", "--bare", "--template=");
    // A shallow fetch also rules out the dumb protocol, whose alternates may name other hosts.
    const fetch = ["fetch", "--quiet", "--depth=1", "--no-tags", "--", url.href, `${revision}:${FETCHED}`];
    await git(draft, "-c", "http.followRedirects=false", ...fetch);
    if (!kept) return open(draft);
    return open(
      await rename(draft, kept).then(
        () => kept,
        () => draft,
      ),
    );
  }
}
