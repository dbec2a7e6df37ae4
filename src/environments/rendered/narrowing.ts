import type { DeployedUnit } from "../../deployers/deployed-unit.js";
import { bearingOnOwnNamespace } from "../../deployers/gitops-objects.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { bearsOnOtherNamespaces, isClusterWide, joinsNamespaces, joinsOnlyWhereFound } from "../../platform/kinds.js";
import { remember } from "../../remember.js";
import { afterJobsStart } from "../../renderers/job-queue.js";
import { Sought } from "../../renderers/sought.js";
import { noteActivity } from "../../system/activity.js";
import type { RenderedUnit } from "../account/rendered-unit.js";
import { isOncePerCluster } from "../plain/copies.js";
import { changedIds, type EnvironmentUnits } from "./environment-units.js";
import { renderUnits } from "./render.js";

/**
 * An environment with just the units that a change must be judged with: those that it reaches, those that may have
 * objects in a namespace where it edits one, and those that may hold something that bears on every namespace.
 */
export async function narrowed(environment: EnvironmentUnits): Promise<EnvironmentUnits> {
  const { base, head, apps, name } = environment;
  const needed = new Set(changedIds(environment));
  // They are alike on both sides, and the base is asked since it may fetch from any host that it deploys from.
  const unneeded = (): [string, DeployedUnit][] => [...base].filter(([id]) => head.has(id) && !needed.has(id));
  const whole = (cause: Manifest, why: string): EnvironmentUnits => {
    noteActivity(`All of ${name} is rendered, since ${cause.kind} ${cause.name} ${why}.`);
    return environment;
  };
  if (unneeded().length === 0) return environment;

  const soughtIn = soughtByNamespaces();
  const [changed] = await Promise.all([
    renderUnits({ ...environment, needed }),
    renderNeighbours(environment, unneeded(), soughtIn),
  ]);
  const edited = bearingOnOwnNamespace(editedIn(changed));
  const farReaching = edited.find((each) => bearsOnOtherNamespaces(each) && each.kind !== "Namespace");
  if (farReaching) return whole(farReaching, "changes, and bears on other namespaces");
  // What did not render before may be new in any of its namespaces.
  const repaired = changed.filter(({ base }) => base?.failure).flatMap(manifestsOf);
  const namespaces = new Set([...edited, ...repaired].flatMap(homeOf));
  // With an edit to a Namespace all are totalled, and one in which something no longer renders is then reported too.
  if (edited.some(bearsOnOtherNamespaces)) {
    const renderings = changed.flatMap(({ base, head }) => [base ?? [], head ?? []].flat());
    for (const { namespace } of renderings.flatMap(({ failure, broken = [] }) => [
      ...broken,
      ...(failure ? [failure] : []),
    ]))
      namespaces.add(namespace ?? null);
  }
  const isJoined = new Set(apps.values()).size > 1;
  // By kind: the namespaces in which another app could define an object of one that is needed.
  const contested = new Map<string, Set<string | null>>();
  const countSought = (): number => [namespaces, ...contested.values()].reduce((sum, { size }) => sum + size, 0);
  for (let known = 0; countSought() > known; ) {
    known = countSought();
    const sought = soughtIn(namespaces);
    const clashes = [...contested].map(([kind, within]) => [new Sought(new Set(), [kind]), new Sought(within)]);
    await Promise.all(
      unneeded().map(async ([id, unit]) => (await mayHoldAny(unit, [[sought], ...clashes])) && needed.add(id)),
    );
    // An app that only its name joins to the others is in or out as a whole, by whether any of its objects clashes.
    const guessed = new Set(isJoined ? [...needed].flatMap((id) => apps.get(id) || []) : []);
    for (const [id] of unneeded()) if (guessed.has(apps.get(id) ?? "")) needed.add(id);

    const units = await renderUnits({ ...environment, needed });
    const shared = units.flatMap(manifestsOf).filter(joinsNamespaces);
    const unbounded = shared.find((each) => !joinsOnlyWhereFound(each));
    if (unbounded) return whole(unbounded, "is shared by namespaces");
    const queued = shared.flatMap(homeOf);
    if (queued.some((namespace) => namespaces.has(namespace)))
      for (const namespace of queued) namespaces.add(namespace);
    for (const unit of units.filter(({ id }) => guessed.has(apps.get(id) ?? "")))
      for (const { kind, namespace } of manifestsOf(unit).filter(isOncePerCluster))
        remember(contested, kind, () => new Set()).add(namespace);
  }
  return unneeded().length === 0 ? environment : { ...environment, needed };
}

/**
 * A changed app nearly always has an edit in the namespace that it is deployed to, so the others there need not wait for
 * it to render. What only deploys more units says nothing about a namespace.
 */
async function renderNeighbours(
  environment: EnvironmentUnits,
  others: readonly [id: string, unit: DeployedUnit][],
  soughtIn: (namespaces: Iterable<string>) => Sought,
): Promise<void> {
  const { head } = environment;
  const parents = new Set([...head.values()].map(({ by }) => by?.parent.id));
  const apps = changedIds(environment).flatMap((id) => head.get(id) ?? []);
  const namespaces = apps.flatMap(({ id, by }) => (!parents.has(id) && by?.namespace) || []);
  if (namespaces.length === 0) return;
  const sought = soughtIn(namespaces);
  await afterJobsStart();
  await Promise.all(
    others.map(async ([id, unit]) => {
      if (await mayHold(unit, sought)) await Promise.all([unit.unit.render(), head.get(id)?.unit.render()]);
    }),
  );
}

/** The same for the same namespaces, since units remember their answers to it. */
function soughtByNamespaces(): (namespaces: Iterable<string | null>) => Sought {
  const known = new Map<string, Sought>();
  return (namespaces) => {
    const all = new Set(namespaces);
    // Whether there is any quota decides if a workload of no known namespace is unmeasured.
    return remember(
      known,
      JSON.stringify([...all].sort()),
      () => new Sought(all, all.has(null) ? ["ResourceQuota"] : []),
    );
  };
}

/** Whether the unit may hold all that one of the lists seeks. */
async function mayHoldAny(unit: DeployedUnit, choices: readonly (readonly Sought[])[]): Promise<boolean> {
  for (const all of choices) {
    if ((await Promise.all(all.map((sought) => mayHold(unit, sought)))).every(Boolean)) return true;
  }
  return false;
}

async function mayHold({ unit, by, deferred }: DeployedUnit, sought: Sought): Promise<boolean> {
  if (sought.has(by?.namespace ?? null) || ((await unit.mayHold?.(sought)) ?? true)) return true;
  return deferred !== undefined && !deferred.followed && deferred.mayHold(sought);
}

function homeOf(manifest: Manifest): (string | null)[] {
  return manifest.kind === "Namespace" ? [manifest.name] : isClusterWide(manifest) ? [] : [manifest.namespace];
}

function manifestsOf({ base, head }: RenderedUnit): Manifest[] {
  return [...(base?.manifests ?? []), ...(head?.manifests ?? [])];
}

/** The objects that the other side of their unit lacks, or has otherwise. One release may hold every namespace's quota. */
function editedIn(units: readonly RenderedUnit[]): Manifest[] {
  const keyOf = ({ namespace, body }: Manifest): string => JSON.stringify([namespace, body]);
  return units.flatMap(({ base, head }) => {
    // A side that does not render is taken to be like the other.
    if (base?.failure || head?.failure) return [];
    // Equal text gives one body, which spares spelling most of them out.
    const earlier = new Map(base?.manifests.map(({ body, namespace }) => [body, namespace]));
    const kept = new Set(
      head?.manifests.flatMap(({ body, namespace }) => (earlier.get(body) === namespace ? body : [])),
    );
    const isKept = ({ body, namespace }: Manifest): boolean => kept.has(body) && earlier.get(body) === namespace;
    const keyed = (manifests: readonly Manifest[] = []): Map<string, Manifest> =>
      new Map(manifests.filter((each) => !isKept(each)).map((each) => [keyOf(each), each]));
    const [before, after] = [keyed(base?.manifests), keyed(head?.manifests)];
    return [...before, ...after].filter(([key]) => before.has(key) !== after.has(key)).map(([, each]) => each);
  });
}
