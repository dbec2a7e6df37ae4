import type { Policy } from "./policy.js";
import { matchesAny } from "./settings.js";

type Entry = NonNullable<Policy["environments"]>[string];

/**
 * The policy as one environment sees it: what it says of the environment's former names, it says of the present one.
 * A former name overrides a glob, and the present name overrides both.
 */
export function followingRenames(policy: Policy, name: string, formerNames: readonly string[] = []): Policy {
  if (formerNames.length === 0) return policy;
  const isFormer = (patterns: readonly string[]): boolean =>
    !matchesAny(patterns, name) && formerNames.some((former) => matchesAny(patterns, former));
  const entries = Object.entries(policy.environments ?? {});
  const inherited = entries
    .filter(([pattern]) => isFormer([pattern]))
    .sort(([a], [b]) => formerNames.indexOf(a) - formerNames.indexOf(b))
    .map(([, entry]) => entry);
  const own = entries.filter(([pattern]) => pattern === name).map(([, entry]) => entry);
  return {
    ...policy,
    ...(inherited.length > 0 && {
      environments: { ...policy.environments, [name]: [...inherited, ...own].reduce(layered) },
    }),
    budgets: policy.budgets?.map((budget) =>
      budget.environments && isFormer(budget.environments) ? { ...budget, environments: [name] } : budget,
    ),
  };
}

function layered(under: Entry, over: Entry): Entry {
  const { nodes, nodePools } = over.nodes || over.nodePools ? over : under;
  return {
    ...under,
    ...over,
    nodes,
    nodePools,
    rules: { ...under.rules, ...over.rules },
    usage: { ...under.usage, ...over.usage },
    namespaces: { ...under.namespaces, ...over.namespaces },
  };
}
