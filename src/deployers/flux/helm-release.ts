import { type Document, parseDocuments } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, nestedUnder, textAt, textsAt } from "../../files/yaml/fields.js";
import { isObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { pullLayer } from "../../remote/registry.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { explainAbsence } from "../../renderers/absence.js";
import { mountChart } from "../../renderers/helm/chart.js";
import { type Chart, releaseUnit, remoteChart, type Values } from "../../renderers/helm/release.js";
import { parseValuePath } from "../../renderers/helm/values.js";
import { buildUnit } from "../../renderers/kustomize/build.js";
import { embeddedDocuments, pinnedTo } from "../../renderers/origin/sources.js";
import {
  followedBy,
  type RenderUnit,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../../renderers/render-unit.js";
import { dataOf, masked } from "../../renderers/secrets.js";
import { shortDigest } from "../../system/digest.js";
import { pathFrom } from "../own-repository.js";
import { specOf } from "../spec.js";
import { missingPath } from "../units.js";
import { type FluxContext, referenceOf } from "./references.js";
import { artifactOf, findSource, rootOfSource } from "./sources.js";

const LONGEST_RELEASE_NAME = 53;

export async function helmReleaseUnit(
  context: FluxContext,
  release: Manifest,
  declaration: UnitDeclaration,
): Promise<RenderUnit> {
  const spec = specOf(release);

  const unmeasured: UnmeasuredInput[] = [];
  const references = itemsOf(spec, "valuesFrom");
  const [whole, targeted]: [Document[], Document[]] = [[], []];
  for (const item of references) {
    const layers = await valuesFrom(context, release, item);
    (textAt(item.value, "targetPath") ? targeted : whole).push(...(layers ?? []));
    if (layers || !mayBearOnCapacity(item)) continue;
    const holder = code(`${textAt(item.value, "kind")} ${textAt(item.value, "name")}`);
    const reason = `${declaration.title} is counted without the values in ${holder}, which is encrypted or not in the repository.`;
    unmeasured.push({
      file: release.source.file,
      reason,
      namespace: declaration.namespace,
      fingerprint: JSON.stringify(spec.value),
    });
  }
  const found = await chartOf(context, release, declaration);
  if ("render" in found) return found;
  const values = [...found.values, ...whole, fieldOf(spec, "values"), ...targeted];
  const incomplete =
    unmeasured.length > 0 ||
    references.some(({ value }) => textAt(value, "kind") === "Secret") ||
    JSON.stringify(fieldOf(spec, "values").value ?? "").includes("${");

  const skipsSchema = ["install", "upgrade"].some(
    (step) => fieldOf(spec, step, "disableSchemaValidation").value === true,
  );
  let unit = await releaseUnit(context, declaration, {
    chart: found.chart,
    name: releaseName(release),
    values,
    incomplete,
    skipsSchema,
    lock: "followed",
  });
  for (const item of itemsOf(spec, "postRenderers")) {
    unit = await buildUnit(context, declaration, { folder: "", input: unit, additions: [fieldOf(item, "kustomize")] });
  }
  return followedBy(unit, unmeasured, (rendering) => ({
    ...rendering,
    manifests: rendering.manifests.map((each) => inNamespace(each, each.namespace ?? declaration.namespace)),
    unmeasured: [...(rendering.unmeasured ?? []), ...unmeasured],
  }));
}

/** A value that goes to one named path, such as a password, is taken at its name. */
function mayBearOnCapacity({ value }: Document): boolean {
  const path = textAt(value, "targetPath");
  return valueAt(value, ["optional"]) !== true && (!path || /resources|replica|size|enabled/i.test(path));
}

/** Flux puts the target namespace before the name, and shortens the result with a hash. */
function releaseName({ body, name }: Manifest): string {
  const target = textAt(body, "spec", "targetNamespace");
  const full = textAt(body, "spec", "releaseName") ?? (target ? `${target}-${name}` : name);
  if (full.length <= LONGEST_RELEASE_NAME) return full;
  return `${full.slice(0, 40)}-${shortDigest(full, 12)}`;
}

async function chartOf(
  context: FluxContext,
  release: Manifest,
  declaration: UnitDeclaration,
): Promise<{ chart: Chart; values: Values[] } | RenderUnit> {
  const { checkout, network } = context;
  const chartRef = valueAt(release.body, ["spec", "chartRef"]);
  const reference = referenceOf(chartRef, release);
  if (reference.kind === "ExternalArtifact") {
    const root = await rootOfSource(context, reference, "");
    return {
      chart: { folder: checkout.has(`${root}/Chart.yaml`) ? root : (checkout.foldersIn(root)[0] ?? root) },
      values: [],
    };
  }
  const holder = chartRef ? await findSource(context, reference) : release;
  if (holder.kind === "OCIRepository") {
    const artifact = artifactOf(holder);
    return { chart: { key: JSON.stringify(artifact), fetch: () => pullLayer(network, artifact) }, values: [] };
  }

  const template = chartRef ? specOf(holder) : fieldOf(specOf(release), "chart", "spec");
  const source = referenceOf(valueAt(template.value, ["sourceRef"]), holder);
  const name = textAt(template.value, "chart");
  if (!name) throw new RenderUnavailableError("It names no chart.", { kind: "invalid" });
  const files = [...textsAt(template.value, "valuesFiles"), ...[textAt(template.value, "valuesFile") ?? []].flat()];
  const optional = valueAt(template.value, ["ignoreMissingValuesFiles"]) === true;
  if (source.kind === "HelmRepository") {
    const { url: repository, insecure } = artifactOf(await findSource(context, source));
    const chart = remoteChart(context, {
      repository,
      name,
      version: textAt(template.value, "version") ?? "",
      insecure,
    });
    return { chart, values: files.map((inChart) => ({ inChart, optional })) };
  }
  const root = await rootOfSource(context, source, name);
  const path = pathFrom(root, name);
  await explainAbsence(checkout, path ?? "");
  if (path === undefined || !(checkout.isFolder(path) || checkout.has(path)))
    return missingPath(declaration, fieldOf(template, "chart"));
  const folder = checkout.has(path)
    ? await mountChart(checkout, checkout.idOf(path) ?? path, (await checkout.open(path)).bytes)
    : path;
  return { chart: { folder }, values: files.map((file) => ({ file: pathFrom(root, file) ?? file, optional })) };
}

/** Undefined where the repository does not tell. */
async function valuesFrom(
  context: FluxContext,
  release: Manifest,
  { value }: Document,
): Promise<Document[] | undefined> {
  const reference = referenceOf(value, release);
  const { kind, name } = reference;
  const key = textAt(value, "valuesKey") ?? "values.yaml";
  const holder = await context.find(reference);
  const text = holder && dataOf(holder).get(key);
  if (!holder || text === undefined) return undefined;
  const { source } = fieldOf({ value: holder.body, source: holder.source }, "data", key);
  const targetPath = textAt(value, "targetPath");
  const typed = /^(\d+|true|false)$/.test(text) && !/^0\d/.test(text) ? JSON.parse(text) : text;
  const layers = targetPath
    ? [nestedUnder(parseValuePath(targetPath), { value: typed, source: pinnedTo(source) })]
    : embeddedDocuments(context.checkout, text, source);
  if (!targetPath && parseDocuments("", text).broken.length > 0)
    throw new RenderUnavailableError(`The values in ${code(`${kind} ${name}`)} do not parse.`, { kind: "invalid" });
  if (layers.some((layer) => isObject(layer.value) && "sops" in layer.value)) return undefined;
  return kind === "Secret"
    ? layers.map((layer) => ({ value: masked(layer.value, key), source: pinnedTo(source) }))
    : layers;
}
