import { relativeTo } from "../../files/globs.js";
import { baseName, isWithin, parentOf } from "../../files/paths.js";
import { listAt, textAt } from "../../files/yaml/fields.js";
import { remember } from "../../remember.js";
import { type Checkout, isForeign } from "../checkout.js";
import type { AssembledChart } from "./chart.js";

// A chart's folder often holds the values of every environment. Templates see such files only through `.Files`, so an
// edit to one is seldom a change to the releases that are not given it.

const READ_BY_HELM =
  /^(templates\/|charts\/|crds\/|(Chart|requirements)\.(yaml|lock)$|values\.(yaml|schema\.json)$|\.helmignore$)/;
/** A use of `.Files`, with the start of the path if that is spelt out. */
const USE = /[."]Files\b(?:\.(?:Get|GetBytes|GetString|Glob|Lines) +(?:\(printf +)?"([^"%*?[{\\]*))?/g;
const CHART_FOLDER = /^chart(\/charts\/\d+)*\//;

/** @param path of a file in a job */
export function isTemplate(path: string): boolean {
  return CHART_FOLDER.test(path) && path.replace(CHART_FOLDER, "").startsWith("templates/");
}

/** The starts of the paths that templates or values with this text can read. The empty one stands for any. */
function prefixesReadBy(text: string): string[] {
  return text.includes("Files") ? [...text.matchAll(USE)].map(([, prefix = ""]) => prefix) : [];
}

/** @param names the file's path within each chart that it is in */
function canBeRead(names: readonly string[], prefixes: readonly string[]): boolean {
  return (
    names.length === 0 ||
    names.some((name) => READ_BY_HELM.test(name) || prefixes.some((prefix) => name.startsWith(prefix)))
  );
}

/** Those of some texts, and of the files that these can read, since a file may be a template too. */
function prefixesFrom(start: readonly string[], files: readonly { names: string[]; text(): string }[]): string[] {
  const prefixes = new Set(start.flatMap(prefixesReadBy));
  const unread = new Set(files);
  for (let known = -1; known < prefixes.size; ) {
    known = prefixes.size;
    for (const file of unread) {
      if (!canBeRead(file.names, [...prefixes])) continue;
      unread.delete(file);
      for (const prefix of prefixesReadBy(file.text())) prefixes.add(prefix);
    }
  }
  return [...prefixes];
}

type ChartFile = [path: string, content: Uint8Array | string];

const readable = new WeakMap<AssembledChart, ChartFile[]>();
const decoded = new WeakMap<Uint8Array, string>();

export function textOf(content: Uint8Array | string = ""): string {
  return typeof content === "string" ? content : remember(decoded, content, () => Buffer.from(content).toString());
}

/** The files to give Helm. Without the others, a release that the change leaves alone is one job for both sides. */
export function withoutUnreadFiles(chart: AssembledChart, values: string): ChartFile[] {
  if (prefixesReadBy(values).length > 0) return [...chart.files];
  return remember(readable, chart, () => readableAmong([...chart.files], ""));
}

/** Those of a job's files that Helm, the templates among them or the values can read. */
export function readableAmong(entries: readonly ChartFile[], values: string): ChartFile[] {
  if (prefixesReadBy(values).length > 0) return [...entries];
  const files = entries.map((entry) => ({
    entry,
    names: CHART_FOLDER.test(entry[0]) ? [entry[0].replace(CHART_FOLDER, "")] : [],
    text: () => textOf(entry[1]),
  }));
  const prefixes = prefixesFrom([], files);
  return files.filter(({ names }) => canBeRead(names, prefixes)).map(({ entry }) => entry);
}

/**
 * The files of a chart and its dependencies, less those that the change edits and that a release cannot read.
 * @param values the release's inline values
 */
export async function filesThatCount(
  checkout: Checkout,
  paths: readonly string[],
  valuesFiles: readonly string[],
  values: string,
): Promise<readonly string[]> {
  const other = checkout.files.other?.listing;
  const edited = paths.filter((path) => other?.get(path)?.id !== checkout.idOf(path));
  if (!other?.size || edited.length === 0 || paths.some(isForeign)) return paths;
  const charts = paths.filter((path) => baseName(path) === "Chart.yaml").map(parentOf);
  const namesOf = (path: string): string[] =>
    charts.flatMap((folder) => (isWithin(path, folder) ? relativeTo(folder, path) : []));
  if (edited.every((path) => canBeRead(namesOf(path), []))) return paths;

  const opened = await checkout.openReadable([...paths, ...valuesFiles]);
  const textAtPath = (path: string): string => opened.get(path)?.text ?? "";
  const hasUnseenCharts = paths.some(
    (path) =>
      path.endsWith(".tgz") ||
      (/^(Chart|requirements)\.yaml$/.test(baseName(path)) &&
        listAt(opened.get(path)?.documents[0]?.value, "dependencies").some((each) =>
          /^(https?|oci):/.test(textAt(each, "repository") ?? ""),
        )),
  );
  const given = [values, ...valuesFiles.map(textAtPath)];
  if (hasUnseenCharts && includesOthersTemplates([...given, ...paths.map(textAtPath)].join("\n"))) return paths;
  const prefixes = prefixesFrom(
    given,
    paths.map((path) => ({ names: namesOf(path), text: () => textAtPath(path) })),
  );
  const unread = new Set(edited.filter((path) => !canBeRead(namesOf(path), prefixes)));
  return paths.filter((path) => !unread.has(path));
}

/** A library's template runs with the files of the chart that includes it. */
function includesOthersTemplates(text: string): boolean {
  const defined = new Set([...text.matchAll(/\bdefine\s+"([^"]*)"/g)].map(([, name]) => name));
  const uses = text.matchAll(/[{(|=-]\s*(?:include|template)\s+(?:\\?"([^"\\]*)|\((?!print\w* +\$?\.Template)|[$.])/g);
  return [...uses].some(([, name]) => !defined.has(name));
}
