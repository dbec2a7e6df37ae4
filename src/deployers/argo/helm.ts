import picomatch from "picomatch";
import { globMatcher } from "../../files/globs.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, textAt, textsAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { releaseUnit } from "../../renderers/helm/release.js";
import type { Chart, Parameter, Values } from "../../renderers/helm/release-settings.js";
import { embeddedDocuments, parseEmbedded, pinnedTo } from "../../renderers/origin/sources.js";
import {
  alsoReading,
  type Failure,
  failedUnit,
  failureOf,
  followedBy,
  type RenderUnit,
} from "../../renderers/render-unit.js";
import { pathFrom } from "../own-repository.js";
import { rootOfRepository } from "./repository.js";
import type { SourceContext } from "./source-context.js";

const GLOB = /[*?[]/;

/** A chart, and the root of the repository that it is in. */
export interface ChartPlace {
  readonly chart: Chart;
  readonly root?: string;
}

/** Mirrors `helmTemplate` in Argo CD 3.6. It never tells a chart of an upgrade. */
export async function helmUnit(context: SourceContext, source: Document, place: ChartPlace): Promise<RenderUnit> {
  const { checkout, declaration, variables } = context;
  const helm = fieldOf(source, "helm");
  const [object, text] = [fieldOf(helm, "valuesObject"), fieldOf(helm, "values")];
  const written = typeof text.value === "string" && !object.value ? text.value : undefined;
  const parse = (): Document[] | Failure => (written === undefined ? [object] : inlineValues(context, written, text));
  // Where the change edits the file, the values are compared by what they say and not by their text.
  const canWait = written !== undefined && !checkout.isEdited(context.application.source.file);
  const inline = canWait ? [{ text: written, parse: lazy(parse) }] : parse();
  if ("blame" in inline) return failedUnit(inline, written);
  const parameters = itemsOf(helm, "parameters").map((item): Parameter => {
    const { value, source: lines } = fieldOf(item, "value");
    const given = variables.expand(String(value ?? ""));
    // Helm takes a comma for the start of another setting, but within the braces of a list.
    const escaped = /^\{.*\}$/.test(given) ? given : given.replace(/(?<!\\),/g, "\\,");
    const asText = valueAt(item.value, ["forceString"]) === true;
    return { name: textAt(item.value, "name") ?? "", value: escaped, source: lines, asText };
  });
  const fromFiles = await Promise.all(
    itemsOf(helm, "fileParameters").map((item) => fileParameter(context, place, item)),
  );
  const unit = await releaseUnit(
    context,
    { ...declaration, namespace: textAt(helm.value, "namespace") ?? declaration.namespace },
    {
      chart: place.chart,
      name: textAt(helm.value, "releaseName") ?? context.application.name,
      values: [...(await valuesFiles(context, place, helm)), ...inline],
      parameters: [...parameters, ...fromFiles.flatMap((each) => each?.parameter ?? [])],
      lock: "verified",
      flags: [
        ...textsAt(helm.value, "apiVersions").map((version) => `--api-versions=${version}`),
        ...[textAt(helm.value, "kubeVersion") ?? []].flat().map((version) => `--kube-version=${version}`),
      ],
      skipsSchema: valueAt(helm.value, ["skipSchemaValidation"]) === true,
      // A plugin that is found by itself may fill in what looks like a variable.
      incomplete:
        fromFiles.includes(undefined) ||
        itemsOf(helm, "parameters").some(({ value }) => /\$(?!\{?ARGOCD_APP_)/.test(textAt(value, "value") ?? "")),
    },
  );
  // `helm.namespace` is only what the chart is told. An object that names none goes to the destination.
  const placed = (manifest: Manifest): Manifest =>
    textAt(manifest.body, "metadata", "namespace") ? manifest : inNamespace(manifest, declaration.namespace);
  const sent = followedBy(unit, null, (rendering) => ({ ...rendering, manifests: rendering.manifests.map(placed) }));
  return alsoReading(
    sent,
    fromFiles.flatMap((each) => each?.file ?? []),
  );
}

function inlineValues(
  { checkout, declaration }: SourceContext,
  text: string,
  { source }: Document,
): Document[] | Failure {
  const [fault] = parseEmbedded(text).broken;
  if (!fault) return embeddedDocuments(checkout, text, source);
  const failure = failureOf(declaration, `Its values do not parse: ${fault.cause}.`, "if-new", "Correct the syntax.");
  return { ...failure, ...source.locate([]) };
}

type Resolved = { readonly file: string } | { readonly inChart: string };

/** Mirrors `getResolvedRefValueFile` and `ResolveValueFilePathOrUrl`. */
async function resolvePath(
  context: SourceContext,
  { chart, root = "" }: ChartPlace,
  written: string,
): Promise<Resolved> {
  const [, ref, afterRef = ""] = /^\$([\w-]+)\/(.*)$/.exec(written) ?? [];
  const holder = context.sources.find(({ value }) => ref !== undefined && textAt(value, "ref") === ref);
  const path = context.variables.expand(holder ? afterRef : written);
  const isUnknown = !holder && /\$(?!\{?ARGOCD_APP_)/.test(written);
  if (isUnknown || path.includes("://") || (!holder && !("folder" in chart) && GLOB.test(path))) {
    throw new RenderUnavailableError(
      `Its values file ${code(written)} is not a plain path. Check the rendered output to measure it.`,
      { kind: "unsupported" },
    );
  }
  if (!holder && !("folder" in chart)) return { inChart: path.replace(/^\//, "") };
  const from = holder
    ? await rootOfRepository(context, holder, picomatch.scan(path).base)
    : "folder" in chart && !path.startsWith("/")
      ? chart.folder
      : root;
  const file = pathFrom(from, path);
  if (file === undefined)
    throw new RenderUnavailableError(`Its values file ${code(written)} is outside the repository.`, {
      kind: "invalid",
    });
  return { file };
}

/** Mirrors `getResolvedValueFiles`: each file counts once, and a glob leaves out those that are named elsewhere. */
async function valuesFiles(context: SourceContext, place: ChartPlace, helm: Document): Promise<Values[]> {
  const { checkout } = context;
  const optional = valueAt(helm.value, ["ignoreMissingValueFiles"]) === true;
  const resolved = await Promise.all(
    textsAt(helm.value, "valueFiles").map((each) => resolvePath(context, place, each)),
  );
  const named = new Set(resolved.flatMap((each) => ("file" in each ? [each.file] : [])));
  const expanded = resolved.flatMap((each): Resolved[] => {
    if (!("file" in each) || !GLOB.test(each.file)) return [each];
    const matching = checkout.filesBelow(picomatch.scan(each.file).base).filter(globMatcher([each.file]));
    // A glob that matches nothing fails as a file that is not there does.
    return matching.length === 0 ? [each] : matching.filter((file) => !named.has(file)).map((file) => ({ file }));
  });
  return [...new Map(expanded.map((each) => [JSON.stringify(each), { ...each, optional }])).values()];
}

/** Undefined where the file is not at hand. */
async function fileParameter(
  context: SourceContext,
  place: ChartPlace,
  { value, source }: Document,
): Promise<{ parameter: Parameter; file: string } | undefined> {
  const resolved = await resolvePath(context, place, textAt(value, "path") ?? "");
  const file = "file" in resolved ? await context.checkout.tryOpen(resolved.file) : undefined;
  const name = textAt(value, "name") ?? "";
  return (
    file && {
      file: file.name,
      parameter: { name, value: file.text, source: pinnedTo(source), asText: true, asFile: true },
    }
  );
}
