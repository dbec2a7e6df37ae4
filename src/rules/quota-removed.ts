import type { Ledger } from "../footprint/ledger.js";
import type { NamespaceState } from "../footprint/namespace.js";
import { trackedBy } from "../kubernetes/charges.js";
import { sameMeaning } from "../kubernetes/equivalence.js";
import { identify } from "../kubernetes/objects.js";
import { displayQuantity } from "../kubernetes/quantity.js";
import { makesPodsWait } from "../kubernetes/quota.js";
import { amountOf } from "../kubernetes/resources.js";
import { code, listed } from "../prose.js";
import { nameLine } from "./locations/blame.js";
import { aboutObject } from "./problems/identity.js";
import type { Problem, Rule } from "./rule.js";
import { named, tidy } from "./wording/phrases.js";

export const quotaRemoved: Rule = {
  id: "quota-removed",
  severity: "warning",
  summary: "A quota, one of its keys or a LimitRange goes, and the workloads stay",
  explanation:
    "A change that removes a ceiling does not fit under it: there is just nothing left to check. Without its LimitRange, a namespace's new pods also lose their default requests and limits. The rule is quiet when the whole namespace goes, and when another quota or LimitRange takes over, as after a rename.",
  remedy: "Keep the quota and raise it as far as is needed, or accept that the namespace has no ceiling.",
  *check({ namespaces }) {
    const seen = new Set<Ledger>();
    for (const namespace of namespaces.filter(staysInUse)) {
      for (const ledger of namespace.before?.ledgers.filter(({ quota }) => !makesPodsWait(quota)) ?? []) {
        const keys = [...ledger.quota.hard.keys()].filter((key) => !isStillLimited(namespace, ledger, key));
        if (keys.length === 0 || seen.has(ledger)) continue;
        seen.add(ledger);
        yield removedKeys(namespace, ledger, keys);
      }
      yield* removedRanges(namespace);
    }
  },
};

/** A repository may hold a namespace and its quota, and none of the workloads that run there. */
function staysInUse({ name, inventory }: NamespaceState): boolean {
  return name === null ? inventory.workloads.length > 0 : inventory.objects.length > 0;
}

function isStillLimited({ ledgers }: NamespaceState, { quota: removed }: Ledger, key: string): boolean {
  const meaning = (each: string): unknown => trackedBy(each === "count/pods" ? "pods" : each);
  return ledgers.some(
    ({ quota }) =>
      !makesPodsWait(quota) &&
      (quota.id === removed.id || quota.scopes.length === 0 || sameMeaning(quota.scopes, removed.scopes)) &&
      [...quota.hard.keys()].some((other) => sameMeaning(meaning(other), meaning(key))),
  );
}

function removedKeys({ name, ledgers, totals }: NamespaceState, { quota }: Ledger, keys: readonly string[]): Problem {
  const remaining = ledgers.find((each) => each.quota.id === quota.id)?.quota;
  return {
    ...aboutObject(remaining?.manifest ?? quota.manifest),
    key: quota.id,
    spans: quota.namespaces,
    describe() {
      const figure = (list: typeof quota.hard, key: string): string => displayQuantity(amountOf(list, key), key);
      const isWhole = quota.scopes.length === 0 && quota.namespaces.length === 1;
      const exceeded = keys.filter((key) => isWhole && amountOf(totals.used, key) > amountOf(quota.hard, key));
      const ceilings = listed(keys.map((key) => `${code(key)} to ${figure(quota.hard, key)}`));
      const excess = listed(exceeded.map((key) => `${figure(totals.used, key)} of ${code(key)}`));
      const needed = (exceeded.length > 0 ? exceeded : keys).map((key) =>
        code(`${key}: ${tidy(amountOf(exceeded.length > 0 ? totals.used : quota.hard, key), key)}`),
      );
      return {
        location: remaining ? remaining.manifest.source.locate(remaining.hardPath) : nameLine(quota.manifest),
        title: remaining
          ? `Quota ${named(quota.manifest)} no longer limits ${listed(keys.map(code))}`
          : `Quota ${named(quota.manifest)} is removed`,
        message: `It held ${ceilings}, and no other quota of ${name === null ? "the namespace" : code(name)} does.${excess && ` The change would not have fitted: it needs ${excess}.`}`,
        remedy: `Unless the namespace should have no ceiling, keep the quota with ${listed(needed)}.`,
      };
    },
  };
}

function* removedRanges({ inventory, before, footprints }: NamespaceState): Generator<Problem> {
  if (!before?.inventory.ranges.length) return;
  const kept = new Set(inventory.objects.map(identify));
  const covered = new Set(inventory.ranges.flatMap(({ items }) => items.map(({ type }) => type)));
  for (const { manifest, items } of before.inventory.ranges) {
    if (kept.has(identify(manifest)) || items.every(({ type }) => covered.has(type))) continue;
    yield {
      ...aboutObject(manifest),
      describe() {
        const defaults = items.flatMap((item) =>
          [...item.defaultRequest].map(([resource, amount]) => code(`${resource}: ${tidy(amount, resource)}`)),
        );
        const relying = footprints
          .filter(({ edited, pod, before: was }) => !edited && was && was.pod.requests.size > pod.requests.size)
          .map(({ ref }) => code(ref.name));
        return {
          location: nameLine(manifest),
          title: `LimitRange ${named(manifest)} is removed`,
          message: `New pods are no longer held to its bounds${defaults.length > 0 ? `, or given its default requests (${listed(defaults)})` : ""}.${relying.length > 0 ? ` That changes the requests of ${listed(relying)}.` : ""}`,
          remedy: "Keep the LimitRange, or state requests and limits in every container.",
        };
      },
    };
  }
}
