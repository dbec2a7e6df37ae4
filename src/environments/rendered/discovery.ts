import { sourcesOf } from "../../deployers/argo/application.js";
import type { DeployedUnit } from "../../deployers/deployed-unit.js";
import { isGitOpsObject } from "../../deployers/gitops-objects.js";
import { type OwnRepository, pathFrom } from "../../deployers/own-repository.js";
import type { RepositoryIndex } from "../../deployers/repository-index.js";
import { DeploymentResolver } from "../../deployers/resolver.js";
import { isManifestFile } from "../../files/manifests.js";
import { isWithin, parentOf } from "../../files/paths.js";
import { textAt } from "../../files/yaml/fields.js";
import { code } from "../../prose.js";
import type { Checkout } from "../../renderers/checkout.js";
import { type RenderContext, uncountedUnit } from "../../renderers/render-unit.js";
import {
  chartEntries,
  claimsOf,
  type Entry,
  installableCharts,
  kustomizationEntry,
  kustomizationRoots,
  listersOf,
  looseEntries,
  strayValuesEntries,
} from "./entry-points.js";

/** One side, ready to be searched. */
export interface RepositoryContext {
  readonly context: RenderContext;
  readonly inventory: RepositoryIndex;
  readonly own: OwnRepository;
}

/** An entry point and all that is deployed from it. */
export interface Found extends Omit<Entry, "unit"> {
  readonly deployments: readonly DeployedUnit[];
  /** The name that the policy gives it. */
  readonly stated?: string;
}

export interface Discovery {
  readonly found: readonly Found[];
  /** The files that its deployments read. */
  readonly inputs: ReadonlySet<string>;
  /** Whether a file is no plain manifest. */
  claims(path: string): boolean;
}

export function inputsOf(deployments: readonly DeployedUnit[]): string[] {
  return deployments.flatMap(({ unit }) => [...unit.inputs]);
}

/** Follows Flux and Argo CD first. Kustomizations and charts that those leave over stand for themselves. */
export async function discover(site: RepositoryContext, wanted: (path: string) => boolean): Promise<Discovery> {
  const { context, inventory } = site;
  const isClaimed = claimsOf(inventory);
  const charts = await installableCharts(context, inventory, wanted);
  const entries = [
    ...(await Promise.all(kustomizationRoots(inventory, wanted).map((file) => kustomizationEntry(context, file)))),
    ...(await Promise.all(charts.map((folder) => chartEntries(context, folder)))).flat(),
    ...(await looseEntries(context, inventory, (path) => wanted(path) && !isClaimed(path))),
  ];
  const points = ({ unit }: Entry): boolean => [...unit.inputs].some((path) => inventory.gitOpsFiles.has(path));
  const followed = await followAll(site, entries.filter(points));
  const deployed = new Set(followed.flatMap(({ deployments }) => inputsOf(deployments)));
  // Where Flux or Argo CD picks from a folder of bases, what it does not pick is deployed nowhere.
  const shelves = new Set([...deployed].map((path) => shelfOf(parentOf(path))));
  const isSpare = ({ folder }: Entry): boolean => shelfOf(folder) !== undefined && shelves.has(shelfOf(folder));
  const rest = entries.filter(
    (entry) => !points(entry) && !isSpare(entry) && !entry.markers.every((path) => deployed.has(path)),
  );
  // A chart that another chart depends on, or that a kustomization inflates.
  const isUsed = ({ folder, markers: [marker = ""] }: Entry): boolean =>
    marker.endsWith("Chart.yaml") && rest.some((other) => other.folder !== folder && other.unit.inputs.has(marker));
  const alone = (entry: Entry): Found => ({ ...entry, deployments: [{ id: entry.key, unit: entry.unit }] });
  const found = [...followed, ...rest.filter((entry) => !isUsed(entry)).map(alone)];
  const inputs = new Set(found.flatMap(({ deployments }) => inputsOf(deployments)));
  const stray = await strayValuesEntries(context, (path) => wanted(path) && !inputs.has(path) && !isClaimed(path));
  const listerOf = listersOf(inventory);
  const unlisted = [...context.checkout.files.listing.keys()].filter(
    (path) => isManifestFile(path) && listerOf(path) && wanted(path) && !inputs.has(path) && !isClaimed(path),
  );
  return {
    found: [...(await withUnlisted(context.checkout, found, unlisted, listerOf)), ...stray.map(alone)],
    inputs,
    claims: (path) => inputs.has(path) || isClaimed(path) || listerOf(path) !== undefined,
  };
}

/** The outermost folder on the way that is named like `base` or `components`. */
function shelfOf(folder: string): string | undefined {
  return /^(.*?(?:^|\/)(?:bases?|components))(?:\/|$)/.exec(folder)?.[1];
}

/** In turn, the likeliest roots first, so that what one of them deploys is not also followed by itself. */
async function followAll(site: RepositoryContext, entries: readonly Entry[]): Promise<Found[]> {
  const { context, inventory, own } = site;
  const targets = inventory.objects.filter(isGitOpsObject).flatMap((pointer) => {
    const paths = [pointer.body.spec, ...sourcesOf(pointer).map(({ value }) => value)].flatMap(
      (each) => textAt(each, "path") ?? [],
    );
    return paths.map((path) => ({ folder: pathFrom(own.rootFor(path), path) || "/", file: pointer.source.file }));
  });
  const rank = ({ folder, unit }: Entry): number =>
    targets.filter((target) => isWithin(folder, target.folder) && !unit.inputs.has(target.file)).length * 100 +
    folder.split("/").length;
  const queue = entries
    .map((entry) => ({ entry, rank: rank(entry) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ entry }) => entry);

  let followed: Found[] = [];
  const deployed = new Set<string>();
  for (const entry of queue) {
    if (entry.markers.every((path) => deployed.has(path))) continue;
    const deployments = await new DeploymentResolver(context, own, inventory).follow([
      { id: entry.key, unit: entry.unit },
    ]);
    const inputs = new Set(inputsOf(deployments).filter((path) => !entry.markers.includes(path)));
    followed = [
      ...followed.filter(({ markers }) => !markers.every((path) => inputs.has(path))),
      { ...entry, deployments },
    ];
    for (const path of inputs) deployed.add(path);
  }
  return followed;
}

/** A workload beside a kustomization that does not list it is not deployed, which its author may not know. */
async function withUnlisted(
  checkout: Checkout,
  found: readonly Found[],
  paths: readonly string[],
  listerOf: (path: string) => string | undefined,
): Promise<Found[]> {
  await checkout.load(paths);
  const byEntry = new Map<Found, DeployedUnit[]>();
  for (const path of paths) {
    const text = checkout.textOf(path);
    if (
      !/\bcontainers"?:|\bResourceQuota\b|\bLimitRange\b/.test(text) ||
      checkout.contentOf(path).manifests.length === 0
    )
      continue;
    const file = listerOf(path) ?? "";
    for (const entry of found) {
      const reader = entry.deployments.find(({ unit }) => unit.inputs.has(file));
      if (!reader) continue;
      const reason = `${code(file)} does not list it, so it is not counted. List it there, or under \`ignore\` in the policy.`;
      const unit = uncountedUnit(checkout, path, reason);
      byEntry.set(entry, [...(byEntry.get(entry) ?? []), { ...reader, id: `unlisted ${path}`, unlisted: path, unit }]);
      break;
    }
  }
  return found.map((entry) => ({ ...entry, deployments: [...entry.deployments, ...(byEntry.get(entry) ?? [])] }));
}
