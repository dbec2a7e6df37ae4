import { isManifestFile } from "../../files/manifests.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, listAt, textAt } from "../../files/yaml/fields.js";
import { isObject, type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../platform/kinds.js";
import { code, listed } from "../../prose.js";
import type { RenderUnavailableError } from "../../render-unavailable-error.js";
import { inChart } from "../helm/folders.js";
import { releaseUnit } from "../helm/release.js";
import type { Release, Values } from "../helm/release-settings.js";
import { buildUnit } from "../kustomize/build.js";
import { kustomizationIn } from "../kustomize/kustomization.js";
import { TextSearch } from "../origin/text-search.js";
import { filesUnit } from "../plain/files.js";
import {
  catchUnavailable,
  type Failure,
  failedUnit,
  failureOf,
  fingerprintFiles,
  followedBy,
  type RenderUnit,
  renderOnce,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../render-unit.js";
import { chartOf, type OwnChart, repositoryOf } from "./charts.js";
import { HelmfileFault, type HelmfileReader } from "./reader.js";
import type { HelmfileRelease } from "./releases.js";
import { readSecrets } from "./state.js";
import { UNKNOWN_TEXT } from "./template/unknown.js";

/** Helmfile applies these after Helm, through Kustomize or a program. */
const NOT_APPLIED = ["strategicMergePatches", "jsonPatches", "transformers", "dependencies", "postRenderer"];
/** A reference that Helmfile would look up in a store of secrets. */
const SECRET_REFERENCE = /\b(?:secret)?ref\+\w+:\/\/[^\s"+]*\+?/g;
/** The checks know this form as a value that another tool fills in. */
const PLACEHOLDER = `\${unknown}`;

export function helmfileFailure(declaration: UnitDeclaration, error: RenderUnavailableError): Failure {
  if (!(error instanceof HelmfileFault)) return failureOf(declaration, error);
  const failure = error.isCertain
    ? failureOf(declaration, error, "if-regressed", "Run `helmfile template`, and fix the error that it reports.")
    : failureOf(declaration, error);
  return { ...failure, ...error.location };
}

/** What a reader could not know. `file` is the Helmfile. */
export function unmeasuredBy(reader: HelmfileReader, file: string, namespace: string | null): UnmeasuredInput[] {
  const names = [...reader.hostFiles];
  const absent = {
    file,
    reason: `What it reads from outside the repository is not measured: ${listed(names.map(code), 3)}.`,
    cause: { kind: "absent-file" } as const,
    fingerprint: names.join(" "),
  };
  return [...reader.unmeasured, ...(names.length > 0 ? [absent] : [])].map((each) => ({ ...each, namespace }));
}

export function declarationOf({ Name, Namespace, source }: HelmfileRelease): UnitDeclaration {
  const namespace = Namespace === "" || Namespace.includes(UNKNOWN_TEXT) ? null : Namespace;
  return { title: `The release ${code(Name)}`, source, namespace, declared: false };
}

/** @param shared has read the Helmfile and the environment that the release is in */
export async function helmfileUnit(
  release: HelmfileRelease,
  shared: HelmfileReader,
  ownCharts: () => Promise<OwnChart[]>,
): Promise<RenderUnit> {
  const { reader, state, spec } = release;
  const { checkout } = reader.context;
  const declaration = declarationOf(release);
  let values: Pick<Release, "values" | "parameters"> | undefined;
  const unit = await catchUnavailable(
    async () => {
      await notePatches(release);
      values = { values: await valuesOf(release), parameters: await parametersOf(release) };
      return chartUnit(release, declaration, values, ownCharts);
    },
    (error) => {
      // Values that could not be worked out may rest on anything that the Helmfile read.
      const paths = [
        ...reader.inputs,
        ...(values || (error instanceof HelmfileFault && error.isCertain) ? [] : shared.inputs),
      ];
      const given = [...(values?.values ?? []), ...(values?.parameters ?? [])].map((each) => valueAt(each, ["value"]));
      const settings = [
        release.Chart,
        release.ChartVersion,
        repositoryOf(release),
        given,
        spec.items("values").map(({ value }) => value),
      ];
      return failedUnit(helmfileFailure(declaration, error), fingerprintFiles(checkout, paths, settings));
    },
  );
  const unmeasured = unmeasuredBy(reader, state.file, declaration.namespace);
  const [gap] = [...unmeasured, ...unmeasuredBy(shared, state.file, null)];
  const doubt = gap && `${declaration.title} is not known in full. ${gap.reason}`;
  const own = [...shared.inputs, ...reader.inputs];
  const { fingerprint } = followedBy(unit, unmeasured, (rendering) => rendering);
  return {
    inputs: new Set([...own, ...unit.inputs]),
    fingerprint,
    mayHold: async (sought) => sought.has(declaration.namespace) || ((await unit.mayHold?.(sought)) ?? true),
    render: renderOnce(declaration, async () => {
      const rendering = await unit.render();
      if (rendering.failure) return rendering;
      const edits = await TextSearch.ofEdits(checkout, own);
      const manifests = rendering.manifests.map((each) => {
        const manifest = each.namespace === null ? inNamespace(each, declaration.namespace) : each;
        return withPlaceholders({ ...manifest, source: edits.preferringEdits(manifest), ...(doubt && { doubt }) });
      });
      return { ...rendering, manifests, unmeasured: [...(rendering.unmeasured ?? []), ...unmeasured] };
    }),
  };
}

async function chartUnit(
  release: HelmfileRelease,
  declaration: UnitDeclaration,
  values: Pick<Release, "values" | "parameters">,
  ownCharts: () => Promise<OwnChart[]>,
): Promise<RenderUnit> {
  const { reader, spec, state } = release;
  const { context } = reader;
  const { checkout } = context;
  const chart = await chartOf(release, ownCharts);
  if ("folder" in chart && !checkout.has(inChart(chart.folder, "Chart.yaml"))) {
    return kustomizationIn(checkout, chart.folder)
      ? buildUnit(context, declaration, chart)
      : filesUnit(context, declaration, checkout.filesBelow(chart.folder).filter(isManifestFile));
  }
  const incomplete = !reader.isSure || spec.items("secrets").length > 0;
  const apiVersions = spec.items("apiVersions").length > 0 ? spec.items("apiVersions") : state.items("apiVersions");
  const kubeVersion = textAt(spec.field("kubeVersion")?.value) ?? state.text("kubeVersion") ?? "";
  return releaseUnit(context, declaration, {
    ...values,
    chart,
    name: release.Name,
    flags: [
      ...apiVersions.map(({ value }) => `--api-versions=${value}`),
      ...(/^v?\d/.test(kubeVersion) ? [`--kube-version=${kubeVersion}`] : []),
    ],
    skipsSchema: incomplete || spec.field("skipSchemaValidation")?.value === true,
    incomplete,
  });
}

async function notePatches({ spec, reader, state, Name }: HelmfileRelease): Promise<void> {
  for (const key of NOT_APPLIED) {
    const items = spec.items(key);
    if (items.length === 0 && typeof spec.field(key)?.value !== "string") continue;
    const texts = [JSON.stringify([spec.field(key)?.value, items.map(({ value }) => value)])];
    for (const item of items.filter(({ value }) => typeof value === "string")) {
      for (const path of await reader.resolve(state.folder, item, "Warn")) texts.push((await reader.open(path)).text);
    }
    reader.note(state.file, `The release ${code(Name)} is measured without its ${code(key)}.`, texts.join("\n"));
  }
}

/** In Helmfile's order: `valuesTemplate`, `values`, then `secrets`. */
async function valuesOf({ spec, state, reader, data }: HelmfileRelease): Promise<Values[]> {
  const { folder } = state;
  const handler = textAt(spec.field("missingFileHandler")?.value) ?? state.text("missingFileHandler");
  const filled = async (item: Document): Promise<Document> => ({
    ...item,
    value: await reader.field(item, folder, data()),
  });
  const fillAll = async (item: Document): Promise<unknown> => {
    const { value } = item;
    if (typeof value === "string") return (await filled(item)).value;
    if (Array.isArray(value)) return Promise.all(value.map((_, index) => fillAll(fieldOf(item, index))));
    if (!isObject(value)) return value;
    return Object.fromEntries(
      await Promise.all(Object.keys(value).map(async (key) => [key, await fillAll(fieldOf(item, key))])),
    );
  };
  const templates = spec.items("valuesTemplate");
  const values: Values[] = [];
  for (const item of [...templates, ...spec.items("values")]) {
    if (isObject(item.value)) values.push(templates.includes(item) ? { ...item, value: await fillAll(item) } : item);
    if (typeof item.value !== "string") continue;
    for (const path of await reader.resolve(folder, await filled(item), handler)) {
      // A plain file is not read until the release is rendered.
      values.push(...(path.endsWith(".gotmpl") ? await reader.values(path, data) : [{ file: path }]));
      reader.inputs.add(path);
    }
  }
  return [...values, ...(await readSecrets(reader, folder, await Promise.all(spec.items("secrets").map(filled))))];
}

/** As Helmfile's `setFlags`. */
async function parametersOf({ spec, state, reader, data }: HelmfileRelease): Promise<Release["parameters"]> {
  const escaped = (text: unknown): string => String(text).replace(/[{},]/g, "\\$&");
  const parameters: NonNullable<Release["parameters"]>[number][] = [];
  for (const key of ["setTemplate", "set", "setString"]) {
    for (const item of spec.items(key)) {
      const text = async (name: string): Promise<string> =>
        key === "setTemplate"
          ? reader.field(fieldOf(item, name), state.folder, data())
          : String(fieldOf(item, name).value ?? "");
      const [name, value, file, list] = [
        await text("name"),
        await text("value"),
        await text("file"),
        listAt(item.value, "values"),
      ];
      const [path] = value === "" && file ? await reader.resolve(state.folder, { ...item, value: file }) : [];
      const content = path === undefined ? undefined : (await reader.open(path)).text.replaceAll("\\", "\\\\");
      if (value === "" && content === undefined && list.length === 0) continue;
      parameters.push({
        name: escaped(name),
        value: value === "" && content === undefined ? `{${list.map(escaped).join(",")}}` : escaped(content ?? value),
        source: fieldOf(item, "value").source,
        asText: key === "setString" || content !== undefined,
      });
    }
  }
  return parameters;
}

function withPlaceholders(manifest: Manifest): Manifest {
  const text = JSON.stringify(manifest.body);
  if (!text.includes(UNKNOWN_TEXT) && !text.includes("ref+")) return manifest;
  const replaced = (_: string, value: unknown): unknown =>
    typeof value === "string"
      ? value.replaceAll(UNKNOWN_TEXT, PLACEHOLDER).replace(SECRET_REFERENCE, PLACEHOLDER)
      : value;
  return { ...manifest, body: JSON.parse(text, replaced) as JsonObject };
}
