import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, listAt, objectAt, textAt } from "../../files/yaml/fields.js";
import { type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { matches, type Selector, selectorFor } from "../../kubernetes/selector.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { specOf } from "../spec.js";
import type { FluxContext } from "./references.js";

const PROVIDER = "ResourceSetInputProvider";
const MOST_PERMUTATIONS = 10_000;

export interface InputSet {
  readonly values: JsonObject;
  /** Where an input is written. */
  fieldAt(path: readonly string[]): Document | undefined;
}

export interface Inputs {
  readonly sets: readonly InputSet[];
  /** Why there are more in the cluster, as a clause for each provider that cannot be read. */
  readonly unknown: readonly string[];
}

/** Mirrors `Combine` in flux-operator 0.58. */
export async function inputsOfSet(context: FluxContext, set: Manifest): Promise<Inputs> {
  const unknown: string[] = [];
  const providers = new Map<string, Manifest>();
  for (const { value } of itemsOf(specOf(set), "inputsFrom")) {
    const name = textAt(value, "name");
    const names = name ? [name] : selected(context, set, valueAt(value, ["selector"]));
    if (names.length === 0) unknown.push("no provider in the repository matches its selector");
    for (const each of names) {
      const provider = await context.find({ kind: PROVIDER, namespace: set.namespace, name: each });
      const type = textAt(provider?.body, "spec", "type");
      if (provider && type === "Static") providers.set(each, provider);
      else unknown.push(`the provider ${code(each)} ${type ? `asks ${code(type)}` : "is not in the repository"}`);
    }
  }
  const lists = [
    { name: set.name, sets: itemsOf(specOf(set), "inputs").map((each) => inputSet(set, each, {})) },
    ...[...providers.values()]
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((provider) => ({
        name: provider.name,
        // The operator makes the id from the provider's UID. Any that stays the same will do.
        sets: [inputSet(provider, fieldOf(specOf(provider), "defaultValues"), { id: adler32(provider.name) })],
      })),
  ];
  if (textAt(set.body, "spec", "inputStrategy", "name") !== "Permute")
    return { sets: lists.flatMap(({ sets }) => sets), unknown };
  const keepsEmpty = valueAt(set.body, ["spec", "inputStrategy", "includeEmptyProviders"]) === true;
  const used = lists.filter(({ sets }) => keepsEmpty || sets.length > 0);
  return { sets: unknown.length > 0 || used.length === 0 ? [] : permutations(used), unknown };
}

function selected({ deployed }: FluxContext, set: Manifest, written: unknown): string[] {
  const labelsAt = (root: unknown, ...path: string[]): Map<string, string> =>
    new Map(Object.entries(objectAt(root, ...path)).map(([key, value]) => [key, String(value)]));
  const selector: Selector = [
    ...selectorFor(labelsAt(written, "matchLabels")),
    ...listAt(written, "matchExpressions").map((each) => ({
      key: textAt(each, "key") ?? "",
      operator: textAt(each, "operator") ?? "",
      values: listAt(each, "values").map(String),
    })),
  ];
  return deployed
    .ofKind(PROVIDER)
    .filter(
      ({ namespace, body }) => namespace === set.namespace && matches(selector, labelsAt(body, "metadata", "labels")),
    )
    .map(({ name }) => name);
}

function inputSet({ body, kind, name, namespace }: Manifest, written: Document, more: JsonObject): InputSet {
  const provider = { apiVersion: body.apiVersion, kind, name, namespace };
  return {
    values: { ...objectAt(written.value), ...more, provider },
    fieldAt: (path) => (valueAt(written.value, path) === undefined ? undefined : fieldOf(written, ...path)),
  };
}

/** Mirrors `Permuter`: each provider's inputs stand under its name. */
function permutations(lists: readonly { name: string; sets: readonly InputSet[] }[]): InputSet[] {
  if (lists.reduce((count, { sets }) => count * sets.length, 1) > MOST_PERMUTATIONS)
    throw new RenderUnavailableError(`Its inputs make more than ${MOST_PERMUTATIONS} permutations.`, { kind: "limit" });
  let choices: { key: string; index: number; set: InputSet }[][] = [[]];
  for (const { name, sets } of lists) {
    const key = (name.toLowerCase().match(/[a-z0-9]+/g) ?? []).join("_");
    choices = choices.flatMap((choice) => sets.map((set, index) => [...choice, { key, index, set }]));
  }
  return choices.map((choice) => ({
    values: {
      ...Object.fromEntries(choice.map(({ key, set }) => [key, set.values])),
      id: adler32(choice.map(({ key, index }) => `${key}=${index}`).join("/")),
    },
    fieldAt: ([first, ...rest]) => choice.find(({ key }) => key === first)?.set.fieldAt(rest),
  }));
}

function adler32(text: string): string {
  let [low, high] = [1, 0];
  for (const byte of Buffer.from(text)) {
    low = (low + byte) % 65_521;
    high = (high + low) % 65_521;
  }
  return String(high * 65_536 + low);
}
