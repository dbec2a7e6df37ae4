import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, objectAt, textAt, textsAt } from "../../files/yaml/fields.js";
import { isObject, type JsonObject, type ManifestSource, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { mergeAll } from "../helm/values.js";
import { HelmfileFault, HelmfileReader } from "./reader.js";
import {
  DEFAULT_ENVIRONMENT,
  type Environment,
  emptyEnvironment,
  loadState,
  readLayers,
  type State,
  templateData,
} from "./state.js";

const DEEPEST = 8;
/** As often as Helmfile's `ExecuteTemplates` lets the fields of a release refer to each other. */
const MOST_ROUNDS = 6;

/** A release with the templates that it inherits, the weakest first (Helmfile's `releaseWithInheritedTemplate`). */
export class ReleaseSpec {
  constructor(private readonly layers: readonly { readonly spec: Document; readonly except: readonly string[] }[]) {}

  items(key: string): Document[] {
    return this.layers.flatMap(({ spec, except }) => (except.includes(key) ? [] : itemsOf(spec, key)));
  }

  /** Inherited fields are merged without overriding, so the first that is set wins. */
  field(key: string): Document | undefined {
    return this.layers.map(({ spec }) => fieldOf(spec, key)).find(({ value }) => (value ?? "") !== "");
  }

  get labels(): JsonObject {
    const maps = this.layers.map(({ spec, except }) =>
      except.includes("labels") ? {} : objectAt(spec.value, "labels"),
    );
    return Object.fromEntries(maps.toReversed().flatMap((each) => Object.entries(each)));
  }
}

/** What templates see as `.Release`. */
export interface ReleaseData {
  readonly Name: string;
  readonly Namespace: string;
  readonly Chart: string;
  readonly ChartVersion: string;
  readonly KubeContext: string;
  readonly Labels: JsonObject;
}

export interface HelmfileRelease extends ReleaseData {
  /** Its `kubeContext`, or else that of the Helmfile that includes its own. */
  readonly cluster: string;
  readonly state: State;
  readonly spec: ReleaseSpec;
  readonly source: ManifestSource;
  /** Has read what is this release's alone. */
  readonly reader: HelmfileReader;
  /** What its templates see. */
  data(): JsonObject;
}

/** The environments that a Helmfile names, or else those that the Helmfiles below it name. */
export async function environmentsOf(reader: HelmfileReader, file: string, depth = 0): Promise<string[]> {
  const state = await loadState(reader, file, emptyEnvironment(DEFAULT_ENVIRONMENT), true);
  const names = new Set(state.environmentNames);
  for (const item of names.size > 0 || depth > DEEPEST ? [] : state.items("helmfiles")) {
    for (const path of await reader.resolve(state.folder, pathOf(item), "Warn")) {
      for (const name of await environmentsOf(reader, path, depth + 1)) names.add(name);
    }
  }
  return [...names];
}

function pathOf(item: Document): Document {
  return isObject(item.value) ? fieldOf(item, "path") : item;
}

/** The releases that a Helmfile and those below it install in one environment. */
export async function releasesOf(
  reader: HelmfileReader,
  file: string,
  environment: Environment,
  depth = 0,
  outerContext = "",
): Promise<HelmfileRelease[]> {
  if (depth > DEEPEST) throw new HelmfileFault("Its Helmfiles include each other too deeply.", { file, line: 1 });
  const state = await loadState(reader, file, environment);
  const names = state.environmentNames;
  if (names.length > 0 && !names.includes(environment.name) && environment.name !== DEFAULT_ENVIRONMENT) return [];
  for (const { value } of state.items("repositories")) reader.repositories.set(textAt(value, "name") ?? "", value);
  const kubeContext = kubeContextOf(state) || outerContext;
  const releases: HelmfileRelease[] = [];
  for (const item of state.items("helmfiles")) {
    if (valueAt(item.value, ["inherits"]))
      reader.note(file, "What `inherits` passes on is not followed.", JSON.stringify(item.value));
    const overrides = mergeAll(
      await readLayers(reader, state.folder, itemsOf(item, "values"), emptyEnvironment(environment.name)),
    );
    const selectors = textsAt(item.value, "selectors");
    for (const path of await reader.resolve(state.folder, pathOf(item), state.text("missingFileHandler"))) {
      const inner = await releasesOf(
        reader,
        path,
        emptyEnvironment(environment.name, overrides),
        depth + 1,
        kubeContext,
      );
      releases.push(
        ...inner.filter((each) => selectors.length === 0 || selectors.some((selector) => matches(selector, each))),
      );
    }
  }
  const shared = lazy(() => templateData(state.environment));
  for (const item of state.items("releases")) {
    const release = await resolveRelease(new HelmfileReader(reader.context, reader), state, item, shared);
    if (await isInstalled(release)) releases.push({ ...release, cluster: release.KubeContext || kubeContext });
    else reader.unmeasured.push(...release.reader.unmeasured);
  }
  return releases;
}

function kubeContextOf(state: State): string {
  const declared = state
    .entries("environments", state.environment.name)
    .map(({ value }) => textAt(value, "kubeContext"));
  return declared.findLast(Boolean) || state.text("helmDefaults", "kubeContext") || "";
}

/** `tier=web,name!=cart`. */
function matches(selector: string, { Name, Namespace, Chart, Labels }: ReleaseData): boolean {
  const labels = { ...Labels, name: Name, namespace: Namespace, chart: Chart.split("/").at(-1) };
  return selector.split(",").every((term) => {
    const [key = "", value] = term.trim().split(/!?=/);
    return (String(valueAt(labels, [key])) === value) !== term.includes("!=");
  });
}

function specOf(state: State, release: Document): ReleaseSpec {
  const layers: { spec: Document; except: readonly string[] }[] = [];
  let count = 0;
  const add = (spec: Document, except: readonly string[], defaults: readonly string[] = []): void => {
    if (++count > DEEPEST ** 2)
      throw new HelmfileFault("Its templates inherit from each other in a circle.", release.source.locate([]));
    const own = [valueAt(spec.value, ["inherit"]) ?? []].flat();
    const implied = defaults.filter((name) => !own.some((each) => textAt(each, "template") === name));
    for (const each of [...implied.map((template) => ({ template })), ...own]) {
      const name = textAt(each, "template") ?? "";
      const template = state.entries("templates", name).at(-1);
      if (!template) throw new HelmfileFault(`It has no template ${code(name)}.`, spec.source.locate(["inherit"]));
      add(template, [...except, ...textsAt(each, "except")]);
    }
    layers.push({ spec, except });
  };
  add(
    release,
    [],
    state.all("defaultInherit").flatMap(({ value }) => [value ?? []].flat().map(String)),
  );
  return new ReleaseSpec(layers);
}

async function resolveRelease(
  reader: HelmfileReader,
  state: State,
  item: Document,
  shared: () => JsonObject,
): Promise<HelmfileRelease> {
  const spec = specOf(state, item);
  const written = (key: string): string => String(spec.field(key)?.value ?? "");
  const labels = { ...spec.labels, ...mergeAll(state.all("commonLabels")) };
  let release: ReleaseData = {
    Name: written("name"),
    Namespace: written("namespace"),
    Chart: written("chart"),
    ChartVersion: written("version"),
    KubeContext: written("kubeContext") || kubeContextOf(state),
    Labels: labels,
  };
  const data = (): JsonObject => ({ ...shared(), KubeContext: "", Chart: "", Release: release });
  const fill = async (value: unknown): Promise<string> =>
    (await reader.field({ value, source: item.source }, state.folder, data())).trim();
  const start = release;
  for (let round = 0; round < MOST_ROUNDS && JSON.stringify(release).includes("{{"); round++) {
    const filled = await Promise.all(Object.entries(labels).map(async ([key, value]) => [key, await fill(value)]));
    release = {
      ...start,
      Name: await fill(start.Name),
      Namespace: await fill(start.Namespace),
      Chart: await fill(start.Chart),
      ChartVersion: await fill(start.ChartVersion),
      Labels: Object.fromEntries(filled),
    };
  }
  release = { ...release, Namespace: state.text("namespace") ?? release.Namespace };
  return { ...release, cluster: release.KubeContext, state, spec, source: item.source, reader, data };
}

async function isInstalled({ spec, state, reader, data }: HelmfileRelease): Promise<boolean> {
  const setting = async (key: string): Promise<string> => {
    const template = spec.field(`${key}Template`);
    return template
      ? (await reader.field(template, state.folder, data())).trim()
      : String(spec.field(key)?.value ?? "");
  };
  if (/^false$/i.test(await setting("installed"))) return false;
  // As Helmfile's `ConditionEnabled`.
  const condition = await setting("condition");
  return /^(true|)$/i.test(condition) || valueAt(data(), ["Values", ...condition.split(".")]) === true;
}
