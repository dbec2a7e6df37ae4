import { type FieldPath, isObject, type JsonObject, valueAt } from "../../kubernetes/manifest.js";
import type { Document } from "./document.js";
import { sourceAt } from "./source.js";

/** Readers for fields of objects that nothing has validated. A field of another type counts as absent. */

export function textAt(root: unknown, ...path: FieldPath): string | undefined {
  const value = valueAt(root, path);
  return (typeof value === "string" && value !== "") || typeof value === "number" ? String(value) : undefined;
}

export function listAt(root: unknown, ...path: FieldPath): readonly unknown[] {
  const value = valueAt(root, path);
  return Array.isArray(value) ? value : [];
}

export function textsAt(root: unknown, ...path: FieldPath): string[] {
  return listAt(root, ...path).filter((item) => typeof item === "string");
}

export function objectAt(root: unknown, ...path: FieldPath): JsonObject {
  const value = valueAt(root, path);
  return isObject(value) ? value : {};
}

/** Every scalar below a value, with the way to it. */
export function leavesOf(root: unknown, start: FieldPath = []): [FieldPath, unknown][] {
  const leaves: [FieldPath, unknown][] = [];
  const path = [...start];
  const visitAt = (value: unknown, step: string | number): void => {
    path.push(step);
    visit(value);
    path.pop();
  };
  const visit = (value: unknown): void => {
    if (Array.isArray(value)) for (const [index, item] of value.entries()) visitAt(item, index);
    else if (isObject(value)) for (const key of Object.keys(value)) visitAt(value[key], key);
    else leaves.push([path.slice(), value]);
  };
  visit(root);
  return leaves;
}

/** A field with the way back to its lines. */
export function fieldOf({ value, source }: Document, ...path: FieldPath): Document {
  return { value: valueAt(value, path), source: sourceAt(source, path) };
}

export function itemsOf(document: Document, ...path: FieldPath): Document[] {
  return listAt(document.value, ...path).map((_, index) => fieldOf(document, ...path, index));
}

/** The same value further down, such as the values of a subchart as its parent sees them. */
export function nestedUnder(prefix: FieldPath, { value, source }: Document): Document {
  const nest = (inner: unknown, key: string | number): unknown =>
    typeof key === "number" ? Object.assign([], { [key]: inner }) : { [key]: inner };
  return {
    value: prefix.reduceRight(nest, value),
    source: {
      file: source.file,
      locate: (path) => source.locate(path.slice(prefix.length)),
      rewrite: (path, replacement) => source.rewrite(path.slice(prefix.length), replacement),
    },
  };
}
