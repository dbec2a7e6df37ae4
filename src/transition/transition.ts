import type { Environment, EnvironmentChange } from "../environments/environment.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";

/** An object that runs, and the version that is sent in its place. */
export interface Update {
  readonly before: Manifest;
  readonly after: Manifest;
}

/** The step from what runs to what is applied. The sides are totalled from it, and rules read it on the head. */
export interface Transition {
  /** What runs. */
  readonly base: Environment;
  /** What the cluster is asked to hold afterwards. */
  readonly head: Environment;
  /** The objects that are sent again. Some may mean the same as before. */
  readonly updates: readonly Update[];
  /** The objects of the base that the head lacks. */
  readonly removed: readonly Manifest[];
}

export function planTransition({ base, head }: EnvironmentChange): Transition {
  return { base, head, ...pair(base.manifests, head.manifests) };
}

function pair(base: readonly Manifest[], head: readonly Manifest[]): Pick<Transition, "updates" | "removed"> {
  // The sides share the manifests of files that did not change.
  const unshared = new Set(base);
  const sent = head.filter((manifest) => !unshared.delete(manifest));
  const unpaired = new Map([...unshared].map((manifest) => [identify(manifest), manifest]));
  const updates = sent.flatMap((after) => {
    const before = unpaired.get(identify(after));
    unpaired.delete(identify(after));
    return before ? [{ before, after }] : [];
  });
  return { updates, removed: [...unpaired.values()] };
}
