import { relativeTo } from "../../files/globs.js";
import { baseName, isWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, textAt, textsAt } from "../../files/yaml/fields.js";
import type { ApplySetting } from "../../kubernetes/apply-behaviour.js";
import { annotationOf, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { HELM_HOOK } from "../../kubernetes/workloads/hooks.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { pullLayer } from "../../remote/registry.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { explainAbsence } from "../../renderers/absence.js";
import { chartInputs, mountChart, readFirst } from "../../renderers/helm/chart.js";
import { releaseUnit, remoteChart } from "../../renderers/helm/release.js";
import type { Release } from "../../renderers/helm/release-settings.js";
import { buildUnit } from "../../renderers/kustomize/build.js";
import { followedBy, type Rendering, type RenderUnit, type UnitDeclaration } from "../../renderers/render-unit.js";
import { digest, shortDigest } from "../../system/digest.js";
import { type ApplyPolicy, type Hold, settingOf } from "../apply/policy.js";
import { pathFrom } from "../own-repository.js";
import { specOf } from "../spec.js";
import { missingPath } from "../units.js";
import { type FluxContext, referenceOf } from "./references.js";
import { releaseValues } from "./release-values.js";
import { sourceFilter } from "./source-filter.js";
import { artifactOf, findSource, includedFolders, rootOfSource, withIncludes } from "./sources.js";

const LONGEST_RELEASE_NAME = 53;

export async function helmReleaseUnit(
  context: FluxContext,
  release: Manifest,
  declaration: UnitDeclaration,
): Promise<RenderUnit> {
  const spec = specOf(release);

  const { values, unmeasured, incomplete, doubt } = await releaseValues(context, release, declaration);
  context.remarks.doubtAbout = () => doubt;
  const found = await chartOf(context, release, declaration);
  if ("render" in found) return found;
  if ("folder" in found.chart)
    context.remarks.chartName = textAt(await readFirst(context.checkout, found.chart.folder, "Chart.yaml"), "name");

  const skipsSchema = ["install", "upgrade"].some(
    (step) => fieldOf(spec, step, "disableSchemaValidation").value === true,
  );
  const unpatched = await releaseUnit(context, declaration, {
    ...found,
    isUpgrade: context.isUpgrade,
    name: releaseName(release),
    values,
    incomplete,
    skipsSchema,
    lock: "followed",
  });
  let unit = unpatched;
  for (const item of itemsOf(spec, "postRenderers")) {
    unit = await buildUnit(context, declaration, { folder: "", input: unit, additions: [fieldOf(item, "kustomize")] });
  }
  if (fieldOf(spec, "postRenderStrategy").value === "nohooks") unit = withHooksOf(unpatched, unit);
  return followedBy(unit, unmeasured, (rendering) => ({
    ...rendering,
    manifests: rendering.manifests.map((each) => inNamespace(each, each.namespace ?? declaration.namespace)),
    unmeasured: [...(rendering.unmeasured ?? []), ...unmeasured],
  }));
}

/** With `nohooks`, post-renderers never see the hooks. */
function withHooksOf(unpatched: RenderUnit, patched: RenderUnit): RenderUnit {
  const isHook = (manifest: Manifest): boolean => annotationOf(manifest, HELM_HOOK) !== undefined;
  const render = async (): Promise<Rendering> => {
    const [before, after] = await Promise.all([unpatched.render(), patched.render()]);
    if (after.failure) return after;
    return {
      ...after,
      manifests: [...after.manifests.filter((each) => !isHook(each)), ...before.manifests.filter(isHook)],
    };
  };
  return { ...followedBy(patched, "nohooks", (rendering) => rendering), render: lazy(render) };
}

/** Flux puts the target namespace before the name, and shortens the result with a hash. */
function releaseName({ body, name }: Manifest): string {
  const target = textAt(body, "spec", "targetNamespace");
  const full = textAt(body, "spec", "releaseName") ?? (target ? `${target}-${name}` : name);
  if (full.length <= LONGEST_RELEASE_NAME) return full;
  return `${full.slice(0, 40)}-${shortDigest(full, 12)}`;
}

/** Mirrors `ReleaseTargetChanged` in helm-controller 1.6. */
export function installationOf(release: Manifest, chartName: string | undefined): ApplyPolicy["installation"] {
  const namespace = (key: string): string => textAt(release.body, "spec", key) ?? release.namespace ?? "";
  const isInPlace = textAt(release.body, "spec", "upgrade", "chartNameChangeStrategy") === "InPlaceUpdate";
  const because = (key: string, what: string): ApplySetting =>
    settingOf(release, ["spec", key], `is uninstalled and installed again when ${what} changes`);
  return [
    { value: namespace("storageNamespace"), setting: because("storageNamespace", "its storage namespace") },
    { value: namespace("targetNamespace"), setting: because("targetNamespace", "its target namespace") },
    { value: releaseName(release), setting: because("releaseName", "the name of its release") },
    { value: chartName, setting: isInPlace ? undefined : because("chart", "the name of its chart") },
  ];
}

async function chartOf(
  context: FluxContext,
  release: Manifest,
  declaration: UnitDeclaration,
): Promise<Pick<Release, "chart" | "defaults" | "omitted"> | RenderUnit> {
  const { checkout, network } = context;
  const chartRef = valueAt(release.body, ["spec", "chartRef"]);
  const reference = referenceOf(chartRef, release);
  if (reference.kind === "ExternalArtifact") {
    const root = await rootOfSource(context, reference, "");
    return {
      chart: { folder: checkout.has(`${root}/Chart.yaml`) ? root : (checkout.foldersIn(root)[0] ?? root) },
    };
  }
  const holder = chartRef ? await findSource(context, reference) : release;
  if (holder.kind === "OCIRepository") {
    const artifact = artifactOf(holder);
    context.remarks.chartName = baseName(artifact.url);
    return { chart: { key: JSON.stringify(artifact), fetch: () => pullLayer(network, artifact) } };
  }

  const template = chartRef ? specOf(holder) : fieldOf(specOf(release), "chart", "spec");
  const source = referenceOf(valueAt(template.value, ["sourceRef"]), holder);
  const name = textAt(template.value, "chart");
  if (!name) throw new RenderUnavailableError("It names no chart.", { kind: "invalid" });
  const files = [textAt(template.value, "valuesFile") ?? [], textsAt(template.value, "valuesFiles")].flat();
  const optional = valueAt(template.value, ["ignoreMissingValuesFiles"]) === true;
  if (source.kind === "HelmRepository") {
    const { url: repository, insecure } = artifactOf(await findSource(context, source));
    context.remarks.chartName = baseName(name);
    const chart = remoteChart(context, {
      repository,
      name,
      version: textAt(template.value, "version") ?? "",
      insecure,
    });
    return { chart, defaults: files.map((inChart) => ({ inChart, optional })) };
  }
  const declared = await context.find(source);
  let root = await rootOfSource(context, source, name);
  const isIncluded = (folder: string): boolean =>
    [name, ...files].some(
      (each) => isWithin(pathFrom(root, each) ?? "", folder) || isWithin(folder, pathFrom(root, each) ?? ""),
    );
  if (declared && includedFolders(declared, root).some(isIncluded)) root = await withIncludes(context, declared, root);
  const path = pathFrom(root, name);
  await explainAbsence(checkout, path ?? "");
  if (path === undefined || !(checkout.isFolder(path) || checkout.has(path)))
    return missingPath(declaration, fieldOf(template, "chart"));
  const folder = checkout.has(path)
    ? await mountChart(checkout, checkout.idOf(path) ?? path, (await checkout.open(path)).bytes)
    : path;
  const paths = files.map((file) => pathFrom(root, file) ?? file);
  if (textAt(template.value, "reconcileStrategy") !== "Revision")
    context.remarks.holds = [
      ...(context.remarks.holds ?? []),
      await versionHold(context, holder, template, folder, paths),
    ];
  const { excludes } = await sourceFilter(checkout, root, declared);
  const templates = folder === path && !excludes(`${path}/Chart.yaml`) ? checkout.filesBelow(`${path}/templates`) : [];
  return {
    chart: { folder },
    defaults: paths.map((file) => ({ file, optional })),
    omitted: templates.filter(excludes).map((each) => relativeTo(path, each)),
  };
}

/** Mirrors `Build` of the local chart builder in source-controller 1.9, which keeps a chart whose version it has. */
async function versionHold(
  { checkout }: FluxContext,
  holder: Manifest,
  template: Document,
  folder: string,
  valuesFiles: readonly string[],
): Promise<Hold> {
  const chart = await readFirst(checkout, folder, "Chart.yaml");
  const version = textAt(chart, "version") ?? "";
  const files = [...(await chartInputs(checkout, folder)), ...valuesFiles];
  return {
    setting: settingOf(
      holder,
      holder.kind === "HelmChart" ? ["spec", "chart"] : ["spec", "chart", "spec", "chart"],
      `takes up edits to its chart only with a new version, which is still ${code(version)}`,
      "Raise `version` in `Chart.yaml`, or set `reconcileStrategy: Revision`.",
    ),
    cached: {
      key: JSON.stringify([template.value, textAt(chart, "name"), version]),
      content: digest(files.map((path) => checkout.idOf(path) ?? "").sort()),
    },
  };
}
