import { type Footprint, runs } from "../footprint/footprint.js";
import type { Ledger } from "../footprint/ledger.js";
import { trackedBy, unstatedKeys } from "../kubernetes/charges.js";
import type { Container } from "../kubernetes/pod-template.js";
import { formatQuantity } from "../kubernetes/quantity.js";
import { amountOf, larger } from "../kubernetes/resources.js";
import { code, listed } from "../prose.js";
import { aboutWorkload, ranAlready } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule, Wording } from "./rule.js";
import { named, STARTING_SIZE } from "./wording/phrases.js";

export const quotaRequiresResources: Rule = {
  id: "quota-requires-resources",
  severity: "error",
  summary: "A quota tracks a resource that a container does not state",
  explanation:
    "Once a quota tracks CPU or memory requests or limits, every container in its scope must set them, including init containers, unless the pod sets pod-level resources. The Deployment is accepted and its pods are refused.",
  remedy: "Set the values in the container, or give the namespace a LimitRange with defaults.",
  *check({ namespaces }) {
    for (const { footprints, ledgers } of namespaces) {
      for (const footprint of footprints.filter(runs)) {
        for (const container of footprint.pod.containers) {
          const demands = ledgers.flatMap((ledger) =>
            unstatedKeys(footprint.pod, container, ledger.quota).map((key) => ({ ledger, key })),
          );
          if (demands.length === 0) continue;
          yield {
            ...aboutWorkload(footprint, container.name, ""),
            magnitude: BigInt(fieldsOf(demands).length),
            uncertain: ranAlready(footprint) ?? footprint.workload.approximate,
            describe: () => describe(footprint, container, demands),
          };
        }
      }
    }
  },
};

interface Demand {
  readonly ledger: Ledger;
  readonly key: string;
}

function fieldsOf(demands: readonly Demand[]): string[] {
  return [...new Set(demands.map(({ key }) => trackedBy(key)).map(({ bound, resource }) => `${bound}.${resource}`))];
}

function describe(
  { manifest, ref, edited, before }: Footprint,
  container: Container,
  demands: readonly Demand[],
): Wording {
  const fields = fieldsOf(demands);
  const corrections = fields.map(trackedBy).map(({ bound, resource }) => {
    const earlier = before?.pod.containers.find(({ name }) => name === container.name)?.[bound];
    const known = larger(amountOf(container.requests, resource), amountOf(earlier, resource));
    const value = known ? formatQuantity(known, resource) : STARTING_SIZE[resource === "cpu" ? "cpu" : "memory"];
    return { path: [...container.path, bound, resource], value, text: code(`${bound}.${resource}: ${value}`) };
  });
  const added = edited ? undefined : demands.find(({ ledger, key }) => !ledger.before?.quota.hard.has(key));
  const quotas = [...new Set(demands.map(({ ledger }) => code(ledger.quota.name)))];
  return {
    location: added
      ? added.ledger.quota.manifest.source.locate([...added.ledger.quota.hardPath, added.key])
      : manifest.source.locate(container.path),
    title: `The pods of ${named(ref)} will be refused by a quota`,
    message: `Quota ${listed(quotas)} tracks ${listed(fields.map(code))}, which container ${code(container.name)} does not state.`,
    remedy: `Give it what it needs, for a start ${listed(corrections.map(({ text }) => text))}, or add a LimitRange with defaults.`,
    fix: fixOf(...corrections.map((correction) => [manifest, correction] as const)),
  };
}
