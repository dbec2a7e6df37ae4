import { analyse } from "../../analysis/analyse.js";
import { fit as fitOf } from "../../analysis/fit.js";
import type { AnalysisRequest } from "../../analysis/request.js";
import { ParseCache } from "../../files/reader.js";
import type { Tree } from "../../files/tree.js";
import { CommitCache, commitTree } from "../../files/trees/commit.js";
import { answerChange, policyOf } from "./policy-change.js";
import type { Answers, Ask, Question } from "./questions.js";

/** What the process adds to every analysis, such as where renders are cached. */
export type AnalysisSettings = Omit<Partial<AnalysisRequest>, "base" | "head" | "policy" | "policyTree" | "parseCache">;

/** What one analysis leaves for the next, so that a push costs only what it changed. */
export class AnalysisCaches {
  readonly commits: CommitCache = new CommitCache();
  readonly parsedFiles: ParseCache = new ParseCache();
}

/** All the heavy work of a job. It uses no network but for remote charts, and no secret. */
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
  const tree = (commit: string): Tree => commitTree(directory, commit, { env, cache: caches.commits });
  const [base, head] = [tree(comparison.base), tree(comparison.head)];
  const policyTree = comparison.policyCommit === comparison.base ? base : tree(comparison.policyCommit);
  const defaults = comparison.defaults && {
    file: comparison.defaults.file,
    bytes: Buffer.from(comparison.defaults.content, "base64"),
  };
  const sides = { env, ...settings, parseCache: caches.parsedFiles, base, head, policyTree };
  if (ask.kind === "change") return answerChange(sides, defaults, ask.preview === true);
  const request = { ...sides, policy: await policyOf(policyTree, defaults) };
  switch (ask.kind) {
    case "everything":
      return analyse({ ...request, everything: true });
    case "what-if":
      return analyse({ ...request, whatIf: [ask.whatIf] });
    case "fit":
      return fitOf(request, ask.workload);
  }
}
