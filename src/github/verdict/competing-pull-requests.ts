import { groupFindings } from "../../formats/finding-groups.js";
import { inEnvironments } from "../../formats/headline.js";
import type { Finding, Report } from "../../report/report.js";
import { type AffectedNamespace, amount, quotaKey } from "../analysis/affected-namespaces.js";
import { openPullRequests } from "../api/pull-requests.js";
import type { RepositoryContext } from "../context.js";
import { ask, type Change } from "./change.js";
import { namespacesAffectedByEach } from "./other-pull-requests.js";

/** An open pull request that leaves too little room for this one, if it merges first. */
export interface CompetingPullRequest {
  readonly pull: number;
  readonly consequence: string;
}

const MOST_CONSIDERED = 50;
const MOST_REPORTED = 5;
/** A warning is not worth a slow check. What was worked out is kept, so the next search gets further. */
const SEARCH_MS = 10_000;

/** Arithmetic only picks the candidates. Each is then merged, and the change is analysed on top of it. */
export async function findCompetingPullRequests(
  context: RepositoryContext,
  change: Change,
  report: Report,
): Promise<CompetingPullRequest[]> {
  const isBounded = report.environments.some(({ quotas, cluster }) => quotas.length > 0 || cluster !== null);
  if (change.conflicts || !isBounded || report.conclusion === "failure") return [];
  const { number, baseBranch } = change.pull;
  const others = (await openPullRequests(context, baseBranch)).filter((pull) => pull.number !== number && !pull.draft);
  if (others.length === 0) return [];

  const deadline = Date.now() + SEARCH_MS;
  const competingPullRequests: CompetingPullRequest[] = [];
  for await (const [pull, affected] of namespacesAffectedByEach(
    context,
    change.comparison,
    others.slice(0, MOST_CONSIDERED),
  )) {
    const finding =
      affected?.some((each) => mayCompete(report, each)) && (await afterMerging(context, change, pull.head, report));
    if (finding) competingPullRequests.push({ pull: pull.number, consequence: finding });
    if (competingPullRequests.length === MOST_REPORTED || Date.now() > deadline) break;
  }
  return competingPullRequests.sort((a, b) => a.pull - b.pull);
}

function mayCompete({ environments }: Report, { environment, namespace, takes }: AffectedNamespace): boolean {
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
  context: RepositoryContext,
  change: Change,
  other: string,
  alone: Report,
): Promise<string | undefined> {
  const base = await context.clone.merge(change.tip, other);
  const head = base && (await context.clone.merge(base, change.pull.head));
  if (!base || !head) return undefined;
  const { report } = await ask(context, { ...change.comparison, base, head }, { kind: "change" });
  const own = new Set(alone.findings.filter(({ blocking }) => blocking).map(({ id }) => id));
  const isDueToBoth = ({ blocking, id }: Finding): boolean => blocking && !own.has(id);
  const [group] = groupFindings(report.findings.filter(isDueToBoth));
  return group && `${group.finding.title}${inEnvironments(group.environments)}`;
}
