import { resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { textAt, textsAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import type { Checkout } from "../../renderers/checkout.js";
import { buildUnit } from "../../renderers/kustomize/build.js";
import {
  catchUnavailable,
  failedUnit,
  failureOf,
  fingerprintFiles,
  followedBy,
  type RenderUnit,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../../renderers/render-unit.js";
import type { DeployerContext, UnitRequest } from "../deployer.js";
import { customizationsOf } from "./clusters.js";
import { optionOf } from "./fleet-yaml.js";
import type { GitRepo } from "./git-repos.js";
import { helmUnit, valuesFilesOf } from "./helm.js";
import { type BundleOptions, lastText } from "./options.js";
import { rawYamlUnit } from "./raw-yaml.js";
import { type Customization, type Placement, placementsOf } from "./targets.js";

/** A folder that Fleet deploys, with its `fleet.yaml` or else an empty one. */
export interface Bundle {
  readonly folder: string;
  readonly options: Document;
}

/** One unit for each cluster that a bundle goes to through these GitRepos. */
export async function bundleRequests(
  context: DeployerContext,
  bundle: Bundle,
  repos: readonly GitRepo[],
): Promise<UnitRequest[]> {
  const requests = new Map<string | undefined, Promise<UnitRequest>>();
  for (const repo of repos.length > 0 ? repos : [undefined]) {
    for (const placement of await placementsOf(context, bundle.options, repo))
      remember(requests, placement.cluster, () => placedRequest(context, bundle, placement, repo?.object));
  }
  return Promise.all(requests.values());
}

async function placedRequest(
  context: DeployerContext,
  { folder, options: bundle }: Bundle,
  { cluster, isGuess, isDeclared, layers, undecided }: Placement,
  gitRepo: Manifest | undefined,
): Promise<UnitRequest> {
  const { checkout } = context;
  const { source } = bundle;
  const options = { folder, layers, repositoryName: gitRepo?.name };
  // `GetDeploymentNS`. The first two override the namespace of every object.
  const forced = textAt(gitRepo?.body, "spec", "targetNamespace") ?? lastText(layers, "namespace");
  const namespace = forced ?? lastText(layers, "defaultNamespace") ?? null;
  const name = folder || ".";
  const declaration = { title: `The bundle ${code(name)}`, source, namespace, declared: isDeclared };
  const unit = await catchUnavailable(
    () => bundleUnit(context, declaration, options),
    (error) => {
      const files = valuesFilesOf(options);
      const settings = layers.map(({ value }) => value);
      return failedUnit(failureOf(declaration, error), fingerprintFiles(checkout, files, settings), files);
    },
  );
  const open = undecided.map((each) => undecidedInput(context, folder, declaration, each));
  const doubt = open[0]?.reason;
  const placed = followedBy(unit, [forced, namespace, open], ({ manifests, failure, unmeasured = [], ...rest }) => ({
    ...rest,
    manifests: manifests.map((each) => ({
      ...inNamespace(each, forced ?? each.namespace ?? namespace),
      ...(doubt && { doubt }),
    })),
    failure: failure && (!isDeclared || doubt) ? { ...failure, blame: "never" } : failure,
    unmeasured: [...unmeasured, ...open],
  }));
  // What is for other clusters is the bundle's too, and so no overlay or values file that stands alone.
  const others = customizationsOf(bundle).flatMap((target) => filesOf(checkout, folder, target));
  const inputs = new Set([...placed.inputs, ...others]);
  return { id: `Bundle ${name}`, unit: { ...placed, inputs }, cluster, isClusterGuessed: isGuess, namespace };
}

function undecidedInput(
  { checkout }: DeployerContext,
  folder: string,
  { title, source, namespace }: UnitDeclaration,
  { target, criteria }: Customization,
): UnmeasuredInput {
  return {
    file: source.file,
    reason: `${title} is measured without its customization ${code(criteria.label)}, which selects by labels that are not known. List the clusters with their labels under \`clusters\` in the policy.`,
    namespace,
    fingerprint: fingerprintFiles(checkout, filesOf(checkout, folder, target), target.value),
  };
}

/** The values files, kustomization and overlays that a customization names. */
function filesOf(checkout: Checkout, folder: string, target: Document): string[] {
  const overlays = textsAt(optionOf(target, "yaml", "overlays").value).map((name) => `overlays/${name}`);
  const folders = [...overlays, lastText([target], "kustomize", "dir") ?? []].flat();
  return [
    ...valuesFilesOf({ folder, layers: [{ ...target, value: {} }, target] }),
    ...folders.flatMap((each) => resolveWithin(folder, each) ?? []).flatMap((each) => checkout.filesBelow(each)),
  ];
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
