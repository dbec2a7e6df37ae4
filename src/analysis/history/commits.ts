import { git } from "../../files/git.js";
import type { Commit } from "./history.js";

export interface CommitRange {
  readonly head?: string;
  /** Any date that git understands. */
  readonly since?: string;
  /** The most commits to measure. */
  readonly samples: number;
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
