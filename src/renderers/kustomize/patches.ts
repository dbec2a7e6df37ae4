import { resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, textAt } from "../../files/yaml/fields.js";
import { type FieldPath, isObject, type ManifestSource, valueAt } from "../../kubernetes/manifest.js";
import type { Checkout, OpenFiles } from "../checkout.js";
import { embeddedDocuments } from "../origin/sources.js";
import type { StagedFolder } from "./staged.js";

/** A step of a path. An item of a list is known by its name where it has one, since patches reorder lists. */
export interface Step {
  readonly key: string | number;
  readonly name?: string;
}

/** Where a document says something of a field. */
export interface Hit {
  readonly source: ManifestSource;
  readonly path: FieldPath;
  /** Null where it removes the field, and undefined where it sets it to what cannot be told. */
  readonly value: unknown;
}

/** An object before or after the build. Either of its names may be the one that a patch uses. */
export interface Target {
  readonly kind: string;
  readonly names: readonly string[];
  readonly labels: unknown;
}

/** Something in a kustomization that alters objects. */
export interface Edit {
  appliesTo(target: Target): boolean;
  find(steps: readonly Step[]): Hit | undefined;
}

export function nameOfItem(item: unknown): string | undefined {
  return textAt(item, "name") ?? textAt(item, "metadata", "name");
}

export function findIn({ value: root, source }: Document, steps: readonly Step[]): Hit | undefined {
  const path: (string | number)[] = [];
  let value = root;
  for (const { key, name } of steps) {
    if (value === null) break;
    const byName =
      Array.isArray(value) && name !== undefined ? value.findIndex((item) => nameOfItem(item) === name) : -1;
    const isComputed = Array.isArray(value) && nameOfItem(value[Number(key)])?.includes("${");
    const own = name === undefined || (byName < 0 && isComputed) ? key : byName;
    value = valueAt(value, [own]);
    if (value === undefined) return undefined;
    path.push(own);
  }
  return { source, path, value };
}

/** In the order in which Kustomize applies them. */
export function editsOf(
  checkout: Checkout,
  opened: OpenFiles,
  { folder, kustomization, transformers }: StagedFolder,
): Edit[] {
  const inFile = (path: string): Document[] => opened.get(resolveWithin(folder, path) ?? "")?.documents ?? [];
  const inText = ({ value, source }: Document): Document[] =>
    /[\n{]/.test(String(value)) ? embeddedDocuments(checkout, String(value), source) : inFile(String(value));
  const patchesOf = (item: Document): Edit[] => {
    if (!isObject(item.value)) return inText(item).map((patch) => patchEdit(patch, undefined));
    const text = fieldOf(item, "patch");
    const documents = text.value
      ? embeddedDocuments(checkout, String(text.value), text.source)
      : inFile(textAt(item.value, "path") ?? "");
    const target = valueAt(item.value, ["target"]);
    return [...documents, ...itemsOf(item, "paths").flatMap(inText)].map((patch) => patchEdit(patch, target));
  };
  const namespace = kustomization.last("namespace");
  return [
    ...["patchesStrategicMerge", "patches"].flatMap((key) => kustomization.items(key).flatMap(patchesOf)),
    ...(namespace ? [fieldEdit(() => true, "metadata/namespace", namespace)] : []),
    ...kustomization.items("patchesJson6902").flatMap(patchesOf),
    ...kustomization.items("replicas").map((item) => {
      const appliesTo = ({ names }: Target): boolean => isNamed(names, textAt(item.value, "name"));
      return fieldEdit(appliesTo, "spec/replicas", fieldOf(item, "count"));
    }),
    ...kustomization.items("replacements").flatMap((item) => {
      const written = textAt(item.value, "path");
      const replacements = written ? inFile(written).flatMap((each) => [each, ...itemsOf(each)]) : [item];
      return replacements.flatMap((each) => itemsOf(each, "targets")).map(replacementEdit);
    }),
    ...transformers.flatMap(patchesOf),
  ];
}

function fieldEdit(appliesTo: Edit["appliesTo"], path: string, { value, source }: Document): Edit {
  return {
    appliesTo,
    find: (steps) => (steps.map(({ key }) => key).join("/") === path ? { source, path: [], value } : undefined),
  };
}

function replacementEdit(target: Document): Edit {
  return {
    appliesTo: (object) => selects(valueAt(target.value, ["select"]), object),
    find(steps) {
      const ending = `.${steps
        .slice(-2)
        .map(({ key }) => key)
        .join(".")}`;
      const field = itemsOf(target, "fieldPaths").find(({ value }) => `.${value}`.endsWith(ending));
      return field && { source: field.source, path: [], value: undefined };
    },
  };
}

function patchEdit(patch: Document, target: unknown): Edit {
  const own = { kind: textAt(patch.value, "kind"), name: textAt(patch.value, "metadata", "name") };
  return {
    appliesTo: (object) => selects(target ?? own, object),
    find: (steps) =>
      Array.isArray(patch.value)
        ? itemsOf(patch)
            .map((operation) => findInOperation(operation, steps))
            .findLast((hit) => hit)
        : findIn(patch, steps),
  };
}

function findInOperation(operation: Document, steps: readonly Step[]): Hit | undefined {
  const verb = textAt(operation.value, "op");
  const segments = (textAt(operation.value, "path") ?? "").split("/").slice(1);
  const keys = segments.map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  const value = fieldOf(operation, "value");
  const agrees = (key: string, depth: number): boolean => {
    const step = steps[depth];
    if (step?.name !== undefined && depth === keys.length - 1 && verb !== "remove")
      return step.name === nameOfItem(value.value);
    return !step || key === String(step.key) || (key === "-" && typeof step.key === "number");
  };
  if (verb === "test" || !keys.every(agrees)) return undefined;
  const whole = { source: operation.source, path: [value.value === undefined ? "path" : "value"] };
  if (keys.length > steps.length || verb === "copy" || verb === "move") return { ...whole, value: undefined };
  return verb === "remove" ? { ...whole, value: null } : findIn(value, steps.slice(keys.length));
}

/** Errs toward yes: the value that an edit sets is compared afterwards. */
function selects(selector: unknown, { kind, names, labels }: Target): boolean {
  const wanted = [...(textAt(selector, "labelSelector") ?? "").matchAll(/(?:^|,)\s*([\w./-]+)\s*==?\s*([\w.-]*)/g)];
  return (
    isNamed([kind], textAt(selector, "kind")) &&
    isNamed(names, textAt(selector, "name")) &&
    wanted.every(([, key = "", value]) => textAt(labels, key) === value)
  );
}

/** Patterns are matched by their literal parts, since a regular expression from a pull request could run for ever. */
function isNamed(names: readonly string[], pattern: string | undefined): boolean {
  if (pattern === undefined) return true;
  if (/^[\w.-]+$/.test(pattern)) return names.includes(pattern);
  return pattern.split("|").some((choice) => {
    const literals = choice.replace(/\[[^\]]*\]|\\\w/g, " ").match(/[\w-]+/g) ?? [];
    return names.some((name) => literals.every((literal) => name.includes(literal)));
  });
}
