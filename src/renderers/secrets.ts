import { objectAt } from "../files/yaml/fields.js";
import { isObject, type JsonObject, type Manifest, valueAt } from "../kubernetes/manifest.js";
import { parseQuantity } from "../kubernetes/quantity.js";

const SHORTEST_SECRET = 4;
const WORD = /[^\s"'`,=:{}[\]()\\]+/g;
const DATA_BLOCK = /^([ \t]*)"?(?:data|stringData)"?:(.*(?:\n(?:\1[ \t].*)?$)*)/gm;

/** The entries of a ConfigMap or a Secret. An encrypted one has its keys, and undefined for each value. */
export function dataOf({ kind, body }: Manifest): Map<string, string | undefined> {
  const decode = (text: string): string => (kind === "Secret" ? Buffer.from(text, "base64").toString() : text);
  const entries = (field: string, read: (text: string) => string): [string, string | undefined][] =>
    Object.entries(objectAt(body, field)).map(([key, value]) => [
      key,
      valueAt(body, ["sops"]) || String(value).startsWith("ENC[") ? undefined : read(String(value)),
    ]);
  return new Map([...entries("data", decode), ...entries("stringData", String)]);
}

/** A Secret's value as a renderer may see it. Amounts and switches bear on capacity; text gives way to a placeholder. */
export function masked(value: unknown, key: string): unknown {
  if (Array.isArray(value)) return value.map((item) => masked(item, key));
  if (isObject(value)) return maskedValues(value);
  const text = String(value);
  const isAmount = /^\d{1,4}$|^[\d.]{1,6}[a-zA-Z]{1,2}$|^\d\.\d{1,3}$/.test(text) && parseQuantity(text) !== undefined;
  if (isAmount || /^(true|false|null|)$/.test(text)) return value;
  return `\${${key.replace(/\W+/g, "_")}}`;
}

function maskedValues(values: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, masked(value, key)]));
}

/** The text of the data in any Secret of a file. It goes by indentation, since the file may not parse. */
export function secretTextIn(text: string): string {
  if (!/\bSecret\b/.test(text)) return "";
  const isJson = /^\s*\{(?!\{)/.test(text);
  return isJson ? text : [...text.matchAll(DATA_BLOCK)].map(([, , block]) => block).join("\n");
}

/** Takes every word of the secret texts out of a tool's message. */
export function redacted(message: string, secretTexts: readonly string[]): string {
  const words = new Set(
    secretTexts.flatMap((text) => text.match(WORD) ?? []).flatMap((word) => [word, word.replace(/^[*&!]+/, "")]),
  );
  const isSecret = (word: string): boolean => {
    const stem = word.replace(/[.;]+$/, "");
    // YAML parsers quote only the start of a long value.
    const isCut = word.endsWith("...") && [...words].some((each) => each.startsWith(stem));
    return stem.length >= SHORTEST_SECRET && (words.has(word) || words.has(stem) || isCut);
  };
  return message.replace(WORD, (word) => (isSecret(word) ? "***" : word));
}
