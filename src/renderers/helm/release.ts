import { baseName, resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { nestedUnder, textAt } from "../../files/yaml/fields.js";
import { isObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { fetchChart, type RemoteChart } from "../../remote/helm-repository.js";
import { explainAbsence } from "../absence.js";
import { type Checkout, isForeign } from "../checkout.js";
import type { Job } from "../job.js";
import { orElse } from "../origin/sources.js";
import {
  catchUnavailable,
  type Failure,
  failureOf,
  fingerprintFiles,
  type RenderContext,
  type Rendering,
  type RenderUnit,
  renderOnce,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../render-unit.js";
import type { Sandbox } from "../sandbox.js";
import { type Sought, searchableText } from "../sought.js";
import {
  type AssembledChart,
  assembleChart,
  chartInputs,
  findTemplate,
  isSwitchedOff,
  mountChart,
  readFirst,
  staleLockOf,
} from "./chart.js";
import { filesThatCount, withoutUnreadFiles } from "./files-read.js";
import { inChart } from "./folders.js";
import { helmSource, type Setting, settingFinder } from "./origin.js";
import { chartMayHold } from "./preview.js";
import { HELM } from "./program.js";
import { explainRefusal, templateTexts } from "./refusal.js";
import { WITHOUT_VALUES, withoutUnknownValues } from "./required.js";
import { templatesFor } from "./templates-for.js";
import { mergeAll, parseValuePath } from "./values.js";

/** A folder of the checkout, or an archive that is fetched only when it is needed. */
export type Chart = { readonly folder: string } | { readonly key: string; fetch(): Promise<Uint8Array> };

/** Values that are at hand, a file of the checkout, or a file of the chart. */
export type Values =
  | Document
  | { readonly file: string; readonly optional?: boolean }
  | { readonly inChart: string; readonly optional?: boolean };

/** What `--set` takes, or `--set-string`. With `asFile`, the value is the content of a file for `--set-file`. */
export interface Parameter extends Document {
  readonly name: string;
  readonly asText: boolean;
  readonly asFile?: boolean;
}

export interface Release {
  readonly chart: Chart;
  /** The default is the chart's name. */
  readonly name?: string;
  /** The weakest first. */
  readonly values: readonly Values[];
  /** Files that stand in place of the chart's own `values.yaml`, unless there are none. */
  readonly defaults?: readonly Values[];
  /** Paths within the chart that the deployer never gets to see. */
  readonly omitted?: readonly string[];
  readonly parameters?: readonly Parameter[];
  /** Whether the release is installed already. */
  readonly isUpgrade?: boolean;
  /** Further flags of `helm template`, each as one argument. */
  readonly flags?: readonly string[];
  readonly skipsSchema?: boolean;
  /** What the deployer does with a `Chart.lock` that is out of date. By default it is passed over. */
  readonly lock?: "verified" | "followed";
  /** Set where the cluster gives it values that are not given here, so that a refusal proves nothing. */
  readonly incomplete?: boolean;
}

/** Helm's own default. Where nothing names a namespace, an object in this one is in an unknown one. */
const NO_NAMESPACE = "default";

export function remoteChart({ network }: RenderContext, chart: RemoteChart): Chart {
  return { key: JSON.stringify(chart), fetch: () => fetchChart(network, chart) };
}

export async function releaseUnit(
  context: RenderContext,
  declaration: UnitDeclaration,
  release: Release,
): Promise<RenderUnit> {
  const { checkout } = context;
  const { chart, values, defaults = [], parameters = [] } = release;
  const chartFiles = "folder" in chart ? await chartInputs(checkout, chart.folder) : [];
  const valuesFiles = [...defaults, ...values].flatMap((each) =>
    "file" in each ? [each.file] : "inChart" in each && "folder" in chart ? [inChart(chart.folder, each.inChart)] : [],
  );
  const plain = (each: Values): unknown => ("source" in each ? { ...each, source: undefined } : each);
  const settings = [
    chart,
    release.name,
    release.flags,
    release.skipsSchema,
    declaration.namespace,
    [...values, ...parameters].map(plain),
    defaults.map(plain),
    release.omitted,
  ];
  const stated = JSON.stringify(settings);
  const counted = await filesThatCount(checkout, chartFiles, valuesFiles, stated);
  const prepared = lazy(() => prepare(context, declaration, release));
  return {
    inputs: new Set([...chartFiles, ...valuesFiles].map((path) => checkout.nameOf(path))),
    fingerprint: fingerprintFiles(checkout, [...counted, ...valuesFiles], stated),
    render: renderOnce(declaration, async () => {
      const ready = await prepared();
      return "blame" in ready ? { manifests: [], failure: ready } : render(context, declaration, release, ready);
    }),
    renderPart: (mentions) =>
      catchUnavailable(
        async () => {
          const ready = await prepared();
          const files = "blame" in ready ? undefined : templatesFor(mentions, ready.job.files, ready.stated);
          if ("blame" in ready || !files) return undefined;
          const job = { ...ready.job, title: `${ready.job.title}, in part`, files };
          const part = await render(context, declaration, release, { ...ready, job });
          return part.failure ? undefined : part;
        },
        () => undefined,
      ),
    mayHold: (sought) =>
      catchUnavailable(
        () => mayHold(context, declaration, release, sought),
        () => sought.has(declaration.namespace),
      ),
  };
}

async function folderOf(checkout: Checkout, chart: Chart): Promise<string> {
  return "folder" in chart ? chart.folder : mountChart(checkout, chart.key, await chart.fetch());
}

async function mayHold(
  context: RenderContext,
  declaration: UnitDeclaration,
  release: Release,
  sought: Sought,
): Promise<boolean> {
  if (sought.has(declaration.namespace)) return true;
  const { checkout } = context;
  const { values, defaults = [], parameters = [] } = release;
  const folder = await folderOf(checkout, release.chart);
  const chart = await assembleChart(context, folder, release.lock === "followed");
  const given = await readValues(checkout, declaration, [...defaults, ...values], folder);
  if ("blame" in given) return false;
  const set = parameters.map(({ name, value }) => `${name}: ${String(value).replace(/[{,}]/g, " $& ")}`);
  return chartMayHold(chart, [searchableText(given.map(({ value }) => value)), ...set].join("\n"), sought);
}

/** A release with its files read. */
interface Prepared {
  readonly chart: AssembledChart;
  readonly given: readonly Document[];
  /** What stands in place of the chart's `values.yaml`. */
  readonly replaced: readonly Document[] | undefined;
  /** Those values and the parameters, as text. */
  readonly stated: string;
  readonly job: Job;
}

async function prepare(
  context: RenderContext,
  declaration: UnitDeclaration,
  release: Release,
): Promise<Prepared | Failure> {
  const { checkout } = context;
  const { parameters = [] } = release;
  const folder = await folderOf(checkout, release.chart);
  const staleLock = release.lock === "verified" ? await staleLockOf(checkout, folder) : undefined;
  if (staleLock) return staleLockFailure(declaration, checkout.nameOf(staleLock));
  const chart = await assembleChart(context, folder, release.lock === "followed");
  const { kubeVersion, apiVersions = [] } = context.capabilities ?? {};
  const given = await readValues(checkout, declaration, release.values, folder);
  if ("blame" in given) return given;
  const replaced = release.defaults?.length
    ? await readValues(checkout, declaration, release.defaults, folder)
    : undefined;
  if (replaced && "blame" in replaced) return replaced;

  const stated = JSON.stringify([...given, ...(replaced ?? []), ...parameters].map(({ value }) => value));
  const files = new Map(
    withoutUnreadFiles(chart, stated).filter(
      ([path]) => !(release.skipsSchema && path.endsWith("/values.schema.json")),
    ),
  );
  for (const path of release.omitted ?? []) files.delete(`chart/${path}`);
  if (replaced) files.set("chart/values.yaml", JSON.stringify(mergeAll(replaced)));
  for (const [index, { value, asFile }] of parameters.entries()) if (asFile) files.set(`set/${index}`, String(value));
  for (const [index, { value }] of given.entries()) files.set(`values/${index}.json`, JSON.stringify(value));
  const name = release.name ?? releaseNameFor(textAt(await readFirst(checkout, folder, "Chart.yaml"), "name"));
  const args = [
    `--namespace=${declaration.namespace ?? NO_NAMESPACE}`,
    ...given.map((_, index) => `--values=values/${index}.json`),
    ...parameters.map(({ name, value, asText, asFile }, index) =>
      asFile ? `--set-file=${name}=set/${index}` : `--set${asText ? "-string" : ""}=${name}=${value}`,
    ),
    // Before the flags of the release, whose own version wins.
    ...(kubeVersion ? [`--kube-version=${kubeVersion}`] : []),
    ...apiVersions.map((version) => `--api-versions=${version}`),
    ...(release.flags ?? []),
    ...["--", name, "./chart"],
  ];
  return { chart, given, replaced, stated, job: { program: HELM, title: titleOf(declaration, release), args, files } };
}

async function render(
  { checkout, sandbox }: RenderContext,
  declaration: UnitDeclaration,
  release: Release,
  { chart, given, replaced, job }: Prepared,
): Promise<Rendering> {
  const { parameters = [] } = release;
  const { args, files } = job;
  const strict = await runHelm(sandbox, release, job);
  const { result, isAltered, leftOut } = release.incomplete
    ? await withoutUnknownValues(strict, files, (each) => runHelm(sandbox, release, { ...job, files: each }))
    : { result: strict, isAltered: false, leftOut: [] };

  const defaults = [...chart.folders].toReversed().flatMap(([key, each]) => {
    if (key === "" && replaced) return replaced;
    const documents = chart.sources.get(resolveWithin(each, "values.yaml") ?? "")?.documents ?? [];
    return documents.map((document) => nestedUnder(key ? key.split("/") : [], document));
  });
  const values = [...defaults, ...given, ...parameters.map((each) => nestedUnder(parseValuePath(each.name), each))];
  const unmeasured = missingDependencies(chart, declaration, values);
  if ("refusal" in result) {
    const [subchart] = unmeasured;
    const knowsVersion = args.some((arg) => arg.startsWith("--kube-version="));
    const failure = subchart
      ? { ...failureOf(declaration, ""), reason: subchart.reason, cause: subchart.cause }
      : explainRefusal(checkout, declaration, { ...release, knowsVersion }, chart, result.refusal, [
          ...(replaced ?? []),
          ...given,
        ]);
    return { manifests: [], failure };
  }

  const finder = lazy(() => settingFinder(values));
  const settingsWith = (text: string): Setting[] => finder()(text);
  const manifests = result.output.documents.flatMap(({ text, manifests: printed }) => {
    const template = findTemplate(chart, /^# Source: (.+)$/m.exec(text)?.[1] ?? "");
    return printed.map((manifest): Manifest => {
      const source = orElse(helmSource({ checkout, chart, manifest, template, settingsWith }), declaration.source);
      const isOwn =
        manifest.namespace !== null && (declaration.namespace !== null || manifest.namespace !== NO_NAMESPACE);
      const doubt = isAltered && { doubt: WITHOUT_VALUES };
      return inNamespace({ ...manifest, source, ...doubt }, isOwn ? manifest.namespace : declaration.namespace);
    });
  });
  const emptied = leftOut.map((path) => ({
    file: declaration.source.file,
    reason: `${declaration.title} is measured without its ${code(path)}, which makes no pod and needs values that are not known here.`,
    namespace: declaration.namespace,
    fingerprint: path,
  }));
  return { manifests, unmeasured: [...unmeasured, ...emptied], values };
}

/** Only a chart that asks is told of an upgrade, so that any other is one job however it is rendered. */
async function runHelm(sandbox: Sandbox, { isUpgrade, incomplete }: Release, job: Job): ReturnType<Sandbox["run"]> {
  const texts = isUpgrade ? templateTexts(job.files) : [];
  if (!texts.some((text) => /\bIs(Upgrade|Install)\b/.test(text))) return sandbox.run(job);
  const result = await sandbox.run({ ...job, args: ["--is-upgrade", ...job.args] });
  // Many charts refuse an upgrade unless they find the password that the install left in the cluster.
  const needsCluster = incomplete || texts.some((text) => /\blookup\b/.test(text));
  return "refusal" in result && needsCluster ? sandbox.run(job) : result;
}

function titleOf({ title, source }: UnitDeclaration, { values }: Release): string {
  return `${title}, ${code(values.findLast((each) => "file" in each)?.file ?? source.file)}`;
}

function staleLockFailure(declaration: UnitDeclaration, lock: string): Failure {
  const why = `${code(baseName(lock))} is out of sync with the chart's dependencies, so \`helm dependency build\` refuses it.`;
  const failure = failureOf(declaration, why, "if-new", "Run `helm dependency update`, and commit the lock.");
  return isForeign(lock) ? failure : { ...failure, file: lock, line: 1 };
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
    const { documents, broken } = await checkout.open(path);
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
  layers: readonly Document[],
): UnmeasuredInput[] {
  const values = missing.length > 0 ? mergeAll(layers) : {};
  return missing
    .filter(({ dependency }) => !isSwitchedOff(dependency, values))
    .map(({ dependency, file, error }) => {
      const key = textAt(dependency, "alias") ?? textAt(dependency, "name") ?? "";
      return {
        file: isForeign(file) ? declaration.source.file : file,
        reason: `${declaration.title} lacks its subchart ${code(key)}. ${error.message}`,
        cause: error.cause,
        namespace: declaration.namespace,
        fingerprint: JSON.stringify([dependency, valueAt(values, [key]), values.global]),
      };
    });
}
