import type { Side } from "../footprint/side.js";
import { identify } from "../kubernetes/objects.js";
import { lazy, remember } from "../remember.js";
import type { Problem, Rule } from "../rules/rule.js";

interface Found {
  readonly rule: Rule;
  readonly problem: Problem;
}

/**
 * Finds for a problem of the head the one among `candidates` that it was before a rename, each at most once.
 * That is a like problem of the same object, or of an object that is gone where this one is new.
 */
export function renamedFrom<T extends Found>(candidates: Iterable<T>, head: Side): (now: Found) => T | undefined {
  const [inBase, inHead] = [lazy(() => objectsOf(head.before)), lazy(() => objectsOf(head))];
  const likenessOf = (
    { rule, problem: { likeness, manifest } }: Found,
    otherSide: () => Set<string>,
  ): string | undefined => {
    if (likeness === undefined || !manifest) return undefined;
    return `${rule.id} ${likeness} ${otherSide().has(identify(manifest)) ? identify(manifest) : ""}`;
  };
  const byLikeness = new Map<string | undefined, T[]>();
  for (const then of candidates) remember(byLikeness, likenessOf(then, inHead), () => []).push(then);
  byLikeness.delete(undefined);
  return (now) => byLikeness.get(likenessOf(now, inBase))?.shift();
}

function objectsOf(side: Side | undefined): Set<string> {
  return new Set(
    side && [...side.clusterObjects, ...side.namespaces.flatMap(({ inventory }) => inventory.objects)].map(identify),
  );
}
