import { analyse } from "../../analysis/analyse.js";
import { fit as fitOf } from "../../analysis/fit.js";
import type { AnalysisRequest } from "../../analysis/request.js";
import { ParseCache } from "../../files/reader.js";
import type { Tree } from "../../files/tree.js";

import { CommitCache, type CommitOptions, commitTree } from "../../files/trees/commit.js";
import { InputError } from "../../input-error.js";
import type { Report } from "../../report/report.js";
import type { PrometheusFailure } from "../../usage/prometheus-client.js";
import { InterruptedFetchError } from "../errors.js";
import { answerChange, policyOf } from "./policy-change.js";
import type { Answers, Ask, ChangeAnswer, Question } from "./questions.js";

/** What the process adds to every analysis, such as where renders are cached. */
export type AnalysisSettings = Omit<
  Partial<AnalysisRequest>,
  "base" | "head" | "policy" | "policyTree" | "parseCache"
> &
  Pick<CommitOptions, "fetchFiles">;

type UsageFailure = Pick<PrometheusFailure, "message" | "mayPass">;

/** What one analysis leaves for the next, so that a push costs only what it changed. */
export class AnalysisCaches {
  readonly commits: CommitCache = new CommitCache();
  readonly parsedFiles: ParseCache = new ParseCache();
}

/** All the heavy work of a job. It uses no network, and no secret, but to fetch charts and bases. */
export function answer<A extends Ask>(
  question: Question<A>,
  settings: AnalysisSettings,
  caches: AnalysisCaches,
): Promise<Answers[A["kind"]]>;
export async function answer(
  question: Question,
  settings: AnalysisSettings,
  caches: AnalysisCaches,
): Promise<Answers[Ask["kind"]]> {
  const { ask, comparison, directory, env } = question;
  const tree = (commit: string): Tree =>
    commitTree(directory, commit, { env, cache: caches.commits, fetchFiles: settings.fetchFiles });
  const [base, head] = [tree(comparison.base), tree(comparison.head)];
  const policyTree = comparison.policyCommit === comparison.base ? base : tree(comparison.policyCommit);
  const defaults = comparison.defaults && {
    file: comparison.defaults.file,
    bytes: Buffer.from(comparison.defaults.content, "base64"),
  };
  const interruptions: string[] = [];
  // A preview audits the head, and a base may hold another pull request. Neither has a say in which hosts are trusted.
  const remote = {
    ...settings.remote,
    deployedTree: policyTree,
    onInterrupted: (message: string) => void interruptions.push(message),
  };
  const usageFailures: UsageFailure[] = [];
  const prometheus = settings.prometheus && {
    ...settings.prometheus,
    onFailure: (failure: UsageFailure) => void usageFailures.push(failure),
  };
  const sides = { env, ...settings, remote, prometheus, parseCache: caches.parsedFiles, base, head, policyTree };
  if (ask.kind === "change") {
    const change = await answerChange(sides, defaults, ask.preview === true);
    requireUsage(change, usageFailures);
    return { ...change, report: unlessInterrupted(change.report, interruptions) };
  }
  const written = await policyOf(policyTree, defaults);
  const request = { ...sides, policy: written.policy, written };
  switch (ask.kind) {
    case "everything":
      return unlessInterrupted(await analyse({ ...request, everything: true }), interruptions);
    case "what-if":
      return unlessInterrupted(await analyse({ ...request, whatIf: [ask.whatIf] }), interruptions);
    case "fit":
      return fitOf(request, ask.workload);
  }
}

/** Usage gives only warnings. Where those fail the gate, a verdict without it could be green by accident. */
function requireUsage({ gate, preview }: ChangeAnswer, [failure]: readonly UsageFailure[]): void {
  const gates = [gate, ...(preview && "gate" in preview ? [preview.gate] : [])];
  if (!failure || !gates.some(({ failOnWarnings }) => failOnWarnings) || gates.every(({ mode }) => mode === "advisory"))
    return;
  const message = `The gate fails on warnings, and those about usage need Prometheus, but ${failure.message}.`;
  throw failure.mayPass ? new InterruptedFetchError(message) : new InputError(message);
}

/**
 * GitHub merges on a neutral check, so an outage must not give one. What could not be fetched may also deploy a changed
 * file, or hold the quota of any namespace. So only a change that touches nothing deployed goes on without it.
 */
function unlessInterrupted(report: Report, interruptions: readonly string[]): Report {
  const { unmeasured, changedFiles = [] } = report;
  const killed = unmeasured.find(({ cause }) => cause?.kind === "program-failed" && cause.mayPass);
  if (killed) throw new InterruptedFetchError(`A renderer failed, for a reason that may pass. ${killed.reason}`);
  const direct = unmeasured.find(({ cause }) => cause?.kind === "fetch-interrupted");
  const matters =
    report.environments.length > 0 ||
    changedFiles.some(({ status }) => status === "measured" || status === "unmeasured");
  const why = direct?.reason ?? (matters ? interruptions[0] : undefined);
  if (why === undefined) return report;
  throw new InterruptedFetchError(`A chart or base could not be fetched, for a reason that may pass. ${why}`);
}
