import type { RepositoryIndex } from "../../deployers/repository-index.js";
import { relativeTo } from "../../files/globs.js";
import { isManifestFile, NO_CONTENT } from "../../files/manifests.js";
import { baseName, isWithin, parentOf, resolveWithin } from "../../files/paths.js";
import { textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { readFirst } from "../../renderers/helm/chart.js";
import { releaseUnit } from "../../renderers/helm/release.js";
import { buildUnit } from "../../renderers/kustomize/build.js";
import { fixedSource } from "../../renderers/origin/sources.js";
import {
  followedBy,
  type RenderContext,
  type RenderUnit,
  type UnitDeclaration,
  uncountedUnit,
} from "../../renderers/render-unit.js";
import { withFolderNamespaces } from "../plain/contents.js";
import { isNamedLikeEnvironment } from "../plain/folder-names.js";

/** `values-prod.yaml`, `values.prod.yaml`, `prod-values.yaml` or `values/prod.yaml`. */
const VARIANT = /^(?:values[-._/](?!schema\.)([^/]+)|([^/]+)[-._]values)\.ya?ml$/;
const VALUES_FILE = /(values|helmfile)[^/]*(\/[^/]+)?\.ya?ml(\.gotmpl)?$/;

/** A place to start from, unless something else turns out to deploy it. */
export interface EntryPoint {
  /** The same on both sides. */
  readonly key: string;
  readonly folder: string;
  /** The name of a chart's values file, less `values` and its extension. */
  readonly variant?: string;
  /** Set where the kustomization in its folder does not list it. */
  readonly isUnlisted?: boolean;
  readonly origin: string;
  /** What deploys all these files deploys the entry. */
  readonly markers: readonly string[];
  readonly unit: RenderUnit;
}

export function declarationAt(title: string, file: string, declared = false): UnitDeclaration {
  return { title, source: fixedSource(file), namespace: null, declared };
}

export async function kustomizationEntry(context: RenderContext, file: string, declared = false): Promise<EntryPoint> {
  const folder = parentOf(file);
  const build = await buildUnit(context, declarationAt("The kustomization", file, declared), { folder });
  const unit = followedBy(build, null, (rendering) => {
    const byFile = new Map<string, Manifest[]>();
    for (const manifest of rendering.manifests) remember(byFile, manifest.source.file, () => []).push(manifest);
    const contents = new Map([...byFile].map(([path, manifests]) => [path, { ...NO_CONTENT, manifests }]));
    return { ...rendering, manifests: withFolderNamespaces(contents) };
  });
  return { key: folder, folder, origin: "a kustomization that nothing refers to", markers: [file], unit };
}

/** The kustomizations among the wanted that no other refers to, and those that refer to each other in a circle. */
export function kustomizationRoots({ kustomizations }: RepositoryIndex, wanted: (path: string) => boolean): string[] {
  const candidates = new Map([...kustomizations].filter(([, { file }]) => wanted(file)));
  // `prod` is still deployed when `prod-eu` beside it builds on it.
  const isStageBeside = (folder: string, path: string): boolean =>
    parentOf(path) === parentOf(folder) && isNamedLikeEnvironment(baseName(path), () => []);
  const named = new Set(
    [...candidates].flatMap(([folder, each]) => each.named.filter((path) => !isStageBeside(folder, path))),
  );
  const reached = new Set([...candidates.keys()].filter((folder) => !named.has(folder)));
  for (const folder of reached) for (const next of candidates.get(folder)?.named ?? []) reached.add(next);
  return [...candidates]
    .filter(([folder, { isComponent }]) => !isComponent && (!named.has(folder) || !reached.has(folder)))
    .map(([, { file }]) => file);
}

export async function chartUnit(
  context: RenderContext,
  folder: string,
  valuesFiles: readonly string[],
): Promise<RenderUnit> {
  const declaration = declarationAt("The chart", resolveWithin(folder, "Chart.yaml") ?? "");
  return releaseUnit(context, declaration, { chart: { folder }, values: valuesFiles.map((file) => ({ file })) });
}

/** The charts among the wanted that can be installed. A folder that also has a kustomization is built, as in Argo CD. */
export async function installableCharts(
  { checkout }: RenderContext,
  index: RepositoryIndex,
  wanted: (path: string) => boolean,
): Promise<string[]> {
  const folders = index.charts.filter(
    (folder) => wanted(resolveWithin(folder, "Chart.yaml") ?? "") && !index.kustomizations.has(folder),
  );
  const charts = await Promise.all(folders.map((folder) => readFirst(checkout, folder, "Chart.yaml")));
  return folders.filter((_, index) => textAt(charts[index], "type") !== "library");
}

/** One for the chart's own values, and one for each other values file beside them. */
export function chartEntries(context: RenderContext, folder: string): Promise<EntryPoint[]> {
  const { checkout } = context;
  const markers = [resolveWithin(folder, "Chart.yaml") ?? ""];
  const variants = [...checkout.filesIn(folder), ...checkout.filesIn(resolveWithin(folder, "values") ?? "")].flatMap(
    (file) => {
      const [, after, before] = VARIANT.exec(relativeTo(folder, file)) ?? [];
      const variant = after ?? before;
      return variant === undefined ? [] : [{ variant, files: [file] }];
    },
  );
  return Promise.all(
    [{ variant: undefined, files: [] }, ...variants].map(async ({ variant, files }) => {
      const origin = `a chart that nothing refers to, with ${files[0] ? code(baseName(files[0])) : "its own values"}`;
      return {
        key: [folder, ...files].join(" "),
        folder,
        variant,
        origin,
        markers,
        unit: await chartUnit(context, folder, files),
      };
    }),
  );
}

/** Files of Helm values that set resources, where nothing says which chart they are for, as with Helmfile. */
export async function strayValuesEntries(
  { checkout }: RenderContext,
  isStray: (path: string) => boolean,
): Promise<EntryPoint[]> {
  const paths = [...checkout.files.listing.keys()].filter((path) => VALUES_FILE.test(path) && isStray(path));
  await checkout.load(paths);
  const reason =
    "It looks like Helm values, but nothing here says for which chart. Check the rendered output, or give the policy `paths`.";
  return paths
    .filter(
      (path) =>
        /^\s*(requests|limits|replicaCount):/m.test(checkout.textOf(path)) &&
        checkout.contentOf(path).manifests.length === 0,
    )
    .map((path) => {
      const unit = uncountedUnit(checkout, path, reason);
      return { key: path, folder: path, origin: "values that nothing refers to", markers: [path], unit };
    });
}

/** The kustomization that could list a file: the one beside it, or one above that lists its neighbours or has patches there. */
export function listersOf({ kustomizations }: RepositoryIndex): (path: string) => string | undefined {
  const byFolder = new Map<string, string>();
  for (const [folder, { file, named }] of kustomizations) {
    const files = named.filter((path) => isManifestFile(path) && isWithin(path, folder));
    for (const each of files) byFolder.set(parentOf(each), file);
  }
  for (const [folder, { file }] of kustomizations) byFolder.set(folder, file);
  return (path) => {
    const folder = parentOf(path);
    const isPatch = /patch/i.test(relativeTo(parentOf(folder), path));
    return byFolder.get(folder) ?? (isPatch ? byFolder.get(parentOf(folder)) : undefined);
  };
}

/** Whether a file is some kustomization's or chart's, used or not, and so no manifest in its own right. */
export function claimsOf({ kustomizations, charts }: RepositoryIndex): (path: string) => boolean {
  const named = new Set([...kustomizations.values()].flatMap((each) => each.named));
  const inChart = (folder: string, path: string): boolean =>
    parentOf(path) === folder ||
    ["templates", "charts", "crds", "files", "ci", "tests", "values"].some((name) =>
      isWithin(path, resolveWithin(folder, name) ?? ""),
    );
  return (path) => named.has(path) || charts.some((folder) => inChart(folder, path));
}
