import type { Manifest } from "../../../kubernetes/manifest.js";
import { code } from "../../../prose.js";
import { baseName, resolveWithin } from "../../paths.js";
import type { Document } from "../../yaml/document.js";
import { explainAbsence, isIgnoredBy } from "../absence.js";
import type { Checkout } from "../checkout.js";
import { type Surroundings, specOf, statementOf } from "../deployment.js";
import { fieldOf, textAt, textsAt } from "../fields.js";
import { relativeTo } from "../globs.js";
import { type Build, buildPart } from "../kustomize/build.js";
import { kustomizationIn } from "../kustomize/kustomization.js";
import { Obstacle } from "../obstacle.js";
import { pinnedTo } from "../origin/sources.js";
import { pathFrom } from "../own-repository.js";
import { failedPart, failureOf, type Part, type Subject, type Workshop } from "../part.js";
import { referenceOf, rootOfSource } from "./sources.js";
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

export async function kustomizationPart(
  around: Surroundings,
  kustomization: Manifest,
  subject: Subject,
): Promise<Part> {
  const { checkout } = around;
  const spec = specOf(kustomization);
  const written = textAt(spec.value, "path") ?? ".";
  const root = await rootOfSource(around, referenceOf(fieldOf(spec, "sourceRef").value, kustomization), written);
  const folder = pathFrom(root, written);
  if (folder === undefined) throw new Obstacle(`Its path ${code(written)} is outside the repository.`);
  await explainAbsence(checkout, folder);
  if (!checkout.isFolder(folder)) return missingPath(subject, fieldOf(spec, "path"));

  const fields = Object.fromEntries(PASSED_ON.map((key) => [key, fieldOf(spec, key)]));
  if (fieldOf(spec, "ignoreMissingComponents").value === true) {
    const isThere = (path: string): boolean => checkout.isFolder(resolveWithin(folder, path) ?? "/");
    fields.components = { ...fieldOf(spec, "components"), value: textsAt(spec.value, "components").filter(isThere) };
  }
  const additions = statementOf({ ...fields, namespace: fieldOf(spec, "targetNamespace") });
  return fluxBuildPart(around, subject, {
    folder,
    additions,
    substitution: await substitutionOf(around, kustomization),
  });
}

export function missingPath(subject: Subject, { value, source }: Document): Part {
  const failure = failureOf(
    subject,
    `Its path ${code(String(value))} is not there.`,
    "if-new",
    "Add it, or correct the path.",
  );
  return failedPart({ ...failure, ...source.locate([]) }, value);
}

/** Where a folder has no kustomization, Flux writes one that lists all the manifests and kustomizations below it. */
export async function fluxBuildPart(workshop: Workshop, subject: Subject, build: Build): Promise<Part> {
  const { checkout } = workshop;
  const { folder, additions = [] } = build;
  if (kustomizationIn(checkout, folder)) return buildPart(workshop, subject, build);
  const resources = (await resourcesBelow(checkout, folder)).map((path) => `./${relativeTo(folder, path)}`);
  const generated = { value: { resources }, source: pinnedTo(subject.source) };
  return buildPart(workshop, subject, { ...build, additions: [generated, ...additions] });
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
  const [below] = await Promise.all([
    Promise.all(folders.map((path) => (kustomizationIn(checkout, path) ? [path] : resourcesBelow(checkout, path)))),
    checkout.load(files),
  ]);
  // Flux refuses other YAML, unless its source is told to ignore it, which the repository need not show.
  const mayHoldObjects = (path: string): boolean =>
    Object.values(checkout.contentOf(path)).some((list) => list.length > 0);
  return [...files.filter(mayHoldObjects), ...below.flat()];
}
