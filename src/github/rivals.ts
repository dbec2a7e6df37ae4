import { groupFindings } from "../formats/finding-groups.js";
import { inEnvironments } from "../formats/headline.js";
import { proseToMarkdown } from "../formats/markdown-text.js";
import type { Finding, Report } from "../report/report.js";
import { ask, type Change } from "./change.js";
import { openPullRequests } from "./pull-request.js";
import { amount, quotaKey, type Reach, reachOfEach } from "./reach.js";
import type { Workplace } from "./services.js";

/** An open pull request that leaves too little room for this one, if it merges first. */
export interface Rival {
  readonly pull: number;
  readonly consequence: string;
}

const MOST_CONSIDERED = 50;
const MOST_RIVALS = 5;
/** A warning is not worth a slow check. What was worked out is kept, so the next search gets further. */
const PATIENCE_MS = 10_000;

/** Arithmetic only picks the candidates. Each is then merged, and the change is analysed on top of it. */
export async function findRivals(place: Workplace, change: Change, report: Report): Promise<Rival[]> {
  const isBounded = report.environments.some(({ quotas, cluster }) => quotas.length > 0 || cluster !== null);
  if (change.conflicts || !isBounded || report.conclusion === "failure") return [];
  const { number, baseBranch } = change.pull;
  const others = (await openPullRequests(place, baseBranch)).filter((pull) => pull.number !== number && !pull.draft);
  if (others.length === 0) return [];

  const deadline = Date.now() + PATIENCE_MS;
  const rivals: Rival[] = [];
  for await (const [pull, reach] of reachOfEach(place, change.comparison, others.slice(0, MOST_CONSIDERED))) {
    const finding =
      reach?.some((each) => mayCrowd(report, each)) && (await afterMerging(place, change, pull.head, report));
    if (finding) rivals.push({ pull: pull.number, consequence: finding });
    if (rivals.length === MOST_RIVALS || Date.now() > deadline) break;
  }
  return rivals.sort((a, b) => a.pull - b.pull);
}

function mayCrowd({ environments }: Report, { environment, namespace, takes }: Reach): boolean {
  const same = environments.find(({ name }) => name === environment);
  if (!same || same.cluster) return same !== undefined;
  return same.quotas
    .filter((quota) => quota.namespace === namespace)
    .some(({ name, resources }) =>
      Object.entries(resources).some(([key, { head }]) => {
        const taken = takes.get(quotaKey(name, key)) ?? 0n;
        return head && taken > 0n && amount(head, "peak") + taken > amount(head, "hard");
      }),
    );
}

/** The first error that the change would get only once the other has merged. */
async function afterMerging(
  place: Workplace,
  change: Change,
  other: string,
  alone: Report,
): Promise<string | undefined> {
  const base = await place.clone.merge(change.tip, other);
  const head = base && (await place.clone.merge(base, change.pull.head));
  if (!base || !head) return undefined;
  const { report } = await ask(place, { ...change.comparison, base, head }, { kind: "change" });
  const own = new Set(alone.findings.filter(({ blocking }) => blocking).map(({ id }) => id));
  const isDueToBoth = ({ blocking, id }: Finding): boolean => blocking && !own.has(id);
  const [group] = groupFindings(report.findings.filter(isDueToBoth));
  return group && `${group.finding.title}${inEnvironments(group.environments)}`;
}

/** The numbers are real references, so GitHub shows the link on the other pull request too. */
export function renderRivals(rivals: readonly Rival[]): string {
  if (rivals.length === 0) return "";
  const items = rivals.map(({ pull, consequence }) => `- If #${pull} merges first: ${proseToMarkdown(consequence)}`);
  return `⚠️ **Other pull requests compete for the same room**\n\n${items.join("\n")}\n`;
}
