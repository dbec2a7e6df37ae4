import { relativeTo } from "../../files/globs.js";
import { baseName, resolveWithin } from "../../files/paths.js";
import { fieldOf, textAt, textsAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { explainAbsence, isIgnoredBy } from "../../renderers/absence.js";
import type { Checkout } from "../../renderers/checkout.js";
import { type Build, buildUnit } from "../../renderers/kustomize/build.js";
import { kustomizationIn } from "../../renderers/kustomize/kustomization.js";
import { pinnedTo } from "../../renderers/origin/sources.js";
import type { RenderContext, RenderUnit, UnitDeclaration } from "../../renderers/render-unit.js";
import { pathFrom } from "../own-repository.js";
import { kustomizationFields, specOf } from "../spec.js";
import { missingPath } from "../units.js";
import { type FluxContext, referenceOf } from "./references.js";
import { rootOfSource } from "./sources.js";
import { substitutionOf } from "./substitution.js";

/** Flux adds these to the folder's kustomization under the same names. */
const PASSED_ON = [
  "namePrefix",
  "nameSuffix",
  "components",
  "patches",
  "patchesStrategicMerge",
  "patchesJson6902",
  "images",
];

export async function kustomizationUnit(
  context: FluxContext,
  kustomization: Manifest,
  declaration: UnitDeclaration,
): Promise<RenderUnit> {
  const { checkout } = context;
  const spec = specOf(kustomization);
  const written = textAt(spec.value, "path") ?? ".";
  if (written.includes("${")) {
    throw new RenderUnavailableError(`Its path ${code(written)} has a variable whose value is not in the repository.`, {
      kind: "absent-file",
    });
  }
  const root = await rootOfSource(context, referenceOf(fieldOf(spec, "sourceRef").value, kustomization), written);
  const folder = pathFrom(root, written);
  if (folder === undefined)
    throw new RenderUnavailableError(`Its path ${code(written)} is outside the repository.`, { kind: "invalid" });
  await explainAbsence(checkout, folder);
  if (!checkout.isFolder(folder)) return missingPath(declaration, fieldOf(spec, "path"));

  const fields = Object.fromEntries(PASSED_ON.map((key) => [key, fieldOf(spec, key)]));
  if (fieldOf(spec, "ignoreMissingComponents").value === true) {
    const isThere = (path: string): boolean => checkout.isFolder(resolveWithin(folder, path) ?? "/");
    fields.components = { ...fieldOf(spec, "components"), value: textsAt(spec.value, "components").filter(isThere) };
  }
  const additions = kustomizationFields({ ...fields, namespace: fieldOf(spec, "targetNamespace") });
  return fluxBuildUnit(context, declaration, {
    folder,
    additions,
    substitution: await substitutionOf(context, kustomization),
  });
}

/** Where a folder has no kustomization, Flux writes one that lists all the manifests and kustomizations below it. */
export async function fluxBuildUnit(
  context: RenderContext,
  declaration: UnitDeclaration,
  build: Build,
): Promise<RenderUnit> {
  const { checkout } = context;
  const { folder, additions = [] } = build;
  if (kustomizationIn(checkout, folder)) return buildUnit(context, declaration, build);
  const resources = (await resourcesBelow(checkout, folder)).map((path) => `./${relativeTo(folder, path)}`);
  const generated = { value: { resources }, source: pinnedTo(declaration.source) };
  return buildUnit(context, declaration, { ...build, additions: [generated, ...additions] });
}

async function resourcesBelow(checkout: Checkout, folder: string): Promise<string[]> {
  const inSource = async (paths: readonly string[]): Promise<string[]> => {
    const ignored = await Promise.all(paths.map((path) => isIgnoredBy(checkout, ".sourceignore", path)));
    return paths.filter((_, index) => !ignored[index]);
  };
  const isPassedOver = (path: string): boolean =>
    /^\.(github|circleci)$/.test(baseName(path)) || checkout.has(`${path}/Chart.yaml`);
  const files = await inSource(checkout.filesIn(folder).filter((path) => /\.ya?ml$/.test(path)));
  const folders = await inSource(checkout.foldersIn(folder).filter((path) => !isPassedOver(path)));
  const [below, opened] = await Promise.all([
    Promise.all(folders.map((path) => (kustomizationIn(checkout, path) ? [path] : resourcesBelow(checkout, path)))),
    checkout.openReadable(files),
  ]);
  // Flux refuses other YAML, unless its source is told to ignore it, which the repository need not show.
  const mayHoldObjects = (path: string): boolean =>
    Object.values(opened.get(path)?.content ?? {}).some((list) => list.length > 0);
  return [...files.filter(mayHoldObjects), ...below.flat()];
}
