import { baseName, resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import { isObject } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { explainAbsence } from "../absence.js";
import { type Checkout, isForeign } from "../checkout.js";
import type { Job } from "../job.js";
import { type Failure, failureOf, type RenderContext, type UnitDeclaration } from "../render-unit.js";
import { type AssembledChart, assembleChart, mountChart, readFirst, staleLockOf } from "./chart.js";
import { withoutUnreadFiles } from "./files-read.js";
import { HELM } from "./program.js";
import type { Chart, Release, Values } from "./release-settings.js";
import { mergeAll } from "./values.js";

/** Helm's own default. Where nothing names a namespace, an object in this one is in an unknown one. */
export const NO_NAMESPACE = "default";

/** A release with its files read, ready for Helm. */
export interface ReleaseJob {
  readonly chart: AssembledChart;
  readonly given: readonly Document[];
  /** What stands in place of the chart's `values.yaml`. */
  readonly replaced: readonly Document[] | undefined;
  /** Those values and the parameters, as text. */
  readonly stated: string;
  readonly job: Job;
}

export async function releaseJob(
  context: RenderContext,
  declaration: UnitDeclaration,
  release: Release,
): Promise<ReleaseJob | Failure> {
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

  const stated = `[${[...given, ...(replaced ?? []), ...parameters].map(jsonOf).join()}]`;
  const files = new Map(
    withoutUnreadFiles(chart, stated).filter(
      ([path]) => !(release.skipsSchema && path.endsWith("/values.schema.json")),
    ),
  );
  for (const path of release.omitted ?? []) files.delete(`chart/${path}`);
  if (replaced) files.set("chart/values.yaml", JSON.stringify(mergeAll(replaced)));
  for (const [index, { value, asFile }] of parameters.entries()) if (asFile) files.set(`set/${index}`, String(value));
  for (const [index, layer] of given.entries()) files.set(`values/${index}.json`, jsonOf(layer));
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

/** Unchanged values are one object for both sides, every release that takes them, and the next push. */
const asJson = new WeakMap<object, string>();

function jsonOf({ value }: Document): string {
  return isObject(value) ? remember(asJson, value, () => JSON.stringify(value)) : JSON.stringify(value ?? null);
}

export async function folderOf(checkout: Checkout, chart: Chart): Promise<string> {
  return "folder" in chart ? chart.folder : mountChart(checkout, chart.key, await chart.fetch());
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

export async function readValues(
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
    if ("text" in each) {
      const parsed = each.parse();
      if ("blame" in parsed) return parsed;
      layers.push(...parsed);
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
