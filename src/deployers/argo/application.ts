import { baseName, parentOf, resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, listAt, objectAt, textAt, textsAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../platform/kinds.js";
import { code, listed } from "../../prose.js";
import { remember } from "../../remember.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { explainAbsence } from "../../renderers/absence.js";
import { remoteChart } from "../../renderers/helm/release.js";
import { kustomizationIn } from "../../renderers/kustomize/kustomization.js";
import {
  alsoReading,
  type Blame,
  catchUnavailable,
  type Explanation,
  failedUnit,
  failureOf,
  fingerprintFiles,
  followedBy,
  type RenderUnit,
} from "../../renderers/render-unit.js";
import { followingPins } from "../apply/pins.js";
import type { DeployerContext, UnitRequest } from "../deployer.js";
import { unreadFields, unreadFieldsOf, withUnread } from "../fields/unread.js";
import { pathFrom } from "../own-repository.js";
import { declarationOf, missingPath } from "../units.js";
import { applicationPolicy, withManagedNamespace } from "./apply.js";
import { buildVariables } from "./build-variables.js";
import { directoryUnit } from "./directory.js";
import { helmUnit } from "./helm.js";
import { kustomizeUnit } from "./kustomize.js";
import { rootOfRepository } from "./repository.js";
import type { SourceContext } from "./source-context.js";
import { normalizedSource, SOURCE_TYPES, withOverrides } from "./source-settings.js";
import { revisionOf, sourcesOf } from "./sources.js";

const IN_CLUSTER = /^(in-cluster|https:\/\/kubernetes\.default\.svc(\.cluster\.local)?(:443)?\/?)$/;
const MAIN_BRANCH = /^(refs\/heads\/)?(HEAD|main|master|)$/;

/** One unit for each source. `set` is the ApplicationSet that made the Application. */
export function applicationRequests(
  context: DeployerContext,
  application: Manifest,
  set?: Manifest,
): Promise<UnitRequest[]> {
  const destination = valueAt(application.body, ["spec", "destination"]);
  const namespace = textAt(destination, "namespace") ?? null;
  const server = textAt(destination, "name") ?? textAt(destination, "server") ?? "in-cluster";
  const cluster = IN_CLUSTER.test(server) ? undefined : server.replace(/^\w+:\/\/([^/@]*@)?|\/$/g, "");
  const sources = sourcesOf(application).map(normalizedSource);
  const deployed = sources.filter(
    ({ value }) => !textAt(value, "ref") || textAt(value, "path") || textAt(value, "chart"),
  );
  const policy = applicationPolicy(application, set);
  const requests = deployed.map(async (source, index): Promise<UnitRequest> => {
    // Another branch need not hold what this one does, so a render that fails proves less.
    const declared = Boolean(textAt(source.value, "chart")) || MAIN_BRANCH.test(revisionOf(source));
    const declaration = { ...declarationOf(application, namespace), declared };
    const variables = buildVariables(application, source);
    const { unit, unpinned } = await followingPins(context, async (within) => {
      const found = await sourceOrFailure({ ...within, application, declaration, sources, variables }, source);
      return followedBy(
        index === 0 ? withManagedNamespace(found, application, namespace) : found,
        namespace,
        (rendering) => ({
          ...rendering,
          manifests: rendering.manifests.map((manifest) => inNamespace(manifest, manifest.namespace ?? namespace)),
        }),
      );
    });
    const unread = unreadFields(set ? [application, withReadGenerators(set)] : [application], declaration, unit);
    const apply = { ...policy, unpinned, caveats: () => ({ unread }) };
    return {
      id: `Application ${application.name} ${index}`,
      unit: withUnread(unit, unread),
      cluster,
      namespace,
      apply,
    };
  });
  return Promise.all(requests);
}

const readBodies = new WeakMap<object, Manifest["body"]>();

/** A generator that is not run is named as unmeasured by itself, and has no bearing on what the others make. */
function withReadGenerators(set: Manifest): Manifest {
  const isRun = (generator: unknown): boolean =>
    !unreadFieldsOf({ ...set, body: { spec: { generators: [generator] } } }).some(({ row }) => row);
  const body = remember(readBodies, set.body, () => ({
    ...set.body,
    spec: { ...objectAt(set.body, "spec"), generators: listAt(set.body, "spec", "generators").filter(isRun) },
  }));
  return { ...set, body };
}

function sourceOrFailure(context: SourceContext, source: Document): Promise<RenderUnit> {
  return catchUnavailable(
    () => sourceUnit(context, source),
    (error) => {
      const values = textsAt(source.value, "helm", "valueFiles").flatMap(
        (each) => /^\$[\w-]+\/(.*)$/.exec(each)?.[1] ?? [],
      );
      const fingerprint = fingerprintFiles(context.checkout, values, source.value);
      return failedUnit(failureOf(context.declaration, error), fingerprint, values);
    },
  );
}

async function sourceUnit(context: SourceContext, source: Document): Promise<RenderUnit> {
  const { checkout, declaration } = context;
  const [address = "", chartName] = [textAt(source.value, "repoURL"), textAt(source.value, "chart")];
  const written = textAt(source.value, "path") ?? ".";
  // An artifact need not be a chart. One that Helm is to render from its root is fetched only if it is needed.
  const isChartArtifact =
    address.startsWith("oci://") && valueAt(source.value, ["helm"]) && pathFrom("", written) === "";
  if (chartName || isChartArtifact) {
    // A registry is named with no scheme beside a chart, or else with the chart at the end of its path.
    const repository = !chartName ? parentOf(address) : address.includes("://") ? address : `oci://${address}`;
    const name = chartName ?? baseName(address);
    return helmUnit(context, source, {
      chart: remoteChart(context, { repository, name, version: revisionOf(source) }),
    });
  }

  const root = await rootOfRepository(context, source, written);
  const folder = pathFrom(root, written);
  if (folder === undefined)
    throw new RenderUnavailableError(`Its path ${code(written)} is outside the repository.`, { kind: "invalid" });
  await explainAbsence(checkout, folder);
  if (!checkout.isFolder(folder)) return missingPath(declaration, fieldOf(source, "path"));

  return catchUnavailable(
    async () => {
      const { source: merged, files } = await withOverrides(checkout, source, folder, context.application.name);
      const unit = await folderUnit(context, merged, root, folder);
      return alsoReading(
        unit,
        files.map((path) => checkout.nameOf(path)),
      );
    },
    (error) => unrendered(context, source, folder, error),
  );
}

/** Mirrors `GetAppSourceType` in Argo CD 3.6: a block of settings decides, and else the files in the folder do. */
async function folderUnit(context: SourceContext, source: Document, root: string, folder: string): Promise<RenderUnit> {
  const { checkout } = context;
  const stated = SOURCE_TYPES.filter((type) => valueAt(source.value, [type]) !== undefined);
  const refused = (message: string, remedy: string): RenderUnit =>
    unrendered(context, source, folder, { message }, context.declaration.declared ? "if-regressed" : "never", remedy);
  if (stated.length > 1)
    return refused(`It has ${listed(stated.map(code))}, and Argo CD takes only one of them.`, "Remove all but one.");
  const has = {
    kustomize: kustomizationIn(checkout, folder) !== undefined,
    helm: checkout.has(resolveWithin(folder, "Chart.yaml") ?? ""),
  };
  const [type = has.kustomize ? "kustomize" : has.helm ? "helm" : "directory"] = stated;
  if (type === "plugin") {
    throw new RenderUnavailableError(
      "It uses a plugin, and no program of the repository is run. Check its output to measure it.",
      { kind: "unsupported" },
    );
  }
  if (type === "directory") return directoryUnit(context, source, root, folder);
  if (!has[type]) {
    const file = type === "helm" ? "Chart.yaml" : "kustomization.yaml";
    return refused(
      `It has settings under ${code(type)}, and its folder has no ${code(file)}.`,
      "Add that file, or remove the settings.",
    );
  }
  return type === "helm"
    ? helmUnit(context, source, { chart: { folder }, root })
    : kustomizeUnit(context, source, folder);
}

/** Any file below the folder may be one that it reads. */
function unrendered(
  { checkout, declaration }: SourceContext,
  source: Document,
  folder: string,
  why: Explanation,
  blame?: Blame,
  remedy?: string,
): RenderUnit {
  const files = checkout.filesBelow(folder);
  return failedUnit(failureOf(declaration, why, blame, remedy), fingerprintFiles(checkout, files, source.value), files);
}
