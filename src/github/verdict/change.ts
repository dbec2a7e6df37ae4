import type { Answers, Ask, Comparison } from "../analysis/questions.js";
import { organisationDefaults } from "../api/organisation-defaults.js";
import type { PullRequest } from "../api/pull-requests.js";
import type { RepositoryContext } from "../context.js";
import { headOf } from "../git/clone.js";

/** A pull request, set against its base branch as that stands now. */
export interface Change {
  readonly pull: PullRequest;
  readonly tip: string;
  readonly mergeBase: string;
  /** With conflicts there is no merge to judge, and the head is compared with the merge base. */
  readonly conflicts: boolean;
  readonly comparison: Comparison;
  readonly notes: readonly string[];
}

export async function openChange(context: RepositoryContext, pull: PullRequest): Promise<Change> {
  const { clone } = context;
  const [branch, organisation] = await Promise.all([clone.tipOf(pull.baseBranch), organisationDefaults(context)]);
  await clone.fetch([branch, headOf(pull)]);
  return changeOn(context, pull, branch.commit, organisation);
}

/** The same against any tip that has been fetched. */
export async function changeOn(
  { clone }: RepositoryContext,
  pull: PullRequest,
  tip: string,
  { defaults, notes }: Awaited<ReturnType<typeof organisationDefaults>>,
): Promise<Change> {
  const mergeBase = await clone.mergeBase(tip, pull.head);
  const merged = mergeBase === tip ? pull.head : await clone.merge(tip, pull.head);
  const sides = merged ? { base: tip, head: merged } : { base: mergeBase, head: pull.head };
  return { pull, tip, mergeBase, conflicts: !merged, comparison: { ...sides, policyCommit: tip, defaults }, notes };
}

export async function ask<A extends Ask>(
  { analyse, clone, signal }: RepositoryContext,
  comparison: Comparison,
  question: A,
): Promise<Answers[A["kind"]]> {
  const answer = await analyse({ ask: question, comparison, directory: clone.directory, env: clone.env });
  signal.throwIfAborted();
  return answer;
}
