import ignore from "ignore";
import { baseName, resolveWithin } from "../../files/paths.js";
import type { OpenFile } from "../../files/reader.js";
import { memoryTree } from "../../files/trees/memory.js";
import { leavesOf, listAt, textAt } from "../../files/yaml/fields.js";
import { isObject, type JsonObject, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { MOST_CHART_BYTES, unpackChart } from "../../remote/archive.js";
import { isLockOutOfSync } from "../../remote/chart-lock.js";
import { fetchChart } from "../../remote/helm-repository.js";
import { pickVersion } from "../../remote/versions.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import type { Checkout } from "../checkout.js";
import { kustomizationIn } from "../kustomize/kustomization.js";
import { catchUnavailable, type RenderContext } from "../render-unit.js";
import { inChart } from "./folders.js";

const DEEPEST_SUBCHART = 6;
const MOST_SUBCHARTS = 200;
const LISTS_OF_DEPENDENCIES = ["Chart.yaml", "requirements.yaml"];
const LOCKS = ["Chart.lock", "requirements.lock"];
/** Helm has these built in, and would fetch any other. */
const KNOWN_DRAFT = /^https?:\/\/json-schema\.org\/(draft-0[467]\/|draft\/(2019-09|2020-12)\/)?schema#?$/;

/** A chart with its dependencies in place, as `helm dependency build` would leave it. */
export interface AssembledChart {
  readonly files: Map<string, Uint8Array | string>;
  /** The files that those were made from, by their paths in the checkout. */
  readonly sources: Map<string, OpenFile>;
  /** The folder in the checkout of the chart, under "", and of each subchart, under its name or alias: `db/metrics`. */
  readonly folders: Map<string, string>;
  /** Dependencies that could not be fetched, and were taken off the list. */
  readonly missing: {
    readonly dependency: JsonObject;
    readonly file: string;
    readonly error: RenderUnavailableError;
  }[];
}

// Many releases share a chart.
const assembled = new WeakMap<Checkout, Map<string, Promise<AssembledChart>>>();
const inputs = new WeakMap<Checkout, Map<string, Promise<string[]>>>();
const mounted = new WeakMap<Checkout, Map<string, Promise<string>>>();

export function mountChart(checkout: Checkout, key: string, archive: Uint8Array): Promise<string> {
  const known = remember(mounted, checkout, () => new Map());
  return remember(known, key, async () =>
    checkout.mount(key, memoryTree(Object.fromEntries(await unpackChart(archive)))),
  );
}

/** The files of a chart and of the charts in the repository that it depends on. */
export function chartInputs(checkout: Checkout, folder: string): Promise<readonly string[]> {
  const known = remember(inputs, checkout, () => new Map());
  return remember(known, folder, () => findInputs(checkout, folder, new Set()));
}

async function findInputs(checkout: Checkout, folder: string, seen: Set<string>): Promise<string[]> {
  if (seen.has(folder)) return [];
  seen.add(folder);
  const folders = (await dependenciesOf(checkout, folder)).flatMap((each) => localFolderOf(each, folder) ?? []);
  const theirs = await Promise.all(folders.map((each) => findInputs(checkout, each, seen)));
  return [...filesOfChart(checkout, folder), ...theirs.flat()];
}

/** A chart may share its folder with more: hidden folders, other charts and kustomizations are none of its own. */
function filesOfChart(checkout: Checkout, folder: string): string[] {
  const isOwn = (each: string): boolean =>
    /^(templates|charts|files)$/.test(baseName(each)) ||
    !(
      /^(\.|node_modules$)/.test(baseName(each)) ||
      checkout.has(`${each}/Chart.yaml`) ||
      kustomizationIn(checkout, each)
    );
  return [
    ...checkout.filesIn(folder),
    ...checkout
      .foldersIn(folder)
      .filter(isOwn)
      .flatMap((each) => checkout.filesBelow(each)),
  ];
}

async function dependenciesOf(checkout: Checkout, folder: string): Promise<JsonObject[]> {
  const lists = await Promise.all(LISTS_OF_DEPENDENCIES.map((name) => readFirst(checkout, folder, name)));
  return lists.flatMap((list) => listAt(list, "dependencies").filter(isObject));
}

export async function readFirst(checkout: Checkout, folder: string, name: string): Promise<unknown> {
  return (await checkout.tryOpen(inChart(folder, name)))?.documents[0]?.value;
}

function localFolderOf(dependency: JsonObject, folder: string): string | undefined {
  const repository = textAt(dependency, "repository");
  return repository?.startsWith("file://") ? resolveWithin(folder, repository.slice("file://".length)) : undefined;
}

/**
 * The lock for which `helm dependency build` would refuse the chart. Argo CD 3.6 runs that command when a dependency is
 * not in `charts/` (`helmTemplate`), and does not fall back to an update.
 */
export async function staleLockOf(checkout: Checkout, folder: string): Promise<string | undefined> {
  const name = LOCKS.find((each) => checkout.has(inChart(folder, each)));
  if (name === undefined) return undefined;
  const helmIgnore = await checkout.tryOpen(inChart(folder, ".helmignore"));
  if (helmIgnore && ignore().add(helmIgnore.text).ignores(name)) return undefined;
  const dependencies = await dependenciesOf(checkout, folder);
  const vendored = await vendoredCharts(checkout, inChart(folder, "charts"));
  if (dependencies.every((each) => vendored.has(textAt(each, "name") ?? ""))) return undefined;
  const isApiV1 = (textAt(await readFirst(checkout, folder, "Chart.yaml"), "apiVersion") ?? "v1") === "v1";
  return isLockOutOfSync(dependencies, await readFirst(checkout, folder, name), isApiV1)
    ? inChart(folder, name)
    : undefined;
}

/** @param followsLock takes a locked version though the chart no longer admits it, as source-controller 1.9 does */
export function assembleChart(context: RenderContext, root: string, followsLock = false): Promise<AssembledChart> {
  const known = remember(assembled, context.checkout, () => new Map());
  return remember(known, `${followsLock} ${root}`, () => assemble(context, root, followsLock));
}

async function assemble(context: RenderContext, root: string, followsLock: boolean): Promise<AssembledChart> {
  const { checkout } = context;
  const chart: AssembledChart = { files: new Map(), sources: new Map(), folders: new Map(), missing: [] };
  let [size, count] = [0, 0];

  async function add(folder: string, target: string, keys: readonly string[], depth: number): Promise<void> {
    if (depth > DEEPEST_SUBCHART || ++count > MOST_SUBCHARTS)
      throw new RenderUnavailableError("It has too many subcharts.", { kind: "limit" });
    for (const key of keys) chart.folders.set(key, folder);
    const prefix = folder === "" ? "" : `${folder}/`;
    const own = filesOfChart(checkout, folder).filter((path) => !path.startsWith(`${prefix}charts/`));
    for (const [path, file] of await checkout.openAll(own)) {
      chart.sources.set(path, file);
      const name = path.slice(prefix.length);
      const content = prepared(name, file);
      size += content?.length ?? 0;
      if (size > MOST_CHART_BYTES)
        throw new RenderUnavailableError(`It is larger than ${MOST_CHART_BYTES / 2 ** 20} MiB.`, { kind: "limit" });
      if (content !== undefined) chart.files.set(`${target}/${name}`, content);
    }

    const dependencies = await dependenciesOf(checkout, folder);
    const subcharts = await vendoredCharts(checkout, `${prefix}charts`);
    const absent = new Set<unknown>();
    for (const dependency of dependencies) {
      const name = textAt(dependency, "name") ?? "";
      if (subcharts.has(name)) continue;
      await catchUnavailable<unknown>(
        async () => subcharts.set(name, await locateDependency(context, dependency, folder, followsLock)),
        (error) => {
          absent.add(name);
          chart.missing.push({ dependency, file: checkout.nameOf(`${prefix}Chart.yaml`), error });
        },
      );
    }
    for (const name of absent.size > 0 ? LISTS_OF_DEPENDENCIES : []) {
      const list = await readFirst(checkout, folder, name);
      const kept = listAt(list, "dependencies").filter((each) => !absent.has(textAt(each, "name")));
      if (isObject(list)) chart.files.set(`${target}/${name}`, JSON.stringify({ ...list, dependencies: kept }));
    }
    for (const [index, [name, subfolder]] of [...subcharts].entries()) {
      const aliases = dependencies.filter((each) => each.name === name).flatMap((each) => textAt(each, "alias") ?? []);
      const subkeys = keys.flatMap((key) => [name, ...aliases].map((each) => (key ? `${key}/${each}` : each)));
      await add(subfolder, `${target}/charts/${index}`, subkeys, depth + 1);
    }
  }

  await add(root, "chart", [""], 0);
  return chart;
}

/** By name. Archives are opened here, so that Helm sees no file that was not prepared. */
async function vendoredCharts(checkout: Checkout, folder: string): Promise<Map<string, string>> {
  const folders = checkout.foldersIn(folder).filter((each) => checkout.has(`${each}/Chart.yaml`));
  for (const path of checkout.filesIn(folder).filter((each) => each.endsWith(".tgz"))) {
    folders.push(await mountChart(checkout, checkout.idOf(path) ?? path, (await checkout.open(path)).bytes));
  }
  const names = await Promise.all(folders.map((each) => readFirst(checkout, each, "Chart.yaml")));
  return new Map(folders.map((each, index) => [textAt(names[index], "name") ?? each, each]));
}

async function locateDependency(
  { checkout, network }: RenderContext,
  dependency: JsonObject,
  folder: string,
  followsLock: boolean,
): Promise<string> {
  const [name = "", repository = ""] = [textAt(dependency, "name"), textAt(dependency, "repository")];
  const local = localFolderOf(dependency, folder);
  if (local !== undefined && checkout.isFolder(local)) return local;
  if (!/^(https?|oci):\/\//.test(repository)) {
    throw new RenderUnavailableError(
      `It is not in \`charts/\`, and ${code(repository)} is neither a URL nor a folder of the repository.`,
      { kind: "absent-file" },
    );
  }
  const locks = await Promise.all(LOCKS.map((lock) => readFirst(checkout, folder, lock)));
  const locked = locks.flatMap((lock) => listAt(lock, "dependencies")).find((each) => textAt(each, "name") === name);
  const wanted = textAt(dependency, "version") ?? "";
  const pinned = textAt(locked, "version");
  const version = pinned && (followsLock || pickVersion([pinned], wanted)) ? pinned : wanted;
  const archive = await fetchChart(network, { repository, name, version });
  return mountChart(checkout, `${repository} ${name} ${version}`, archive);
}

/** A file as Helm may see it. Undefined for a schema that would have Helm fetch a URL or open a file. */
function prepared(name: string, file: OpenFile): Uint8Array | string | undefined {
  if (!/^values\.schema\.json$/i.test(name.normalize("NFKC"))) {
    return /\.(ya?ml|tpl)$/.test(name) ? file.text : file.bytes;
  }
  try {
    const schema: unknown = JSON.parse(file.text);
    for (const [path, value] of leavesOf(schema)) {
      const key = String(path.at(-1));
      if (/^\$\w*ref$/i.test(key) && !String(value).startsWith("#")) return undefined;
      if (key === "$schema" && !KNOWN_DRAFT.test(String(value))) return undefined;
    }
    return JSON.stringify(schema);
  } catch {
    return undefined;
  }
}

/** Whether the values switch a dependency off. The first path of its condition that is set decides. */
export function isSwitchedOff(dependency: JsonObject, values: JsonObject): boolean {
  const paths = textAt(dependency, "condition")?.split(",") ?? [];
  return (
    paths.map((path) => valueAt(values, path.trim().split("."))).find((each) => typeof each === "boolean") === false
  );
}

/** A template in the checkout, and where its chart's values are within the release's. */
export interface Template {
  readonly path: string;
  readonly scope: readonly string[];
}

/** From a name that Helm prints, such as `shop/charts/db/templates/statefulset.yaml`. */
export function findTemplate({ folders }: AssembledChart, printed: string): Template {
  const [, subcharts = "", rest = ""] = /^[^/]+\/((?:charts\/[^/]+\/)*)(.*)$/.exec(printed) ?? [];
  const scope = subcharts.split("/").filter((_, index) => index % 2 === 1);
  return { path: resolveWithin(folders.get(scope.join("/")) ?? "", rest) ?? "", scope };
}
