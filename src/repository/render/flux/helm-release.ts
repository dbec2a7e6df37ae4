import { createHash } from "node:crypto";
import { isObject, type Manifest, valueAt } from "../../../kubernetes/manifest.js";
import { code } from "../../../prose.js";
import { inNamespace } from "../../objects.js";
import { type Document, parseDocuments } from "../../yaml/document.js";
import { explainAbsence } from "../absence.js";
import { type Surroundings, specOf } from "../deployment.js";
import { fieldOf, itemsOf, nestedUnder, textAt, textsAt } from "../fields.js";
import { mountChart } from "../helm/chart.js";
import { type Chart, releasePart, remoteChart, type Values } from "../helm/release.js";
import { parseValuePath } from "../helm/values.js";
import { buildPart } from "../kustomize/build.js";
import { Obstacle } from "../obstacle.js";
import { embeddedDocuments, pinnedTo } from "../origin/sources.js";
import { pathFrom } from "../own-repository.js";
import { type Caveat, followedBy, type Part, type Subject } from "../part.js";
import { pullLayer } from "../remote/registry.js";
import { dataOf, masked } from "../secrets.js";
import { missingPath } from "./kustomization.js";
import { artifactOf, findSource, referenceOf, rootOfSource } from "./sources.js";

const LONGEST_RELEASE_NAME = 53;

export async function helmReleasePart(around: Surroundings, release: Manifest, subject: Subject): Promise<Part> {
  const spec = specOf(release);

  const caveats: Caveat[] = [];
  const references = itemsOf(spec, "valuesFrom");
  const [whole, targeted]: [Document[], Document[]] = [[], []];
  for (const item of references) {
    const layers = await valuesFrom(around, release, item);
    (textAt(item.value, "targetPath") ? targeted : whole).push(...(layers ?? []));
    if (layers || !mayBearOnCapacity(item)) continue;
    const holder = code(`${textAt(item.value, "kind")} ${textAt(item.value, "name")}`);
    const reason = `${subject.title} is counted without the values in ${holder}, which is encrypted or not in the repository.`;
    caveats.push({
      file: release.source.file,
      reason,
      namespace: subject.namespace,
      fingerprint: JSON.stringify(spec.value),
    });
  }
  const found = await chartOf(around, release, subject);
  if ("render" in found) return found;
  const values = [...found.values, ...whole, fieldOf(spec, "values"), ...targeted];
  const incomplete =
    caveats.length > 0 ||
    references.some(({ value }) => textAt(value, "kind") === "Secret") ||
    JSON.stringify(fieldOf(spec, "values").value ?? "").includes("${");

  const skipsSchema = ["install", "upgrade"].some(
    (step) => fieldOf(spec, step, "disableSchemaValidation").value === true,
  );
  let part = await releasePart(around, subject, {
    chart: found.chart,
    name: releaseName(release),
    values,
    incomplete,
    skipsSchema,
  });
  for (const item of itemsOf(spec, "postRenderers")) {
    part = await buildPart(around, subject, { folder: "", input: part, additions: [fieldOf(item, "kustomize")] });
  }
  return followedBy(part, caveats, (rendering) => ({
    ...rendering,
    manifests: rendering.manifests.map((each) => inNamespace(each, each.namespace ?? subject.namespace)),
    caveats: [...(rendering.caveats ?? []), ...caveats],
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
  return `${full.slice(0, 40)}-${createHash("sha256").update(full).digest("hex").slice(0, 12)}`;
}

async function chartOf(
  around: Surroundings,
  release: Manifest,
  subject: Subject,
): Promise<{ chart: Chart; values: Values[] } | Part> {
  const { checkout, network } = around;
  const chartRef = valueAt(release.body, ["spec", "chartRef"]);
  const reference = referenceOf(chartRef, release);
  if (reference.kind === "ExternalArtifact") {
    const root = await rootOfSource(around, reference, "");
    return {
      chart: { folder: checkout.has(`${root}/Chart.yaml`) ? root : (checkout.foldersIn(root)[0] ?? root) },
      values: [],
    };
  }
  const holder = chartRef ? await findSource(around, reference) : release;
  if (holder.kind === "OCIRepository") {
    const artifact = artifactOf(holder);
    return { chart: { key: JSON.stringify(artifact), fetch: () => pullLayer(network, artifact) }, values: [] };
  }

  const template = chartRef ? specOf(holder) : fieldOf(specOf(release), "chart", "spec");
  const source = referenceOf(valueAt(template.value, ["sourceRef"]), holder);
  const name = textAt(template.value, "chart");
  if (!name) throw new Obstacle("It names no chart.");
  const files = [...textsAt(template.value, "valuesFiles"), ...[textAt(template.value, "valuesFile") ?? []].flat()];
  const optional = valueAt(template.value, ["ignoreMissingValuesFiles"]) === true;
  if (source.kind === "HelmRepository") {
    const { url: repository, insecure } = artifactOf(await findSource(around, source));
    const chart = remoteChart(around, { repository, name, version: textAt(template.value, "version") ?? "", insecure });
    return { chart, values: files.map((inChart) => ({ inChart, optional })) };
  }
  const root = await rootOfSource(around, source, name);
  const path = pathFrom(root, name);
  await explainAbsence(checkout, path ?? "");
  if (path === undefined || !(checkout.isFolder(path) || checkout.has(path)))
    return missingPath(subject, fieldOf(template, "chart"));
  const folder = checkout.has(path)
    ? await mountChart(checkout, checkout.idOf(path) ?? path, await checkout.read(path))
    : path;
  return { chart: { folder }, values: files.map((file) => ({ file: pathFrom(root, file) ?? file, optional })) };
}

/** Undefined where the repository does not tell. */
async function valuesFrom(
  around: Surroundings,
  release: Manifest,
  { value }: Document,
): Promise<Document[] | undefined> {
  const { kind, namespace, name } = referenceOf(value, release);
  const key = textAt(value, "valuesKey") ?? "values.yaml";
  const holder = await around.find(kind, namespace, name);
  const text = holder && dataOf(holder).get(key);
  if (!holder || text === undefined) return undefined;
  const { source } = fieldOf({ value: holder.body, source: holder.source }, "data", key);
  const targetPath = textAt(value, "targetPath");
  const typed = /^(\d+|true|false)$/.test(text) && !/^0\d/.test(text) ? JSON.parse(text) : text;
  const layers = targetPath
    ? [nestedUnder(parseValuePath(targetPath), { value: typed, source: pinnedTo(source) })]
    : embeddedDocuments(around.checkout, text, source);
  if (!targetPath && parseDocuments("", text).broken.length > 0)
    throw new Obstacle(`The values in ${code(`${kind} ${name}`)} do not parse.`);
  if (layers.some((layer) => isObject(layer.value) && "sops" in layer.value)) return undefined;
  return kind === "Secret"
    ? layers.map((layer) => ({ value: masked(layer.value, key), source: pinnedTo(source) }))
    : layers;
}
