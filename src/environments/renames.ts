import { identify } from "../kubernetes/objects.js";
import { isClusterWide } from "../platform/kinds.js";
import type { Environment, EnvironmentChange } from "./environment.js";
import { namesOf } from "./identity.js";

function idsOf({ manifests, broken }: Environment): string[] {
  return [
    ...manifests.filter((manifest) => !isClusterWide(manifest)).map(identify),
    ...broken.map(({ identity }) => identity),
  ];
}

function isEmpty({ manifests, broken }: Environment): boolean {
  return broken.length === 0 && manifests.every(isClusterWide);
}

/** The objects of `whole` that `part` has too. */
function partLike(part: Environment, whole: Environment): Environment {
  const ids = new Set(part.manifests.map(identify));
  return { ...whole, manifests: whole.manifests.filter((manifest) => ids.has(identify(manifest))) };
}

/** An environment that appears takes the base of one that vanishes, if it holds most of its objects: its folder was renamed. */
export function pairRenamed(
  changes: readonly EnvironmentChange[],
  mayBeRenamed: (name: string) => boolean = () => true,
  mayHaveVanished: (name: string) => boolean = () => true,
): EnvironmentChange[] {
  const vanished = new Map(
    changes
      .filter(({ name, head }) => isEmpty(head) && mayHaveVanished(name))
      .map((change) => [change, idsOf(change.base)]),
  );
  const taken = new Set<EnvironmentChange>();
  const paired = changes.map((change) => {
    if (vanished.size === 0 || vanished.has(change) || !isEmpty(change.base) || !mayBeRenamed(change.name))
      return change;
    const own = new Set(idsOf(change.head));
    const [former] = [...vanished]
      .map(([candidate, ids]) => ({
        candidate,
        overlap: ids.filter((id) => own.has(id)).length / Math.max(1, ids.length),
      }))
      .filter(({ candidate, overlap }) => overlap >= 0.5 && !taken.has(candidate))
      .sort((a, b) => b.overlap - a.overlap);
    if (!former) return change;
    taken.add(former.candidate);
    const formerNames = [...new Set([...namesOf(former.candidate), ...(change.formerNames ?? [])])];
    // Each app by itself would have no base, and so be blamed for all that was wrong before.
    const guessedJoin = change.guessedJoin?.map(({ head }) => ({ base: partLike(head, former.candidate.base), head }));
    return { ...change, formerNames, base: former.candidate.base, ...(guessedJoin && { guessedJoin }) };
  });
  return paired.filter((change) => !taken.has(change));
}
