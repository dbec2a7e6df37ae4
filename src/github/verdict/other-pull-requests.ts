import { type AffectedNamespace, namespacesAffectedBy } from "../analysis/affected-namespaces.js";
import type { Comparison } from "../analysis/questions.js";
import type { PullRequest } from "../api/pull-requests.js";
import type { RepositoryContext } from "../context.js";
import { optional } from "../context.js";
import { headOf } from "../git/clone.js";
import { ask } from "./change.js";

export type PolicySource = Pick<Comparison, "policyCommit" | "defaults">;

/**
 * What each pull request's own commits affect; undefined where that cannot be told.
 * It stays the same while the base moves, so it is worked out once for each head and policy.
 */
export async function* namespacesAffectedByEach(
  context: RepositoryContext,
  policySource: PolicySource,
  pulls: readonly PullRequest[],
): AsyncGenerator<[PullRequest, readonly AffectedNamespace[] | undefined]> {
  const { clone, affectedNamespaces: known } = context;
  const policy = await clone.read(["ls-tree", policySource.policyCommit, ".github"]);
  const keyOf = ({ head, baseBranch }: PullRequest): string =>
    [clone.directory, head, baseBranch, policy, policySource.defaults?.content].join("\n");
  const unknown = pulls.filter((pull) => !known.has(keyOf(pull)));
  if (unknown.length > 0) await optional(context, "other pull requests", () => clone.fetch(unknown.map(headOf)));

  for (const pull of pulls) {
    const affected =
      known.get(keyOf(pull)) ??
      (await optional(context, `pull request ${pull.number}`, async () => {
        const base = await clone.mergeBase(policySource.policyCommit, pull.head);
        const { report } = await ask(context, { ...policySource, base, head: pull.head }, { kind: "change" });
        return namespacesAffectedBy(report);
      }));
    known.set(keyOf(pull), affected);
    yield [pull, affected];
  }
}
