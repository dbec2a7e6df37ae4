import { relativeTo } from "../../files/globs.js";
import type { BrokenSource } from "../../files/manifests.js";
import { baseName, isWithin, parentOf, resolveWithin } from "../../files/paths.js";
import { fieldOf, listAt, textAt, textsAt } from "../../files/yaml/fields.js";
import type { Location, Manifest } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { explainAbsence } from "../../renderers/absence.js";
import { type Checkout, isForeign } from "../../renderers/checkout.js";
import { type Build, buildUnit } from "../../renderers/kustomize/build.js";
import { kustomizationIn } from "../../renderers/kustomize/kustomization.js";
import { pinnedTo } from "../../renderers/origin/sources.js";
import { followedBy, type RenderContext, type RenderUnit, type UnitDeclaration } from "../../renderers/render-unit.js";
import { shortDigest } from "../../system/digest.js";
import { imagesAfterOwn } from "../apply/images.js";
import { leavingOut } from "../apply/left-out.js";
import { pathFrom } from "../own-repository.js";
import { kustomizationFields, specOf } from "../spec.js";
import { missingPath } from "../units.js";
import { type FluxContext, referenceOf } from "./references.js";
import { type SourceFilter, sourceFilter } from "./source-filter.js";
import { includedFolders, rootOfSource, withIncludes } from "./sources.js";
import { PostBuild } from "./substitution.js";

/** Flux adds these to the folder's kustomization under the same names. */
const PASSED_ON = ["namePrefix", "nameSuffix", "components", "patches", "patchesStrategicMerge", "patchesJson6902"];

/** Mirrors `build` in kustomize-controller 1.9, and `GenerateManifest` in fluxcd/pkg. */
export async function kustomizationUnit(
  context: FluxContext,
  kustomization: Manifest,
  declaration: UnitDeclaration,
): Promise<RenderUnit> {
  const spec = specOf(kustomization);
  const written = textAt(spec.value, "path") ?? ".";
  if (written.includes("${")) {
    throw new RenderUnavailableError(`Its path ${code(written)} has a variable whose value is not in the repository.`, {
      kind: "absent-file",
    });
  }
  const reference = referenceOf(fieldOf(spec, "sourceRef").value, kustomization);
  const root = await rootOfSource(context, reference, written);
  const folder = pathFrom(root, written);
  if (folder === undefined)
    throw new RenderUnavailableError(`Its path ${code(written)} is outside the repository.`, { kind: "invalid" });

  const source = await context.find(reference);
  const unitFrom = (from: string): Promise<RenderUnit> =>
    buildFrom(context, kustomization, declaration, { root: from, folder: pathFrom(from, written) ?? from, source });
  const unit = await unitFrom(root);
  const included = source ? includedFolders(source, root) : [];
  const reads = (each: string): boolean =>
    isWithin(each, folder) || [folder, ...unit.inputs].some((path) => isWithin(path, each));
  return source && included.some(reads) ? unitFrom(await withIncludes(context, source, root)) : unit;
}

interface Place {
  readonly root: string;
  readonly folder: string;
  /** Undefined where the repository does not show it. */
  readonly source: Manifest | undefined;
}

async function buildFrom(
  context: FluxContext,
  kustomization: Manifest,
  declaration: UnitDeclaration,
  place: Place,
): Promise<RenderUnit> {
  const { checkout, remarks } = context;
  const { root, folder, source } = place;
  const spec = specOf(kustomization);
  await explainAbsence(checkout, folder);
  if (!checkout.isFolder(folder)) return missingPath(declaration, fieldOf(spec, "path"));

  const fields = Object.fromEntries(PASSED_ON.map((key) => [key, fieldOf(spec, key)]));
  if (fieldOf(spec, "ignoreMissingComponents").value === true) {
    const isThere = (path: string): boolean => checkout.isFolder(resolveWithin(folder, path) ?? "/");
    fields.components = { ...fieldOf(spec, "components"), value: textsAt(spec.value, "components").filter(isThere) };
  }
  fields.images = {
    ...fieldOf(spec, "images"),
    value: await imagesAfterOwn(checkout, folder, listAt(spec.value, "images")),
  };
  const additions = kustomizationFields({ ...fields, namespace: fieldOf(spec, "targetNamespace") });
  const substitution = await PostBuild.of(context, kustomization);
  const filter = await sourceFilter(checkout, root, source);
  const { unit, strays } = await scannedBuild(context, declaration, { folder, additions, substitution }, filter);
  // A source that the repository does not show may be told to ignore anything.
  const refused = await refusalsOf(checkout, declaration, { ...place, filter }, unit, source ? strays : []);
  const decided = followedBy(unit, [substitution?.settings, refused.map(({ identity }) => identity)], (rendering) => {
    const { manifests } = rendering;
    remarks.refused = [...refused, ...(substitution?.refusals(manifests) ?? [])];
    remarks.unmeasured = substitution?.unmeasured(manifests);
    remarks.doubtAbout = (manifest) => substitution?.doubtAbout(manifest);
    return rendering;
  });
  const leftOut = checkout.filesBelow(folder).filter((path) => /\.ya?ml$/.test(path) && filter.excludes(path));
  return leavingOut(checkout, decided, [...filter.filesFor(folder), ...leftOut, ...(source ? strays : [])]);
}

/** A folder as Flux would build it, where no Kustomization says how. */
export async function fluxBuildUnit(
  context: RenderContext,
  declaration: UnitDeclaration,
  build: Build,
): Promise<RenderUnit> {
  return (await scannedBuild(context, declaration, build, await sourceFilter(context.checkout, "", undefined))).unit;
}

/** Where a folder has no kustomization, Flux writes one that lists all the manifests and kustomizations below it. */
async function scannedBuild(
  context: RenderContext,
  declaration: UnitDeclaration,
  build: Build,
  filter: SourceFilter,
): Promise<{ unit: RenderUnit; strays: string[] }> {
  const { checkout } = context;
  const { folder, additions = [] } = build;
  if (kustomizationIn(checkout, folder)) return { unit: await buildUnit(context, declaration, build), strays: [] };
  const { resources, strays } = await scan(checkout, folder, filter);
  const listed = resources.map((path) => `./${relativeTo(folder, path)}`);
  const generated = { value: { resources: listed }, source: pinnedTo(declaration.source) };
  return { unit: await buildUnit(context, declaration, { ...build, additions: [generated, ...additions] }), strays };
}

interface Scan {
  readonly resources: string[];
  /** YAML that is no Kubernetes object. */
  readonly strays: string[];
}

/** Mirrors `scanManifests` in fluxcd/pkg. */
async function scan(checkout: Checkout, folder: string, filter: SourceFilter): Promise<Scan> {
  const isInArtifact = (path: string | undefined): boolean => path !== undefined && !filter.excludes(path);
  const scanFolder = async (path: string): Promise<Scan> => {
    if (isInArtifact(kustomizationIn(checkout, path))) return { resources: [path], strays: [] };
    const chart = `${path}/Chart.yaml`;
    if (checkout.has(chart)) return { resources: [], strays: isInArtifact(chart) ? [chart] : [] };
    return scan(checkout, path, filter);
  };
  const files = checkout.filesIn(folder).filter((path) => /\.ya?ml$/.test(path) && isInArtifact(path));
  const [below, opened] = await Promise.all([
    Promise.all(checkout.foldersIn(folder).map(scanFolder)),
    checkout.openReadable(files),
  ]);
  const mayHoldObjects = (path: string): boolean =>
    Object.values(opened.get(path)?.content ?? {}).some((list) => list.length > 0);
  const isNoObject = ({ value }: { value: unknown }): boolean =>
    !textAt(value, "kind") && Object.keys(value ?? {}).length > 0;
  const isStray = (path: string): boolean =>
    !mayHoldObjects(path) && Boolean(opened.get(path)?.documents.some(isNoObject));
  return {
    resources: [...files.filter(mayHoldObjects), ...below.flatMap(({ resources }) => resources)],
    strays: [...files.filter(isStray), ...below.flatMap(({ strays }) => strays)],
  };
}

/** What builds here and not in Flux. */
async function refusalsOf(
  checkout: Checkout,
  { title, namespace }: UnitDeclaration,
  { root, source, filter }: Place & { readonly filter: SourceFilter },
  unit: RenderUnit,
  strays: readonly string[],
): Promise<BrokenSource[]> {
  const refusal = (at: Location, cause: string, remedy: string): BrokenSource => ({
    ...at,
    reason: `${cause}, so ${title} applies nothing.`,
    remedy,
    identity: shortDigest(`${title} ${cause}`),
    namespace,
  });
  const own = [...unit.inputs].filter((path) => !isForeign(path) && checkout.has(path));
  const kustomizations = await checkout.openReadable(
    own.filter((path) => kustomizationIn(checkout, parentOf(path)) === path),
  );
  const withCharts = [...kustomizations.values()].flatMap(({ documents }) =>
    documents.filter(({ value }) => listAt(value, "helmCharts").length > 0),
  );
  const leftOut = withCharts.length > 0 ? [] : own.filter((path) => isWithin(path, root) && filter.excludes(path));
  return [
    ...withCharts.map(({ source: lines }) =>
      refusal(
        lines.locate(["helmCharts"]),
        "Flux builds with Helm switched off, and refuses `helmCharts`",
        "Deploy the chart with a HelmRelease.",
      ),
    ),
    ...strays
      .map((path) => checkout.nameOf(path))
      .filter((file) => !isForeign(file))
      .map((file) =>
        refusal(
          { file, line: 1 },
          `Flux takes every YAML file below a folder with no kustomization, and ${code(baseName(file))} is no Kubernetes object`,
          "Move it out of the folder, list it in `.sourceignore`, or add a `kustomization.yaml` that names the manifests.",
        ),
      ),
    ...(source ? leftOut.slice(0, 1) : []).map((file) =>
      refusal(
        { file, line: 1 },
        `The build needs ${code(file)}, which ${source?.kind} ${code(source?.name ?? "")} leaves out of its artifact`,
        "Take it off the kustomization's list, or correct `.sourceignore` or the source's `ignore` and `sparseCheckout`.",
      ),
    ),
  ];
}
