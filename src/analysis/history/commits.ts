import { statSync } from "node:fs";
import { dirname } from "node:path";
import { askGit, git } from "../../files/git.js";
import { orExplain } from "../../files/trees/disk.js";
import { InputError } from "../../input-error.js";
import { code } from "../../prose.js";
import type { Commit } from "./history.js";

export interface CommitRange {
  readonly head?: string;
  /** Any date that git understands. */
  readonly since?: string;
  /** The most commits to measure. */
  readonly samples: number;
}

/** @param work what needs the repository, to start a message */
export async function gitDirectoryOf(path: string, work: string, env?: NodeJS.ProcessEnv): Promise<string> {
  const folder = orExplain(path, (given) => statSync(given)).isFile() ? dirname(path) : path;
  const gitDirectory = await askGit(folder, ["rev-parse", "--absolute-git-dir"], { env });
  if (!gitDirectory) throw new InputError(`${work} needs a git repository, which ${code(path)} is not in.`);
  return gitDirectory;
}

/** The branch's own commits, oldest first, thinned evenly. The oldest and the newest always stay. */
export async function sampleCommits(
  directory: string,
  paths: readonly string[],
  { head = "HEAD", since, samples }: CommitRange,
  env?: NodeJS.ProcessEnv,
): Promise<Commit[]> {
  const args = ["rev-list", "--first-parent", "--reverse", "--timestamp", ...(since ? [`--since=${since}`] : [])];
  const log = await git(directory, [...args, "--end-of-options", head, "--", ...paths], { env });
  let latest = 0;
  const commits = [...log.toString().matchAll(/^(\d+) (\w+)$/gm)].map(([, seconds, id = ""]) => {
    // A wrong clock must not make the chart run backwards.
    latest = Math.max(latest, Number(seconds));
    return { id, date: new Date(latest * 1000).toISOString() };
  });
  if (commits.length <= samples) return commits;
  const step = (commits.length - 1) / (samples - 1);
  return Array.from({ length: samples }, (_, index) => commits[Math.round(index * step)] ?? []).flat();
}
