import { type DeployedUnit, withFollowedReleases } from "../../deployers/deployed-unit.js";
import { remember } from "../../remember.js";
import type { EnvironmentIdentity } from "../identity.js";
import { SIDES, type SideName } from "../plain/divide.js";
import type { RenderContexts } from "../render-context.js";
import type { Discovery, ResolvedEntryPoint } from "./discovered.js";
import type { EnvironmentName } from "./naming/declared-names.js";
import { clusterFolderOf } from "./naming/entry-point-names.js";
import { environmentNamer, type SideToName } from "./naming/names.js";

/** An environment before it is rendered: its units on both sides, by id. */
export interface EnvironmentUnits extends EnvironmentName, Pick<EnvironmentIdentity, "isUnplaced"> {
  readonly base: Map<string, DeployedUnit>;
  readonly head: Map<string, DeployedUnit>;
  /** By unit id: the app that it is certainly deployed with. That two apps share the cluster is a guess. */
  readonly apps: Map<string, string>;
  readonly formerNamesOn: Readonly<Record<SideName, Set<string>>>;
  /** Set where only the units with these ids need to be rendered. */
  readonly needed?: ReadonlySet<string>;
}

export async function groupByEnvironment(
  discoveries: Readonly<Record<SideName, Discovery>>,
  contexts: Pick<RenderContexts, SideName>,
  focus: string,
): Promise<EnvironmentUnits[]> {
  const { base, head } = discoveries;
  const [isInBase, isInHead] = [includedIn(base), includedIn(head)];
  const sides = {
    head: head.entryPoints.filter((each) => !isInBase(each)),
    base: base.entryPoints.filter((each) => each.units.some(({ by }) => by) || !isInHead(each)),
  };
  // To take a file off a kustomization's list, or to put it on one, is a change that is measured in full.
  const isListedOnOneSide = ({ unlistedFile }: DeployedUnit): boolean =>
    unlistedFile !== undefined && (base.inputs.has(unlistedFile) || head.inputs.has(unlistedFile));
  const toName = (side: SideName): SideToName => ({
    ...discoveries[side],
    entryPoints: sides[side],
    checkout: contexts[side].checkout,
  });
  const placementOf = await environmentNamer({ head: toName("head"), base: toName("base") }, focus);
  const environments = new Map<string, EnvironmentUnits>();
  const placed = new Set<string>();
  for (const side of ["head", "base"] as const) {
    const apps = new Map<string, string>();
    for (const entryPoint of sides[side]) {
      for (const unit of withFollowedReleases(entryPoint.units).filter((each) => !isListedOnOneSide(each))) {
        const { app, formerNames, ...named } = placementOf(side, entryPoint, unit);
        const environment = remember(environments, named.name, () => emptyEnvironment(named));
        if (!named.isUnplaced) placed.add(named.name);
        // One app's unit must not hide another's of the same id.
        const id = remember(apps, `${named.name}\n${unit.id}`, () => app) === app ? unit.id : `${unit.id} of ${app}`;
        environment[side].set(id, unit);
        remember(environment.apps, id, () => app);
        for (const former of formerNames) environment.formerNamesOn[side].add(former);
      }
    }
  }
  return [...environments.values()].map((each) => ({ ...each, isUnplaced: !placed.has(each.name) }));
}

function emptyEnvironment(name: EnvironmentName): EnvironmentUnits {
  return {
    ...name,
    base: new Map(),
    head: new Map(),
    apps: new Map(),
    formerNamesOn: { base: new Set(), head: new Set() },
  };
}

/** Its names on some sides. A longer former name is that of one app, and so the more specific. */
export function identityOf(
  { name, formerNamesOn, isUnplaced }: EnvironmentUnits,
  sides: readonly SideName[] = SIDES,
): EnvironmentIdentity {
  const formerNames = [...new Set(sides.flatMap((side) => [...formerNamesOn[side]]))]
    .filter((former) => former !== name)
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
  return { name, ...(formerNames.length > 0 && { formerNames }), ...(isUnplaced && { isUnplaced }) };
}

/** A base that gains its first overlay, or loses its last, was not deployed by itself and is not now. */
function includedIn({ entryPoints, inputs }: Discovery): (ofOtherSide: ResolvedEntryPoint) => boolean {
  const keys = new Set(entryPoints.map(({ key }) => key));
  const folders = new Set(entryPoints.map(({ folder }) => clusterFolderOf(folder)));
  return ({ key, folder, markers }) =>
    markers.some((path) => inputs.has(path)) && !keys.has(key) && !folders.has(clusterFolderOf(folder));
}

/** Whether the change bears on what any of its units reads. This renders nothing. */
export function isReached(environment: Pick<EnvironmentUnits, SideName>): boolean {
  return changedIds(environment).length > 0;
}

export function changedIds({ base, head }: Pick<EnvironmentUnits, SideName>): string[] {
  const ids: string[] = [];
  for (const [id, { unit }] of head) if (base.get(id)?.unit.fingerprint !== unit.fingerprint) ids.push(id);
  for (const id of base.keys()) if (!head.has(id)) ids.push(id);
  return ids;
}

/** The apps of an environment, each as if it were the whole. */
export function appsOf(environment: EnvironmentUnits): EnvironmentUnits[] {
  const apps = new Map<string | undefined, EnvironmentUnits>();
  for (const side of ["head", "base"] as const) {
    for (const [id, unit] of environment[side]) {
      const app = remember(apps, environment.apps.get(id), () => ({
        ...environment,
        base: new Map(),
        head: new Map(),
      }));
      app[side].set(id, unit);
    }
  }
  return [...apps.values()];
}
