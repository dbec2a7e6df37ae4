import { LRUCache } from "lru-cache";
import { parseQuantity } from "../kubernetes/quantity.js";
import type { QuotaUse, Report, Sides } from "../report/report.js";
import type { Comparison } from "./analysis/questions.js";
import { ask } from "./change.js";
import { headOf } from "./clone.js";
import { optional } from "./faults.js";
import type { PullRequest } from "./pull-request.js";
import type { Workplace } from "./services.js";

/** One namespace that a change affects. */
export interface Reach {
  readonly environment: string;
  readonly namespace: string | null;
  /** The most room that it takes away, by `quotaKey`. */
  readonly takes: ReadonlyMap<string, bigint>;
}

export type Basis = Pick<Comparison, "policyCommit" | "defaults">;

const known = new LRUCache<string, readonly Reach[]>({ maxSize: 100_000, sizeCalculation: ({ length }) => length + 1 });

export function quotaKey(quota: string, resource: string): string {
  return `${quota} ${resource}`;
}

export function amount(use: QuotaUse | null, figure: keyof QuotaUse): bigint {
  return parseQuantity(use?.[figure]) ?? 0n;
}

function taken({ base, head }: Sides<QuotaUse>): bigint {
  if (!base || !head) return 0n;
  return amount(head, "peak") - amount(base, "used") + amount(base, "hard") - amount(head, "hard");
}

function reachOfReport({ environments }: Report): Reach[] {
  return environments.flatMap(({ name: environment, namespaces, quotas }) =>
    namespaces.map(({ name: namespace }) => {
      const entries = quotas
        .filter((quota) => quota.namespace === namespace)
        .flatMap(({ name, resources }) =>
          Object.entries(resources).map(([key, sides]) => [quotaKey(name, key), taken(sides)] as const),
        );
      return { environment, namespace, takes: new Map(entries) };
    }),
  );
}

/** Whether a report is about one of these namespaces, or about a cluster that holds one. */
export function shares({ environments }: Report, reach: readonly Reach[]): boolean {
  return reach.some(({ environment, namespace }) => {
    const same = environments.find(({ name }) => name === environment);
    return same && (same.cluster !== null || same.namespaces.some(({ name }) => name === namespace));
  });
}

/**
 * What each pull request's own commits affect; undefined where that cannot be told.
 * It stays the same while the base moves, so it is worked out once for each head and policy.
 */
export async function* reachOfEach(
  place: Workplace,
  basis: Basis,
  pulls: readonly PullRequest[],
): AsyncGenerator<[PullRequest, readonly Reach[] | undefined]> {
  const { clone } = place;
  const policy = await clone.read(["ls-tree", basis.policyCommit, ".github"]);
  const keyOf = ({ head, baseBranch }: PullRequest): string =>
    [clone.directory, head, baseBranch, policy, basis.defaults?.content].join("\n");
  const unknown = pulls.filter((pull) => !known.has(keyOf(pull)));
  if (unknown.length > 0) await optional(place, "other pull requests", () => clone.fetch(unknown.map(headOf)));

  for (const pull of pulls) {
    const reach =
      known.get(keyOf(pull)) ??
      (await optional(place, `pull request ${pull.number}`, async () => {
        const base = await clone.mergeBase(basis.policyCommit, pull.head);
        const { report } = await ask(place, { ...basis, base, head: pull.head }, { kind: "change" });
        return reachOfReport(report);
      }));
    known.set(keyOf(pull), reach);
    yield [pull, reach];
  }
}
