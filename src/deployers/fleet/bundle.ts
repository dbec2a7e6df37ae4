import { isWithin, parentOf, resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { textAt, textsAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { buildUnit } from "../../renderers/kustomize/build.js";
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
import { helmUnit, valuesFilesOf } from "./helm.js";
import { FLEET_GROUP } from "./names.js";
import { type BundleOptions, lastText } from "./options.js";
import { rawYamlUnit } from "./raw-yaml.js";
import { placementsOf } from "./targets.js";

/** One unit for each cluster that a folder's bundle goes to. */
export async function bundleRequests(context: DeployerContext, bundle: Manifest): Promise<UnitRequest[]> {
  const { checkout } = context;
  const folder = parentOf(bundle.source.file);
  const gitRepo = gitRepoOf(context, folder);
  const placements = await placementsOf(context, { value: bundle.body, source: bundle.source }, gitRepo);
  const requests = placements.map(async ({ cluster, isGuess, isDeclared, layers }): Promise<UnitRequest> => {
    const options = { folder, layers, repositoryName: gitRepo?.name };
    // `GetDeploymentNS`. The first two override the namespace of every object.
    const forced = textAt(gitRepo?.body, "spec", "targetNamespace") ?? lastText(layers, "namespace");
    const namespace = forced ?? lastText(layers, "defaultNamespace") ?? null;
    const declaration = {
      title: `The bundle ${code(bundle.name)}`,
      source: bundle.source,
      namespace,
      declared: isDeclared,
    };
    const unit = await catchUnavailable(
      () => bundleUnit(context, declaration, options),
      (error) => {
        const files = valuesFilesOf(options);
        const settings = layers.map(({ value }) => value);
        return failedUnit(failureOf(declaration, error), fingerprintFiles(checkout, files, settings), files);
      },
    );
    const placed = followedBy(unit, [forced, namespace], ({ manifests, failure, ...rest }) => ({
      ...rest,
      manifests: manifests.map((each) => inNamespace(each, forced ?? each.namespace ?? namespace)),
      failure: failure && !isDeclared ? { ...failure, blame: "never" } : failure,
    }));
    return { id: `Bundle ${bundle.name}`, unit: placed, cluster, isClusterGuessed: isGuess, namespace };
  });
  return Promise.all(requests);
}

/** The one GitRepo of this repository that covers a folder. Several may send it to different places. */
function gitRepoOf({ written, own }: DeployerContext, folder: string): Manifest | undefined {
  const covering = written.filter(({ group, kind, body }) => {
    if (group !== FLEET_GROUP || kind !== "GitRepo") return false;
    const paths = textsAt(body, "spec", "paths");
    return (paths.length > 0 ? paths : [""]).some((path) => {
      const root = pathFrom("", path.replace(/[^/]*[*?[].*/, ""));
      return (
        root !== undefined &&
        isWithin(folder, root) &&
        (root === "" || own.isAt(textAt(body, "spec", "repo") ?? "", root))
      );
    });
  });
  return covering.length === 1 ? covering[0] : undefined;
}

/** Mirrors `DetermineStyle` and `postRender.Run`: a chart, a kustomization over its output if any, or else plain files. */
async function bundleUnit(
  context: DeployerContext,
  declaration: UnitDeclaration,
  options: BundleOptions,
): Promise<RenderUnit> {
  const { checkout } = context;
  const release = await helmUnit(context, declaration, options);
  const folder = resolveWithin(options.folder, lastText(options.layers, "kustomize", "dir") ?? ".");
  const file = folder === undefined ? undefined : resolveWithin(folder, "kustomization.yaml");
  if (folder === undefined || file === undefined || !checkout.has(file))
    return release ?? rawYamlUnit(context, declaration, options);
  if (!release) return buildUnit(context, declaration, { folder });

  const { documents } = await checkout.open(file);
  const build = await buildUnit(context, declaration, {
    folder,
    input: release,
    additions: documents.slice(0, 1).map(withoutOutput),
  });
  return {
    ...build,
    inputs: new Set([...build.inputs, ...release.inputs, file]),
    fingerprint: fingerprintFiles(checkout, [file], build.fingerprint),
  };
}

/** A kustomization may list the file in which Fleet gives it the chart's output. */
function withoutOutput({ value, source }: Document): Document {
  const resources = textsAt(value, "resources").filter((path) => path !== "fleet-manifests.yaml");
  return { value: { ...Object(value), resources }, source };
}
