import { ParseCache } from "../../files/reader.js";
import { CommitCache, commitTree } from "../../files/trees/commit.js";
import { InputError } from "../../input-error.js";
import { formatQuantity } from "../../kubernetes/quantity.js";
import { code, counted } from "../../prose.js";
import type { Report } from "../../report/report.js";
import { analyse } from "../analyse.js";
import { type CheckOptions, prepare } from "../check.js";
import { namespaceMeasures } from "../measures/measures.js";
import { missingNamespace } from "../measures/missing-namespace.js";
import { type CommitRange, gitDirectoryOf, sampleCommits } from "./commits.js";
import type { Commit, History, Outlook, Point, Series } from "./history.js";
import { magnitude, trend } from "./trend.js";

export interface HistoryOptions extends CheckOptions, CommitRange {
  readonly namespace?: string;
  onProgress?(done: number, total: number): void;
}

type Track = Pick<Series, "environment" | "namespace" | "resource" | "quota"> & { points: Point[] };

const URGENCY: readonly Outlook[] = ["at-quota", "reaches-quota", "distant", "not-growing", "too-short", "no-quota"];

/** Audits a sample of commits. All are read under the newest policy, so that only the manifests differ. */
export async function measureHistory(options: HistoryOptions): Promise<History> {
  const { path = ".", head = "HEAD", namespace, env } = options;
  const gitDirectory = await gitDirectoryOf(path, "A history", env);
  const { request } = await prepare({ ...options, head, prometheus: undefined });
  const commits = await sampleCommits(gitDirectory, request.focus ? [`:(literal)${request.focus}`] : [], options, env);
  if (commits.length === 0) {
    throw new InputError(`No commit touches ${code(path)}${options.since ? ` since ${code(options.since)}` : ""}.`);
  }

  const tracks = new Map<string, Track>();
  const cache = new CommitCache();
  const audit = { ...request, parseCache: new ParseCache() };
  let incomplete = 0;
  // The newest goes first: it says which series there are, and a mistyped namespace fails at once.
  for (const [index, commit] of commits.toReversed().entries()) {
    options.onProgress?.(index, commits.length);
    const report = await analyse({ ...audit, head: commitTree(gitDirectory, commit.id, { env, cache }) });
    const missing = index === 0 && namespace !== undefined && missingNamespace(report, namespace);
    if (missing) throw new InputError(missing);
    if (report.unmeasured.length > 0 || report.findings.some(({ rule }) => rule === "invalid-manifest")) incomplete++;
    for (const [key, track] of tracksAt(commit, report)) {
      if (index > 0) tracks.get(key)?.points.unshift(...track.points);
      else if (namespace === undefined || track.namespace === namespace) tracks.set(key, track);
    }
  }

  const series = [...tracks.values()]
    .filter(({ points }) => points.some(({ used }) => used !== "0"))
    .map((track) => ({ ...track, ...trend(track.points) }))
    .sort(mostPressingFirst);
  const notes =
    incomplete > 0
      ? [
          `At ${incomplete} of ${counted(commits.length, "commit")} something could not be read or measured, so the figures there may be too low.`,
        ]
      : [];
  return { schemaVersion: 1, commits, series, notes };
}

/** Every key of a quota, and CPU and memory requests where there is none. */
function tracksAt({ id, date }: Commit, report: Report): Map<string, Track> {
  const tracks = new Map<string, Track>();
  for (const { environment, namespace, measures } of report.environments.flatMap(namespaceMeasures)) {
    for (const { key, quota = null, after, bound } of measures) {
      if (bound === undefined && key !== "requests.cpu" && key !== "requests.memory") continue;
      const hard = bound === undefined ? null : formatQuantity(bound, key);
      const points = [{ commit: id, date, used: formatQuantity(after, key), hard }];
      // A series outlives the adding or renaming of its quota, unless several count the same key.
      const shared = measures.filter((other) => other.key === key).length > 1;
      tracks.set(JSON.stringify([environment, namespace, key, shared && quota]), {
        environment,
        namespace,
        resource: key,
        quota,
        points,
      });
    }
  }
  return tracks;
}

function mostPressingFirst(a: Series, b: Series): number {
  const fullness = ({ points }: Series): number => {
    const last = points.at(-1);
    return last?.hard ? magnitude(last.used) / magnitude(last.hard) : 0;
  };
  const pace = ({ points, growthPerDay }: Series): number =>
    (growthPerDay ?? 0) / magnitude(points.at(-1)?.used ?? "0") || 0;
  return (
    URGENCY.indexOf(a.outlook) - URGENCY.indexOf(b.outlook) ||
    (a.reachesQuota ?? "").localeCompare(b.reachesQuota ?? "") ||
    fullness(b) - fullness(a) ||
    pace(b) - pace(a)
  );
}
