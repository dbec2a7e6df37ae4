import { code } from "../../prose.js";
import { isManifestFile } from "../manifests.js";
import { isWithin, parentOf } from "../paths.js";
import { sourcesOf } from "./argo/application.js";
import type { Checkout } from "./checkout.js";
import type { Deployment } from "./deployment.js";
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
} from "./entries.js";
import { textAt } from "./fields.js";
import type { Inventory } from "./inventory.js";
import { type OwnRepository, pathFrom } from "./own-repository.js";
import { uncountedPart, type Workshop } from "./part.js";
import { isPointer } from "./pointers.js";
import { Trail } from "./trail.js";

/** One side, ready to be searched. */
export interface Site {
  readonly workshop: Workshop;
  readonly inventory: Inventory;
  readonly own: OwnRepository;
}

/** An entry point and all that is deployed from it. */
export interface Found extends Omit<Entry, "part"> {
  readonly deployments: readonly Deployment[];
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

export function inputsOf(deployments: readonly Deployment[]): string[] {
  return deployments.flatMap(({ part }) => [...part.inputs]);
}

/** Follows Flux and Argo CD first. Kustomizations and charts that those leave over stand for themselves. */
export async function discover(site: Site, wanted: (path: string) => boolean): Promise<Discovery> {
  const { workshop, inventory } = site;
  const isClaimed = claimsOf(inventory);
  const charts = await installableCharts(workshop, inventory, wanted);
  const entries = [
    ...(await Promise.all(kustomizationRoots(inventory, wanted).map((file) => kustomizationEntry(workshop, file)))),
    ...(await Promise.all(charts.map((folder) => chartEntries(workshop, folder)))).flat(),
    ...(await looseEntries(workshop, inventory, (path) => wanted(path) && !isClaimed(path))),
  ];
  const points = ({ part }: Entry): boolean => [...part.inputs].some((path) => inventory.pointerFiles.has(path));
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
    marker.endsWith("Chart.yaml") && rest.some((other) => other.folder !== folder && other.part.inputs.has(marker));
  const alone = (entry: Entry): Found => ({ ...entry, deployments: [{ id: entry.key, part: entry.part }] });
  const found = [...followed, ...rest.filter((entry) => !isUsed(entry)).map(alone)];
  const inputs = new Set(found.flatMap(({ deployments }) => inputsOf(deployments)));
  const stray = await strayValuesEntries(workshop, (path) => wanted(path) && !inputs.has(path) && !isClaimed(path));
  const listerOf = listersOf(inventory);
  const unlisted = [...workshop.checkout.files.listing.keys()].filter(
    (path) => isManifestFile(path) && listerOf(path) && wanted(path) && !inputs.has(path) && !isClaimed(path),
  );
  return {
    found: [...(await withUnlisted(workshop.checkout, found, unlisted, listerOf)), ...stray.map(alone)],
    inputs,
    claims: (path) => inputs.has(path) || isClaimed(path) || listerOf(path) !== undefined,
  };
}

/** The outermost folder on the way that is named like `base` or `components`. */
function shelfOf(folder: string): string | undefined {
  return /^(.*?(?:^|\/)(?:bases?|components))(?:\/|$)/.exec(folder)?.[1];
}

/** In turn, the likeliest roots first, so that what one of them deploys is not also followed by itself. */
async function followAll(site: Site, entries: readonly Entry[]): Promise<Found[]> {
  const { workshop, inventory, own } = site;
  const targets = inventory.objects.filter(isPointer).flatMap((pointer) => {
    const paths = [pointer.body.spec, ...sourcesOf(pointer).map(({ value }) => value)].flatMap(
      (each) => textAt(each, "path") ?? [],
    );
    return paths.map((path) => ({ folder: pathFrom(own.rootFor(path), path) || "/", file: pointer.source.file }));
  });
  const rank = ({ folder, part }: Entry): number =>
    targets.filter((target) => isWithin(folder, target.folder) && !part.inputs.has(target.file)).length * 100 +
    folder.split("/").length;
  const queue = entries
    .map((entry) => ({ entry, rank: rank(entry) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ entry }) => entry);

  let followed: Found[] = [];
  const deployed = new Set<string>();
  for (const entry of queue) {
    if (entry.markers.every((path) => deployed.has(path))) continue;
    const deployments = await new Trail(workshop, own, inventory).follow([{ id: entry.key, part: entry.part }]);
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
  const byEntry = new Map<Found, Deployment[]>();
  for (const path of paths) {
    const text = checkout.textOf(path);
    if (
      !/\bcontainers"?:|\bResourceQuota\b|\bLimitRange\b/.test(text) ||
      checkout.contentOf(path).manifests.length === 0
    )
      continue;
    const file = listerOf(path) ?? "";
    for (const entry of found) {
      const reader = entry.deployments.find(({ part }) => part.inputs.has(file));
      if (!reader) continue;
      const reason = `${code(file)} does not list it, so it is not counted. List it there, or under \`ignore\` in the policy.`;
      const part = uncountedPart(checkout, path, reason);
      byEntry.set(entry, [...(byEntry.get(entry) ?? []), { ...reader, id: `unlisted ${path}`, unlisted: path, part }]);
      break;
    }
  }
  return found.map((entry) => ({ ...entry, deployments: [...entry.deployments, ...(byEntry.get(entry) ?? [])] }));
}
