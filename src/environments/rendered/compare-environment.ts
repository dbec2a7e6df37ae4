import { inputsOf } from "../../deployers/deployed-unit.js";
import type { Files } from "../../files/files.js";
import { withFolderNamespaces } from "../../files/folder-namespaces.js";
import { isManifestFile } from "../../files/manifests.js";
import { baseName, parentOf } from "../../files/paths.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { identify, withoutDuplicates } from "../../kubernetes/objects.js";
import { code } from "../../prose.js";
import { type EnvironmentIdentity, namesOf } from "../identity.js";
import type { LoadOptions } from "../load-options.js";
import { isOncePerCluster } from "../plain/copies.js";
import { SIDES } from "../plain/divide.js";
import { type Compared, compare } from "./compare.js";
import { appsOf, type EnvironmentUnits, identityOf, isReached } from "./environment-units.js";
import { renderUnits } from "./render.js";

export interface Comparison {
  readonly options: LoadOptions;
  readonly baseFiles: Files;
  /** Whether a file was a plain manifest on the base. */
  wasPlain(path: string): boolean;
}

/** Renders the units that are needed. An app that turns out not to belong with the others comes apart. */
export async function compareEnvironment(environment: EnvironmentUnits, comparison: Comparison): Promise<Compared[]> {
  const { everything } = comparison.options;
  const identity = identityOf(environment);
  const all = appsOf(environment);
  if (all.length === 1) return [await compareApps(all, identity, environment.origin, comparison)];

  const isNeeded = ({ base, head, needed }: EnvironmentUnits): boolean =>
    !needed || [...head.keys(), ...base.keys()].some((id) => needed.has(id));
  const { together, apart } = await withoutClashes(all.filter(isNeeded));
  const alone = (app: EnvironmentUnits): Promise<Compared> => compareApps([app], identity, app.origin, comparison);
  const origin = `${all.length} apps have an overlay, values or a target of this name`;
  const joined = await compareApps(together, identity, origin, comparison);
  const guessedJoin = await Promise.all(together.filter(isReached).map(alone));
  const others = apart
    .filter((app) => everything || isReached(app))
    .map((app) => {
      const folder = parentOf(firstFileOf(app)) || ".";
      // Templates may be alternatives in one folder.
      const isShared = all.some(
        (other) => other !== app && parentOf(firstFileOf(other)) === parentOf(firstFileOf(app)),
      );
      const place = isShared ? baseName(firstFileOf(app)) : folder;
      const own = { name: `${identity.name}@${place}`, formerNames: namesOf(identity), isUnplaced: true };
      return compareApps([app], own, `another app in ${code(identity.name)} defines the same objects`, comparison);
    });
  const parts = together.length > 1 && { guessedJoin: guessedJoin.map(({ base, head }) => ({ base, head })) };
  return [{ ...joined, ...parts }, ...(await Promise.all(others))];
}

function firstFileOf({ base, head }: EnvironmentUnits): string {
  return inputsOf([...head.values(), ...base.values()])[0] ?? "";
}

async function compareApps(
  apps: readonly EnvironmentUnits[],
  identity: EnvironmentIdentity,
  origin: string,
  comparison: Comparison,
): Promise<Compared> {
  // Of two definitions of an object the later counts, so no edit hides behind a duplicate.
  const editedLast = apps.toSorted((a, b) => Number(isReached(a)) - Number(isReached(b)));
  const units = (await Promise.all(editedLast.map(renderUnits))).flat();
  const compared = { ...compare({ name: identity.name, origin }, units, !comparison.options.base), ...identity };
  const plain = await plainBaseOf(apps, comparison);
  if (plain.length === 0) return compared;
  return {
    ...compared,
    base: { ...compared.base, manifests: withoutDuplicates([...plain, ...compared.base.manifests]) },
  };
}

/** Plain files that gain a kustomization were deployed before it too. */
async function plainBaseOf(
  apps: readonly EnvironmentUnits[],
  { baseFiles, wasPlain }: Comparison,
): Promise<Manifest[]> {
  const added = apps.filter(({ base, head }) => base.size === 0 && [...head.values()].every(({ by }) => !by));
  const paths = inputsOf(added.flatMap(({ head }) => [...head.values()])).filter(isManifestFile);
  return withFolderNamespaces(await baseFiles.parse(paths.filter(wasPlain)), baseFiles.reader.adopted);
}

/** Two apps that render one workload or quota differently are not in one cluster, whatever their names say. */
async function withoutClashes(
  apps: readonly EnvironmentUnits[],
): Promise<{ together: EnvironmentUnits[]; apart: EnvironmentUnits[] }> {
  const renderings = await Promise.all(apps.map(renderUnits));
  const defined = new Map<string, string>();
  const [together, apart]: [EnvironmentUnits[], EnvironmentUnits[]] = [[], []];
  for (const [at, app] of apps.entries()) {
    const own = SIDES.flatMap((side) =>
      (renderings[at] ?? [])
        .flatMap((unit) => unit[side]?.manifests.filter(isOncePerCluster) ?? [])
        .map((manifest) => [`${side} ${identify(manifest)}`, JSON.stringify(manifest.body.spec)] as const),
    );
    const clashes = own.some(([id, spec]) => (defined.get(id) ?? spec) !== spec);
    (clashes ? apart : together).push(app);
    if (!clashes) for (const [id, spec] of own) defined.set(id, spec);
  }
  return { together, apart };
}
