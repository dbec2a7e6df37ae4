import { globMatcher, relativeTo } from "../../files/globs.js";
import { baseName, parentOf, resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, listAt, textAt, textsAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { explainAbsence } from "../../renderers/absence.js";
import { remoteChart } from "../../renderers/helm/release.js";
import { buildUnit } from "../../renderers/kustomize/build.js";
import { kustomizationIn } from "../../renderers/kustomize/kustomization.js";
import { filesUnit } from "../../renderers/plain/files.js";
import {
  catchUnavailable,
  failedUnit,
  failureOf,
  fingerprintFiles,
  followedBy,
  type RenderUnit,
  type UnitDeclaration,
} from "../../renderers/render-unit.js";
import type { DeployerContext, UnitRequest } from "../deployer.js";
import { pathFrom } from "../own-repository.js";
import { kustomizationFields } from "../spec.js";
import { declarationOf, missingPath } from "../units.js";
import { helmUnit } from "./helm.js";
import { rootOfRepository } from "./repository.js";
import { revisionOf, sourcesOf } from "./sources.js";

/** Argo CD adds these to the folder's kustomization under the same names. */
const PASSED_ON = [
  "namespace",
  "namePrefix",
  "nameSuffix",
  "commonLabels",
  "commonAnnotations",
  "patches",
  "components",
];
const IN_CLUSTER = /^(in-cluster|https:\/\/kubernetes\.default\.svc(\.cluster\.local)?(:443)?\/?)$/;
const MAIN_BRANCH = /^(refs\/heads\/)?(HEAD|main|master|)$/;

export function applicationRequests(context: DeployerContext, application: Manifest): Promise<UnitRequest[]> {
  const destination = valueAt(application.body, ["spec", "destination"]);
  const namespace = textAt(destination, "namespace") ?? null;
  const server = textAt(destination, "name") ?? textAt(destination, "server") ?? "in-cluster";
  const cluster = IN_CLUSTER.test(server) ? undefined : server.replace(/^\w+:\/\/([^/@]*@)?|\/$/g, "");
  const sources = sourcesOf(application);
  const deployed = sources.filter(
    ({ value }) => !textAt(value, "ref") || textAt(value, "path") || textAt(value, "chart"),
  );
  const requests = deployed.map(async (source, index): Promise<UnitRequest> => {
    // Another branch need not hold what this one does, so a render that fails proves less.
    const declared = Boolean(textAt(source.value, "chart")) || MAIN_BRANCH.test(revisionOf(source));
    const declaration = { ...declarationOf(application, namespace), declared };
    const unit = await catchUnavailable(
      () => sourceUnit(context, declaration, application.name, source, sources),
      (error) => {
        const values = textsAt(source.value, "helm", "valueFiles").flatMap(
          (each) => /^\$[\w-]+\/(.*)$/.exec(each)?.[1] ?? [],
        );
        return failedUnit(
          failureOf(declaration, error),
          fingerprintFiles(context.checkout, values, source.value),
          values,
        );
      },
    );
    const placed = followedBy(unit, namespace, (rendering) => ({
      ...rendering,
      manifests: rendering.manifests.map((manifest) => inNamespace(manifest, manifest.namespace ?? namespace)),
    }));
    return { id: `Application ${application.name} ${index}`, unit: placed, cluster, namespace };
  });
  return Promise.all(requests);
}

async function sourceUnit(
  context: DeployerContext,
  declaration: UnitDeclaration,
  name: string,
  source: Document,
  sources: readonly Document[],
): Promise<RenderUnit> {
  const { checkout } = context;
  const [address = "", chartName] = [textAt(source.value, "repoURL"), textAt(source.value, "chart")];
  if (chartName || address.startsWith("oci://")) {
    // A registry is named with no scheme beside a chart, or else with the chart at the end of its path.
    const repository = !chartName ? parentOf(address) : address.includes("://") ? address : `oci://${address}`;
    const chart = remoteChart(context, {
      repository,
      name: chartName ?? baseName(address),
      version: revisionOf(source),
    });
    return helmUnit(context, declaration, name, source, sources, chart);
  }

  const written = textAt(source.value, "path") ?? ".";
  const root = await rootOfRepository(context, source, written);
  const folder = pathFrom(root, written);
  if (folder === undefined)
    throw new RenderUnavailableError(`Its path ${code(written)} is outside the repository.`, { kind: "invalid" });
  await explainAbsence(checkout, folder);
  if (!checkout.isFolder(folder)) return missingPath(declaration, fieldOf(source, "path"));

  const sourceType = ["plugin", "helm", "kustomize", "directory"].find((key) => valueAt(source.value, [key]));
  const isChart = checkout.has(resolveWithin(folder, "Chart.yaml") ?? "");
  const unrendered = (error: RenderUnavailableError): RenderUnit => {
    const files = checkout.filesBelow(folder);
    return failedUnit(failureOf(declaration, error), fingerprintFiles(checkout, files, source.value), files);
  };
  if (sourceType === "plugin") {
    return unrendered(
      new RenderUnavailableError(
        "It uses a plugin, and no program of the repository is run. Check its output to measure it.",
        { kind: "unsupported" },
      ),
    );
  }
  if (kustomizationIn(checkout, folder) && !(sourceType === "helm" && isChart) && sourceType !== "directory") {
    return buildUnit(context, declaration, { folder, additions: kustomizeSettings(fieldOf(source, "kustomize")) });
  }
  if (isChart && sourceType !== "directory") {
    return catchUnavailable(() => helmUnit(context, declaration, name, source, sources, { folder }, root), unrendered);
  }

  const options = valueAt(source.value, ["directory"]);
  const isIncluded = globMatcher([textAt(options, "include") ?? "*"], true);
  const isExcluded = globMatcher([textAt(options, "exclude") ?? ""], true);
  const files = (valueAt(options, ["recurse"]) === true ? checkout.filesBelow(folder) : checkout.filesIn(folder))
    .filter((path) => /\.(ya?ml|json|jsonnet|libsonnet)$/.test(path))
    .filter((path) => isIncluded(relativeTo(folder, path)) && !isExcluded(relativeTo(folder, path)));
  return filesUnit(context, declaration, files);
}

function kustomizeSettings(settings: Document): Document[] {
  const replicas = listAt(settings.value, "replicas").map((each) => ({
    name: textAt(each, "name"),
    count: Number(textAt(each, "count")),
  }));
  const images = textsAt(settings.value, "images").map((text) => {
    const [, old, name, newTag, digest] = /^(?:([^=]+)=)?(.*?)(?::([\w.-]+))?(?:@(.+))?$/.exec(text) ?? [];
    return { name: old ?? name, newName: old && name, newTag, digest };
  });
  return kustomizationFields({
    ...Object.fromEntries(PASSED_ON.map((key) => [key, fieldOf(settings, key)])),
    replicas: { ...fieldOf(settings, "replicas"), value: replicas },
    images: { ...fieldOf(settings, "images"), value: images },
  });
}
