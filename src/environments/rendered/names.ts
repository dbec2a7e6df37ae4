import type { DeployedUnit } from "../../deployers/deployed-unit.js";
import { relativeTo } from "../../files/globs.js";
import { baseName, isWithin, parentOf } from "../../files/paths.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { isNamedLikeEnvironment } from "../plain/folder-names.js";
import type { Found } from "./discovery.js";

const IN_CLUSTER = "in-cluster";

export interface Place {
  readonly name: string;
  readonly origin: string;
}

function isByArgo({ by }: DeployedUnit): boolean {
  return by !== undefined && (by.tool === "Argo CD" || isByArgo(by.parent));
}

/** Names environments from what both sides hold, so that each has one name on both. */
export function placesOf(
  sides: readonly (readonly Found[])[],
  focus: string,
): (entry: Found, deployment: DeployedUnit) => Place {
  const found = sides.flat();
  const clusters = new Set(found.flatMap(({ deployments }) => deployments.flatMap(({ cluster }) => cluster ?? [])));
  const folders = [...new Set(found.map(({ folder }) => withoutBootstrap(folder)))];
  // `production` would mislead where several apps each have overlays of their own.
  const overlayHomes = new Set(folders.filter((folder) => !clusterName(folder) && isOverlay(folder)).map(parentOf));
  const shortName = (folder: string): string =>
    clusterName(folder) ?? (overlayHomes.size === 1 && isOverlay(folder) ? baseName(folder) : "");
  const shortNames = folders.map(shortName);
  const nameOf = ({ folder, variant, key }: Found): string => {
    const short = shortName(withoutBootstrap(folder));
    const isOnly =
      short !== "" && shortNames.indexOf(short) === shortNames.lastIndexOf(short) && !folders.includes(short);
    const full = isWithin(folder, focus) && folder !== focus ? relativeTo(focus, folder) : baseName(folder) || ".";
    const name = isOnly && !clusters.has(short) ? short : withoutBootstrap(full);
    const distinct = clusters.has(name) ? `./${name}` : name;
    return variant ? `${distinct}@${variant}` : key.endsWith(" loose") ? `${distinct}@unlisted` : distinct;
  };
  const localName = inClusterNames(sides, nameOf);

  return (entry, deployment) => {
    const { cluster } = deployment;
    if (entry.stated !== undefined) {
      const hasSeveral = entry.deployments.some((other) => other.cluster !== undefined && other.cluster !== cluster);
      return { name: cluster && hasSeveral ? `${entry.stated}/${cluster}` : entry.stated, origin: entry.origin };
    }
    const isFlux = entry.deployments.some(({ by }) => by?.tool === "Flux" && !isByArgo(by.parent));
    if (cluster !== undefined)
      return { name: cluster, origin: isByArgo(deployment) ? "an Argo CD destination" : "a Flux kubeConfig" };
    if (isByArgo(deployment) && !isFlux) return { name: localName(entry), origin: "an Argo CD destination" };
    const isCluster = entry.deployments.some(({ id }) => id.startsWith("Kustomization "));
    return {
      name: nameOf(entry),
      origin: isCluster ? `the Flux entry point ${code(withoutBootstrap(entry.folder) || ".")}` : entry.origin,
    };
  };
}

function withoutBootstrap(folder: string): string {
  return folder.replace(/\/flux-system$/, "");
}

function clusterName(folder: string): string | undefined {
  return /(?:^|\/)clusters\/(.+)$/.exec(folder)?.[1];
}

function isOverlay(folder: string): boolean {
  return isNamedLikeEnvironment(folder, () => []);
}

/**
 * `in-cluster` is wherever Argo CD runs. Entry points that fill one namespace from folders of different environments,
 * or that define the same Application, belong to different installations.
 */
function inClusterNames(
  sides: readonly (readonly Found[])[],
  nameOf: (entry: Found) => string,
): (entry: Found) => string {
  const environmentOf = (entry: Found): string | undefined => {
    let folder = entry.folder;
    while (folder !== "" && !isOverlay(folder)) folder = parentOf(folder);
    return entry.variant ?? (baseName(folder) || undefined);
  };
  /** The labels of the entry points that, on one side, share a key with one of another label. */
  const clashing = (
    keyOf: (deployment: DeployedUnit) => unknown,
    labelOf: (entry: Found) => string | undefined,
  ): Set<string> =>
    new Set(
      sides.flatMap((found) => {
        const labels = new Map<unknown, Set<string>>();
        for (const entry of found) {
          const label = labelOf(entry);
          const local = entry.deployments.filter(({ cluster, by }) => cluster === undefined && by?.tool === "Argo CD");
          if (label !== undefined) for (const each of local) remember(labels, keyOf(each), () => new Set()).add(label);
        }
        return [...labels.values()].flatMap((shared) => (shared.size > 1 ? [...shared] : []));
      }),
    );
  const byNamespace = clashing(({ by }) => by?.namespace, environmentOf);
  const byApplication = clashing(({ id }) => id, nameOf);
  return (entry) => {
    const environment = environmentOf(entry);
    if (environment !== undefined && byNamespace.has(environment)) return environment;
    return byApplication.has(nameOf(entry)) ? nameOf(entry) : IN_CLUSTER;
  };
}
