import { resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { nestedUnder, textAt } from "../../files/yaml/fields.js";
import { isObject, type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../kubernetes/objects.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { fetchChart, type RemoteChart } from "../../remote/helm-repository.js";
import { explainAbsence } from "../absence.js";
import { type Checkout, isForeign } from "../checkout.js";
import { helmSource, settingsOf } from "../origin/helm.js";
import { orElse } from "../origin/sources.js";
import { lastClauses, readOutput } from "../output.js";
import {
  type Blame,
  type Failure,
  failureOf,
  fingerprintFiles,
  type RenderContext,
  type Rendering,
  type RenderUnit,
  renderOnce,
  type UnitDeclaration,
  type UnmeasuredPiece,
} from "../render-unit.js";
import { redacted, secretTextIn } from "../secrets.js";
import { type AssembledChart, assembleChart, chartInputs, isSwitchedOff, mountChart, readFirst } from "./chart.js";
import { mergeAll, parseValuePath } from "./values.js";

/** A folder of the checkout, or an archive that is fetched only when it is needed. */
export type Chart = { readonly folder: string } | { readonly key: string; fetch(): Promise<Uint8Array> };

/** Values that are at hand, a file of the checkout, or a file of the chart. */
export type Values =
  | Document
  | { readonly file: string; readonly optional?: boolean }
  | { readonly inChart: string; readonly optional?: boolean };

export interface Release {
  readonly chart: Chart;
  /** The default is the chart's name. */
  readonly name?: string;
  /** The weakest first. */
  readonly values: readonly Values[];
  /** What `--set` or `--set-string` takes. */
  readonly parameters?: readonly (Document & { readonly name: string; readonly asText: boolean })[];
  /** Further flags of `helm template`, each as one argument. */
  readonly flags?: readonly string[];
  readonly skipsSchema?: boolean;
  /** Set where the cluster gives it values that are not given here, so that a refusal proves nothing. */
  readonly incomplete?: boolean;
}

/** Helm's own default. Where nothing names a namespace, an object in this one is in an unknown one. */
const NO_NAMESPACE = "default";
const ASKS_THE_CLUSTER = /\blookup\b|\.Capabilities\.APIVersions/;

export function remoteChart({ network }: RenderContext, chart: RemoteChart): Chart {
  return { key: JSON.stringify(chart), fetch: () => fetchChart(network, chart) };
}

export async function releaseUnit(
  context: RenderContext,
  declaration: UnitDeclaration,
  release: Release,
): Promise<RenderUnit> {
  const { checkout } = context;
  const { chart, values, parameters = [] } = release;
  const paths = [
    ...("folder" in chart ? await chartInputs(checkout, chart.folder) : []),
    ...values.flatMap((each) => ("file" in each ? [each.file] : [])),
  ];
  const plain = (each: Values): unknown => ("source" in each ? { ...each, source: undefined } : each);
  const settings = [
    chart,
    release.name,
    release.flags,
    release.skipsSchema,
    declaration.namespace,
    [...values, ...parameters].map(plain),
  ];
  return {
    inputs: new Set(paths.map((path) => checkout.nameOf(path))),
    fingerprint: fingerprintFiles(checkout, paths, settings),
    render: renderOnce(declaration, () => render(context, declaration, release)),
  };
}

async function render(context: RenderContext, declaration: UnitDeclaration, release: Release): Promise<Rendering> {
  const { checkout, sandbox } = context;
  const { chart: wanted, parameters = [] } = release;
  const folder = "folder" in wanted ? wanted.folder : await mountChart(checkout, wanted.key, await wanted.fetch());
  const chart = await assembleChart(context, folder);
  const given = await readValues(checkout, declaration, release.values, folder);
  if ("blame" in given) return { manifests: [], failure: given };

  const files = new Map(
    [...chart.files].filter(([path]) => !(release.skipsSchema && path.endsWith("/values.schema.json"))),
  );
  for (const [index, { value }] of given.entries()) files.set(`values/${index}.json`, JSON.stringify(value));
  const name = release.name ?? releaseNameFor(textAt(await readFirst(checkout, folder, "Chart.yaml"), "name"));
  const args = [
    `--namespace=${declaration.namespace ?? NO_NAMESPACE}`,
    ...given.map((_, index) => `--values=values/${index}.json`),
    ...parameters.map(({ name, value, asText }) => `--set${asText ? "-string" : ""}=${name}=${value}`),
    ...(release.flags ?? []),
    ...["--", name, "./chart"],
  ];
  const result = await sandbox.run({ tool: "helm", args, files });

  const defaults = [...chart.folders].toReversed().flatMap(([key, each]) => {
    const { documents } = checkout.documentsOf(resolveWithin(each, "values.yaml") ?? "");
    return documents.map((document) => nestedUnder(key ? key.split("/") : [], document));
  });
  const values = [...defaults, ...given, ...parameters.map((each) => nestedUnder(parseValuePath(each.name), each))];
  const unmeasured = missingDependencies(chart, declaration, mergeAll(values));
  if ("refusal" in result) {
    const [piece] = unmeasured;
    const failure = piece
      ? { ...failureOf(declaration, ""), reason: piece.reason }
      : explainRefusal(checkout, declaration, release, chart, result.refusal, given);
    return { manifests: [], failure };
  }

  const settings = lazy(() => settingsOf(values));
  const manifests = readOutput(result.output).flatMap(({ text, manifests: printed }) => {
    const template = findTemplate(chart, /^# Source: (.+)$/m.exec(text)?.[1] ?? "");
    return printed.map((manifest): Manifest => {
      const source = orElse(helmSource({ checkout, chart, manifest, template, settings }), declaration.source);
      const isOwn =
        manifest.namespace !== null && (declaration.namespace !== null || manifest.namespace !== NO_NAMESPACE);
      return inNamespace({ ...manifest, source }, isOwn ? manifest.namespace : declaration.namespace);
    });
  });
  return { manifests, unmeasured, values };
}

function releaseNameFor(chartName = ""): string {
  return (
    chartName
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.join("-")
      .slice(0, 53)
      .replace(/-$/, "") ?? "release"
  );
}

async function readValues(
  checkout: Checkout,
  declaration: UnitDeclaration,
  values: readonly Values[],
  chartFolder: string,
): Promise<Document[] | Failure> {
  const layers: Document[] = [];
  for (const each of values) {
    if ("source" in each) {
      layers.push(each);
      continue;
    }
    const written = "file" in each ? each.file : each.inChart;
    const path = "file" in each ? each.file : resolveWithin(chartFolder, each.inChart);
    if (path === undefined || !checkout.has(path)) {
      if (each.optional) continue;
      await explainAbsence(checkout, path ?? "");
      return failureOf(
        declaration,
        `Its values file ${code(written)} is not there.`,
        "if-new",
        "Add it, or correct the path.",
      );
    }
    await checkout.read(path);
    const { documents, broken } = checkout.documentsOf(path);
    const [fault] = broken;
    if (fault) {
      const blame = fault.pastLimit || isForeign(fault.file) ? "never" : declaration.declared ? "always" : "if-new";
      const failure = failureOf(declaration, `Its values do not parse: ${fault.cause}.`, blame, "Correct the syntax.");
      return isForeign(fault.file) ? failure : { ...failure, file: fault.file, line: fault.line };
    }
    layers.push(...documents);
  }
  return layers.filter(({ value }) => isObject(value));
}

function missingDependencies(
  { missing }: AssembledChart,
  declaration: UnitDeclaration,
  values: JsonObject,
): UnmeasuredPiece[] {
  return missing
    .filter(({ dependency }) => !isSwitchedOff(dependency, values))
    .map(({ dependency, file, cause }) => {
      const key = textAt(dependency, "alias") ?? textAt(dependency, "name") ?? "";
      return {
        file: isForeign(file) ? declaration.source.file : file,
        reason: `${declaration.title} lacks its subchart ${code(key)}. ${cause}`,
        namespace: declaration.namespace,
        fingerprint: JSON.stringify([dependency, valueAt(values, [key]), values.global]),
      };
    });
}

/** A template in the checkout, and where its chart's values are within the release's. */
export interface Template {
  readonly path: string;
  readonly scope: readonly string[];
}

/** From a name that Helm prints, such as `shop/charts/db/templates/statefulset.yaml`. */
function findTemplate({ folders }: AssembledChart, printed: string): Template {
  const [, subcharts = "", rest = ""] = /^[^/]+\/((?:charts\/[^/]+\/)*)(.*)$/.exec(printed) ?? [];
  const scope = subcharts.split("/").filter((_, index) => index % 2 === 1);
  return { path: resolveWithin(folders.get(scope.join("/")) ?? "", rest) ?? "", scope };
}

function explainRefusal(
  checkout: Checkout,
  declaration: UnitDeclaration,
  { incomplete }: Release,
  chart: AssembledChart,
  refusal: string,
  given: readonly Document[],
): Failure {
  const texts = [...chart.files].flatMap(([name, content]) =>
    /\/templates\//.test(name) ? [Buffer.from(content).toString()] : [],
  );
  const message = redacted(lastClauses(refusal), texts.map(secretTextIn));
  const [, printed = "", line = "1"] =
    /([\w.-]+\/(?:charts\/[^\s:]+\/)?templates\/[^\s:)]+)(?::(\d+))?/.exec(refusal) ?? [];
  const template = checkout.nameOf(findTemplate(chart, printed).path);
  const unparsed = [...chart.folders.values()]
    .flatMap((folder) => ["Chart.yaml", "values.yaml"].map((name) => resolveWithin(folder, name) ?? ""))
    .flatMap((path) => checkout.documentsOf(path).broken)[0];
  const isSyntax = /^parse error/.test(refusal) || unparsed !== undefined;
  const isDoubtful = /kubeVersion/.test(refusal) || texts.some((text) => ASKS_THE_CLUSTER.test(text));

  const blame = blameFor(declaration, { isSyntax, incomplete, isDoubtful });
  const remedy = "Run `helm template` with the same values, and correct what it names.";
  const failure = failureOf(declaration, `Helm says: ${code(message)}.`, blame, remedy);
  const lastValues = given.findLast(({ source }) => !isForeign(source.file))?.source.locate([]);
  const place = unparsed ?? (checkout.has(template) ? { file: template, line: Number(line) } : lastValues);
  return place && !isForeign(place.file) ? { ...failure, file: place.file, line: place.line } : failure;
}

/** Bad syntax fails with any values on any cluster. Anything else may pass with what is not known here. */
function blameFor(
  { declared }: UnitDeclaration,
  fault: { isSyntax: boolean; incomplete?: boolean; isDoubtful: boolean },
): Blame {
  if (fault.isSyntax) return declared ? "always" : "if-new";
  if (fault.incomplete) return "never";
  return declared && !fault.isDoubtful ? "if-new" : "if-regressed";
}
