import type { Environment, EnvironmentChange } from "../environments/environment.js";
import { type Classes, readClasses } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { bearsOnOtherNamespaces } from "../platform/kinds.js";
import { lazy } from "../remember.js";
import { type DeployerStep, deployerStep } from "./deployer/step.js";
import { type RefusedUpdate, refusedUpdates, type Update } from "./refused-updates.js";

/** The step from what runs to what is applied. The sides are totalled from it, and rules read it on the head. */
export interface Transition {
  /** What runs. */
  readonly base: Environment;
  /** What the deployers ask the cluster to hold afterwards. An update that is refused counts as it is declared. */
  readonly head: Environment;
  readonly deployer: DeployerStep;
  /** The objects that leave the cluster, if whatever applies them prunes. */
  readonly removed: readonly Manifest[];
  /** The names of the Namespaces among them, which take all that they hold with them. */
  readonly removedNamespaces: ReadonlySet<string | null>;
  /** By the object's identity. */
  readonly refused: ReadonlyMap<string, RefusedUpdate>;
}

/** @param clusterObjects the classes and other far-reaching objects that only the cluster has */
export function planTransition({ base, head }: EnvironmentChange, clusterObjects: readonly Manifest[]): Transition {
  const deployer = deployerStep(base.manifests, head.manifests);
  const { updates, removed } = pair(base.manifests, deployer.manifests);
  const classesOf = (manifests: readonly Manifest[]): (() => Classes) =>
    lazy(() => readClasses([...clusterObjects, ...manifests.filter(bearsOnOtherNamespaces)]));
  const refused = refusedUpdates(updates, { before: classesOf(base.manifests), after: classesOf(deployer.manifests) });
  return {
    base,
    head: { ...head, manifests: deployer.manifests },
    deployer,
    removed,
    removedNamespaces: new Set(removed.filter(({ kind }) => kind === "Namespace").map(({ name }) => name)),
    refused: new Map(refused.map((update) => [identify(update.after), update])),
  };
}

function pair(base: readonly Manifest[], head: readonly Manifest[]): { updates: Update[]; removed: Manifest[] } {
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
