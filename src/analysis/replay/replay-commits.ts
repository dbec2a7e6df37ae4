import { askGit, GitError, git, splitAtNul } from "../../files/git.js";
import { ParseCache } from "../../files/reader.js";
import type { Tree } from "../../files/tree.js";
import { CommitCache, commitTree } from "../../files/trees/commit.js";
import { InputError } from "../../input-error.js";
import { code, counted } from "../../prose.js";
import type { Report } from "../../report/report.js";
import { analyse } from "../analyse.js";
import { type CheckOptions, prepare } from "../check.js";
import { gitDirectoryOf } from "../history/commits.js";
import { rankAdvice, settingsFor } from "./advice.js";
import { type MergedCommit, OUTCOMES, type Outcome, type Replay, type ReplayedCommit } from "./replay.js";

export interface ReplayOptions extends CheckOptions {
  readonly last: number;
  /** Puts a report into one sentence. */
  summarise(report: Report): string;
  onProgress?(done: number, total: number): void;
}

/** Checks each of the branch's last commits against its first parent, under today's policy with a blocking gate. */
export async function replayCommits(options: ReplayOptions): Promise<Replay> {
  const { path = ".", head = "HEAD", last, env } = options;
  const gitDirectory = await gitDirectoryOf(path, "A replay", env);
  const isBare = (await askGit(gitDirectory, ["config", "--bool", "core.bare"], { env })) === "true";
  // The work tree's policy counts, so that a setting can be tried before it is committed.
  const { request } = await prepare({ ...options, head: isBare ? head : options.head, prometheus: undefined });
  const merged = await mergedCommits(gitDirectory, head, last, request.focus, env);
  const isShallow = (await askGit(gitDirectory, ["rev-parse", "--is-shallow-repository"], { env })) === "true";
  const deepen = isShallow ? " The clone is shallow; `git fetch --unshallow` gets the rest." : "";
  if (merged.length === 0) throw new InputError(`No commit with a parent touches ${code(path)}.${deepen}`);

  const cache = new CommitCache();
  const tree = (id: string): Tree => commitTree(gitDirectory, id, { env, cache });
  const policy = { ...request.policy, gate: { ...request.policy.gate, mode: "blocking" as const } };
  const shared = { ...request, policy, parseCache: new ParseCache() };
  const commits: ReplayedCommit[] = [];
  const settings: string[][] = [];
  for (const { parent, ...commit } of merged) {
    options.onProgress?.(commits.length, merged.length);
    const report = await analyse({ ...shared, base: tree(parent), head: tree(commit.id) }).catch(faultOfOneCommit);
    if (report instanceof Error) {
      commits.push({
        ...commit,
        outcome: "failed",
        summary: report.message,
        findings: [],
        sizingEdits: [],
        unmeasured: [],
      });
      continue;
    }
    commits.push({ ...commit, ...resultOf(report), summary: options.summarise(report) });
    settings.push(settingsFor(report));
  }

  const count = (outcome: Outcome): number => commits.filter((commit) => commit.outcome === outcome).length;
  return {
    schemaVersion: 1,
    counts: Object.fromEntries(OUTCOMES.map((outcome) => [outcome, count(outcome)])) as Replay["counts"],
    commits,
    advice: rankAdvice(settings),
    notes: merged.length < last ? [`The history has only ${counted(merged.length, "commit")} to replay.${deepen}`] : [],
  };
}

/** One commit's bad input, or a file of it that the clone lacks, says nothing of the others. */
function faultOfOneCommit(error: unknown): Error {
  if (error instanceof InputError || error instanceof GitError) return error;
  throw error;
}

/** The newest first. A merge commit stands for its whole pull request. */
async function mergedCommits(
  directory: string,
  head: string,
  last: number,
  focus: string | undefined,
  env: NodeJS.ProcessEnv | undefined,
): Promise<(MergedCommit & { readonly parent: string })[]> {
  const args = [
    "log",
    "-z",
    "--first-parent",
    "--min-parents=1",
    "--no-show-signature",
    "--no-follow",
    `--max-count=${last}`,
  ];
  const paths = focus ? [`:(top,literal)${focus}`] : [];
  const log = await git(directory, [...args, "--format=%H%n%P%n%ct%n%s", "--end-of-options", head, "--", ...paths], {
    env,
  });
  return splitAtNul(log).map((record) => {
    const [id = "", parents = "", seconds, subject = ""] = record.split("\n");
    return { id, parent: parents.split(" ")[0] ?? "", date: new Date(Number(seconds) * 1000).toISOString(), subject };
  });
}

function resultOf(report: Report): Omit<ReplayedCommit, keyof MergedCommit | "summary"> {
  const { conclusion, environments, sizingEdits = [] } = report;
  const findings = report.findings.filter(({ status }) => status === "new" || status === "worsened");
  const unmeasured = [...new Set(report.unmeasured.filter(({ partOfChange }) => partOfChange).map(({ file }) => file))];
  const moves = environments.some(({ namespaces }) => namespaces.some(({ changed }) => changed));
  const applies: Readonly<Record<Outcome, boolean>> = {
    blocked: conclusion === "failure",
    failed: false,
    measured: moves || report.findings.some(({ status }) => status !== "existing"),
    read: sizingEdits.length > 0,
    named: unmeasured.length > 0,
    quiet: true,
  };
  return { outcome: OUTCOMES.find((outcome) => applies[outcome]) ?? "quiet", findings, sizingEdits, unmeasured };
}
