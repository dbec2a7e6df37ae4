import type { Document } from "../../files/yaml/document.js";
import { type FieldPath, isObject, type JsonObject } from "../../kubernetes/manifest.js";

/** As Helm merges values: maps by key, and anything else whole. */
export function mergeValues(weaker: JsonObject, stronger: unknown): JsonObject {
  const merged = new Map(Object.entries(weaker));
  for (const [key, value] of Object.entries(isObject(stronger) ? stronger : {})) {
    const former = merged.get(key);
    merged.set(key, isObject(former) && isObject(value) ? mergeValues(former, value) : value);
  }
  return Object.fromEntries(merged);
}

export function mergeAll(layers: readonly Document[]): JsonObject {
  return layers.reduce<JsonObject>((merged, { value }) => mergeValues(merged, value), {});
}

/** `a.b[0].c`, where `\.` is a dot within a key. */
export function parseValuePath(text: string): FieldPath {
  return [...text.matchAll(/\[(\d{1,4})\]|((?:\\.|[^.[\\])+)/g)].map(([, index, key = ""]) =>
    index === undefined ? key.replace(/\\(.)/g, "$1") : Number(index),
  );
}

/** A value as `--set` reads it. Mirrors `typedVal` and `valList` in Helm 4.2's strvals. */
export function parseSetValue(text: string, asText: boolean): unknown {
  const item = (escaped: string): unknown => {
    const plain = escaped.replace(/\\(.)/gs, "$1");
    if (asText) return plain;
    if (/^(true|false|null)$/i.test(plain)) return JSON.parse(plain.toLowerCase());
    return /^(0|[1-9]\d*|[+-]\d+)$/.test(plain) && Number.isSafeInteger(Number(plain)) ? Number(plain) : plain;
  };
  const list = /^\{(.*)\}$/s.exec(text)?.[1];
  return list === undefined ? item(text) : list.split(/(?<!\\),/).map(item);
}
