import { parentOf } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, textAt } from "../../files/yaml/fields.js";
import { isObject, type JsonObject } from "../../kubernetes/manifest.js";
import { lazy } from "../../remember.js";
import { mergeValues } from "../helm/values.js";
import { type HelmfileReader, type Passage, withoutSecrets } from "./reader.js";

// How Helmfile 1.7 loads a state file: `load` in pkg/app/desired_state_file_loader.go, and `ParseAndLoad`, `loadBases`
// and `loadEnvValues` in pkg/state/create.go.

export const DEFAULT_ENVIRONMENT = "default";

/** What templates see of an environment. */
export interface Environment {
  readonly name: string;
  /** From the top-level `values`. */
  readonly defaults: JsonObject;
  readonly values: JsonObject;
  /** From the Helmfile that includes this one. They win over its own. */
  readonly overrides: JsonObject;
}

/** The documents that make up a state. Lists add up, and the last scalar wins. */
export class State {
  constructor(
    readonly file: string,
    /** Where its relative paths start. Those of a base start at the file that names it. */
    readonly folder: string,
    private readonly fields: ReadonlyMap<string, readonly Document[]>,
    readonly environment: Environment,
  ) {}

  items(key: string): Document[] {
    return this.all(key).flatMap((field) => itemsOf(field));
  }

  text(key: string, ...below: string[]): string | undefined {
    return this.all(key)
      .map(({ value }) => textAt(value, ...below))
      .findLast((each) => each !== undefined);
  }

  /** What the documents say under one key of a map, such as of one environment. */
  entries(key: string, name: string): Document[] {
    return this.all(key)
      .filter(({ value }) => isObject(value) && Object.hasOwn(value, name))
      .map((field) => fieldOf(field, name));
  }

  all(key: string): readonly Document[] {
    return this.fields.get(key) ?? [];
  }

  get keys(): string[] {
    return [...this.fields.keys()];
  }

  get environmentNames(): string[] {
    return [...new Set(this.all("environments").flatMap(({ value }) => (isObject(value) ? Object.keys(value) : [])))];
  }
}

export function emptyEnvironment(name: string, overrides: JsonObject = {}): Environment {
  return { name, defaults: {}, values: {}, overrides };
}

/** A copy, since templates may change maps in place. */
export function templateData({ name, defaults, values, overrides }: Environment): JsonObject {
  const own = structuredClone(mergeValues(values, overrides));
  const merged = mergeValues(structuredClone(defaults), own);
  return {
    Environment: { Name: name, Values: own, KubeContext: "" },
    Namespace: "",
    Values: merged,
    StateValues: merged,
  };
}

/** With `untilEnvironments`, it stops at the first part that names some, and reads no values. */
export async function loadState(
  reader: HelmfileReader,
  file: string,
  given: Environment,
  untilEnvironments = false,
): Promise<State> {
  const folder = parentOf(file);

  async function load(
    path: string,
    start: Environment,
    isBase: boolean,
  ): Promise<[Map<string, Document[]>, Environment]> {
    const fields = new Map<string, Document[]>();
    let environment = start;
    const { text } = await reader.open(path);
    // Before version 1, every state file was a template. Since then, one that is none may leave `.Release` unescaped.
    const isTemplate =
      path.endsWith(".gotmpl") || !/\{\{[^{}`]*\.Release\b/.test(text.replace(/`[^`]*`|^\s*#.*$/gm, "``"));
    for (const part of partsOf(path, text)) {
      const read = async (seen: Environment): Promise<State> => {
        const data = isTemplate && part.text.includes("{{") ? templateData(seen) : undefined;
        const own = fieldsIn(await reader.documents(part, folder, data));
        const layers: Map<string, Document[]>[] = [];
        for (const item of isBase ? [] : (own.get("bases") ?? []).flatMap((field) => itemsOf(field))) {
          for (const base of await reader.resolve(folder, item)) layers.push((await load(base, environment, true))[0]);
        }
        const joined = new Map<string, Document[]>();
        for (const [key, list] of [...layers, own].flatMap((each) => [...each]))
          joined.set(key, [...(joined.get(key) ?? []), ...list]);
        const draft = new State(file, folder, joined, environment);
        return new State(file, folder, joined, untilEnvironments ? environment : await environmentOf(reader, draft));
      };
      const noted = reader.unmeasured.length;
      let state = await read(environment);
      // Those versions also ran a part twice, so that it could use the values of the environments that it defines.
      if (state.environment !== environment && isTemplate && /\{\{.*Values\b/.test(part.text)) {
        reader.unmeasured.length = noted;
        state = await read(state.environment);
      }
      environment = state.environment;
      for (const key of state.keys) {
        const later = state.all(key);
        // Between parts, a list replaces the list before it.
        const isList = later.some(({ value }) => Array.isArray(value) && value.length > 0);
        fields.set(key, [...(isList ? [] : (fields.get(key) ?? [])), ...later]);
      }
      if (untilEnvironments && fields.has("environments")) break;
    }
    return [fields, environment];
  }

  return new State(file, folder, ...(await load(file, given, false)));
}

function partsOf(file: string, text: string): Passage[] {
  let line = 1;
  return text
    .replaceAll("\r\n", "\n")
    .split("\n---\n")
    .map((part) => {
      const passage = { file, line, text: part };
      line += part.split("\n").length + 1;
      return passage;
    });
}

function fieldsIn(documents: readonly Document[]): Map<string, Document[]> {
  const fields = new Map<string, Document[]>();
  for (const document of documents) {
    for (const key of Object.keys(document.value as JsonObject))
      fields.set(key, [...(fields.get(key) ?? []), fieldOf(document, key)]);
  }
  return fields;
}

/** The environment that the next part sees. It is the very same where this part adds nothing. */
async function environmentOf(reader: HelmfileReader, state: State): Promise<Environment> {
  const { environment, folder } = state;
  const specs = state.entries("environments", environment.name);
  if (specs.length + state.items("values").length === 0) return environment;
  const setting = (key: string): string | undefined => specs.map(({ value }) => textAt(value, key)).findLast(Boolean);
  const handler = setting("missingFileHandler") ?? state.text("missingFileHandler");
  const lists = specs.map((spec) => itemsOf(spec, "values"));
  const fallsBack = setting("mergeStrategy") === "fallback";
  const layers = await readLayers(
    reader,
    folder,
    (fallsBack ? lists.toReversed() : lists).flat(),
    environment,
    handler,
  );
  const secrets = await readSecrets(
    reader,
    folder,
    specs.flatMap((spec) => itemsOf(spec, "secrets")),
  );
  const defaults = await readLayers(reader, folder, state.items("values"), environment);
  const over = (weakest: JsonObject, documents: readonly Document[]): JsonObject =>
    documents.reduce<JsonObject>((merged, { value }) => mergeValues(merged, value), weakest);
  return {
    ...environment,
    defaults: over(environment.defaults, defaults),
    values: over(environment.values, [...(fallsBack ? layers.toReversed() : layers), ...secrets]),
  };
}

/** A list of values, in which each item is a map or names files. */
export async function readLayers(
  reader: HelmfileReader,
  folder: string,
  items: readonly Document[],
  environment: Environment,
  handler?: string,
): Promise<Document[]> {
  const data = lazy(() => templateData(environment));
  const layers: Document[] = [];
  for (const item of items) {
    if (isObject(item.value)) layers.push(item);
    else
      for (const path of await reader.resolve(folder, item, handler)) layers.push(...(await reader.values(path, data)));
  }
  return layers;
}

export async function readSecrets(
  reader: HelmfileReader,
  folder: string,
  items: readonly Document[],
): Promise<Document[]> {
  const layers: Document[] = [];
  for (const item of items.filter(({ value }) => typeof value === "string")) {
    for (const path of await reader.resolveSecrets(folder, item)) {
      const { documents } = await reader.open(path);
      layers.push(...documents.map(({ value, source }) => ({ value: withoutSecrets(value), source })));
    }
  }
  return layers;
}
