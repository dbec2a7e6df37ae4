import { LRUCache } from "lru-cache";
import type { EnvironmentReport, Finding, Report } from "../../report/report.js";
import { shortDigest } from "../../system/digest.js";
import type { ChangeAnswer } from "../analysis/questions.js";
import type { Change } from "./change.js";

/** What is kept of a pull request's verdict against one tip of its base. */
export interface Standing {
  /** Equal for two verdicts if the later is not worth writing. */
  readonly gist: string;
  readonly reach?: Reach;
}

/** What a change has to do with. */
export interface Reach {
  readonly namespaces: readonly (string | null)[];
  /** Those that something deploys, or might. */
  readonly files: readonly string[];
}

/** By `standingKey`. It outlives a job, so that a push costs one analysis for a pull request and not two. */
export type StandingCache = LRUCache<string, Standing>;

export function standingCache(): StandingCache {
  const sizeCalculation = ({ reach }: Standing): number =>
    5 + (reach ? reach.files.length + reach.namespaces.length : 0);
  return new LRUCache({ maxSize: 100_000, sizeCalculation });
}

export function standingKey(directory: string, head: string, tip: string, defaults = ""): string {
  return shortDigest(JSON.stringify([directory, head, tip, defaults]));
}

export function standingOf(answer: ChangeAnswer, { pull, conflicts }: Change): Standing {
  const { report, gate, preview, basePolicyError } = answer;
  const gist = [
    [pull.head, conflicts, report.conclusion, gate, basePolicyError, preview && "error" in preview && preview.error],
    report.findings.filter(isNews).map(({ id, severity, status, blocking, magnitude }) =>
      // A warning about the whole cluster grows with every merge.
      [id, severity, status, blocking && magnitude],
    ),
    report.unmeasured.filter(({ partOfChange }) => partOfChange).map(({ environment, file }) => [environment, file]),
    report.sizingEdits?.map(({ file, path, base, head }) => [file, path, base, head]),
    report.environments.flatMap(figuresThatMatter),
  ];
  return { gist: shortDigest(JSON.stringify(gist), 16), reach: reachOf(answer) };
}

function isNews({ status, severity }: Finding): boolean {
  return status !== "existing" && severity !== "notice";
}

/** Those of the namespaces that the change moves. Of a cluster only its size counts: what is in use moves all day. */
function figuresThatMatter({ name, namespaces, quotas, cluster }: EnvironmentReport): unknown[] {
  const moved = namespaces.filter(({ changed }) => changed);
  const names = new Set(moved.map((namespace) => namespace.name));
  if (names.size === 0) return [];
  return [
    name,
    moved.map((namespace) => [namespace.name, namespace.base, namespace.head]),
    quotas.filter(({ namespace }) => names.has(namespace)).map((quota) => [quota.name, quota.resources]),
    cluster && [cluster.base?.allocatable, cluster.head?.allocatable],
  ];
}

/** Undefined where there is no telling: nodes are shared by all, and a policy or a gap can touch anything. */
export function reachOf({ report, policyFiles }: ChangeAnswer): Reach | undefined {
  const { environments, unmeasured, changedFiles } = report;
  if (!changedFiles || policyFiles.length > 0 || environments.some(({ cluster }) => cluster)) return undefined;
  if (unmeasured.some(({ partOfChange }) => partOfChange)) return undefined;
  return {
    namespaces: namespacesIn(report),
    files: changedFiles.filter(({ status }) => status !== "unrelated").map(({ file }) => file),
  };
}

function namespacesIn({ environments }: Report): (string | null)[] {
  const names = environments.flatMap(({ namespaces, quotas }) => [
    ...namespaces.map(({ name }) => name),
    ...quotas.flatMap(({ sharedBy = [] }) => sharedBy),
  ]);
  return [...new Set(names)];
}
