import { isDeepStrictEqual } from "node:util";
import { dump } from "js-yaml";
import { parseDocuments } from "../../../files/yaml/document.js";
import { isObject, valueAt } from "../../../kubernetes/manifest.js";
import { code } from "../../../prose.js";
import { TemplateFault } from "./parse.js";
import { Unknown } from "./unknown.js";

// The functions that decide which files a Helmfile reads, and those that change a map in place. Helm runs the rest of
// Sprig. Helmfile's own are from pkg/tmpl of version 1.7 (`createFuncMap`).

type Dictionary = Record<string, unknown>;
type TemplateFunction = (...args: unknown[]) => unknown;

export const LONGEST_TEXT = 8 * 2 ** 20;

export function isTrue(value: unknown): boolean {
  return typeof value === "object" && value !== null ? Object.keys(value).length > 0 : Boolean(value);
}

export function sortedEntries(map: object): [string, unknown][] {
  return Object.entries(map).sort(([a], [b]) => (a < b ? -1 : 1));
}

/** As Go's `%v` writes it. */
export function printed(value: unknown): string {
  if (value === null || value === undefined) return "<nil>";
  if (Array.isArray(value)) return `[${value.map(printed).join(" ")}]`;
  if (!isObject(value)) return String(value);
  return `map[${sortedEntries(value)
    .map(([key, item]) => `${key}:${printed(item)}`)
    .join(" ")}]`;
}

function refuse(message: string): never {
  throw new TemplateFault(message);
}

function bounded(length: number): number {
  return length > LONGEST_TEXT ? refuse("it makes too long a text") : Math.max(0, length);
}

const text = printed;
const list = (value: unknown): unknown[] =>
  Array.isArray(value) ? value : value === null ? [] : refuse("a value is no list");
const map = (value: unknown): Dictionary =>
  isObject(value) ? value : value === null ? {} : refuse("a value is no map");
const float = (value: unknown): number => (typeof value === "object" ? 0 : Number(value) || 0);
const integer = (value: unknown): number => Math.trunc(float(value));
const present = (values: readonly unknown[]): string[] => values.filter((each) => each !== null).map(text);
const indent = (spaces: unknown, value: unknown): string => {
  const lines = text(value).split("\n");
  bounded(integer(spaces) * lines.length);
  return lines.map((line) => " ".repeat(bounded(integer(spaces))) + line).join("\n");
};
const ordered = (a: unknown, b: unknown): number =>
  typeof a === typeof b && typeof a !== "object"
    ? Number(a !== b) * ((a as number) < (b as number) ? -1 : 1)
    : refuse("it compares values of different types");
const divisor = (value: unknown): number => integer(value) || refuse("it divides by zero");
const sorted = (value: unknown): unknown => {
  if (Array.isArray(value)) return value.map(sorted);
  return isObject(value) ? Object.fromEntries(sortedEntries(value).map(([key, item]) => [key, sorted(item)])) : value;
};

/** Defines the key, so that `__proto__` is one like any other. */
function set(target: Dictionary, key: string, value: unknown): Dictionary {
  return Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

function merge(target: Dictionary, sources: readonly unknown[], overwrites: boolean): Dictionary {
  for (const [key, value] of sources.flatMap((each) => Object.entries(map(each)))) {
    const former = valueAt(target, [key]);
    if (isObject(former) && isObject(value)) merge(former, [value], overwrites);
    else if (overwrites || !isTrue(former)) set(target, key, value);
  }
  return target;
}

function lookUp(root: unknown, path: readonly unknown[]): unknown {
  return valueAt(root, path.map(text));
}

function dotted(path: unknown): string[] {
  return path === "" ? [] : text(path).split(".");
}

/** Undefined for a format with widths or other verbs, which Helm then takes. */
function printf(format: unknown, ...args: unknown[]): string | undefined {
  const verbs =
    text(format)
      .match(/%./gs)
      ?.filter((verb) => verb !== "%%") ?? [];
  const fits = (verb: string, at: number): boolean =>
    verb === "%v" || (verb === "%d" ? Number.isInteger(args[at]) : /[sq]/.test(verb) && typeof args[at] === "string");
  if (verbs.length !== args.length || !verbs.every(fits)) return undefined;
  return text(format).replace(/%./gs, (verb) =>
    verb === "%%" ? "%" : verb === "%q" ? JSON.stringify(args.shift()) : text(args.shift()),
  );
}

function replace(old: unknown, replacement: unknown, value: unknown): string {
  const parts = text(value).split(text(old));
  bounded(parts.length * text(replacement).length);
  return parts.join(text(replacement));
}

/** These give text with the stand-in inside it, when they are given an unknown value. */
export const TEXT_FUNCTIONS: Readonly<Record<string, TemplateFunction>> = {
  print: (...args) =>
    args
      .map(
        (each, at) => (at > 0 && typeof each !== "string" && typeof args[at - 1] !== "string" ? " " : "") + text(each),
      )
      .join(""),
  printf,
  toString: (value: unknown) => text(value),
  quote: (...args) =>
    present(args)
      .map((each) => JSON.stringify(each))
      .join(" "),
  squote: (...args) =>
    present(args)
      .map((each) => `'${each}'`)
      .join(" "),
  cat: (...args) => present(args).join(" "),
  lower: (value) => text(value).toLowerCase(),
  trim: (value) => text(value).trim(),
  trimPrefix: (prefix, value) => text(value).slice(text(value).startsWith(text(prefix)) ? text(prefix).length : 0),
  trimSuffix: (suffix, value) =>
    text(value).slice(0, text(value).length - (text(value).endsWith(text(suffix)) ? text(suffix).length : 0)),
  indent,
  nindent: (spaces, value) => `\n${indent(spaces, value)}`,
};

/** These make sense of a value that is not set, so they are given the guess. */
export const CHOICE_FUNCTIONS: Readonly<Record<string, TemplateFunction>> = {
  not: (value) => !isTrue(value),
  eq: (value, ...others) => others.includes(value),
  ne: (a, b) => a !== b,
  default: (fallback, value) => (isTrue(value) ? value : fallback),
  empty: (value) => !isTrue(value),
  coalesce: (...args) => args.find(isTrue) ?? null,
  ternary: (yes, no, condition) => (condition ? yes : no),
  list: (...args) => args,
  dict: (...args) =>
    Object.fromEntries(
      args.flatMap((key, at) => (at % 2 ? [] : [[text(key), at + 1 < args.length ? args[at + 1] : ""]])),
    ),
  has: (item, items) => list(items).some((each) => isDeepStrictEqual(each, item)),
  hasKey: (holder, key) => Object.hasOwn(map(holder), text(key)),
  concat: (...lists) => lists.flatMap(list),
  merge: (target, ...sources) => merge(map(target), sources, false),
  mergeOverwrite: (target, ...sources) => merge(map(target), sources, true),
  get(path, ...rest) {
    const found = lookUp(rest.at(-1), dotted(path));
    if (found !== undefined) return found;
    return rest.length > 1 ? rest[0] : new Unknown(`the value ${code(text(path))}`, null);
  },
  getOrNil: (path, holder) => lookUp(holder, dotted(path)) ?? null,
  sprigGet: (holder, key) => lookUp(holder, [key]) ?? "",
  dig: (...args) => lookUp(args.at(-1), args.slice(0, -2)) ?? args.at(-2),
};

export const OTHER_FUNCTIONS: Readonly<Record<string, TemplateFunction>> = {
  lt: (a, b) => ordered(a, b) < 0,
  le: (a, b) => ordered(a, b) <= 0,
  gt: (a, b) => ordered(a, b) > 0,
  ge: (a, b) => ordered(a, b) >= 0,
  len: (value) => (typeof value === "string" ? Buffer.byteLength(value) : Object.keys(value ?? {}).length),
  index: (holder, ...path) => lookUp(holder, path) ?? null,
  upper: (value) => text(value).toUpperCase(),
  replace,
  contains: (part, value) => text(value).includes(text(part)),
  hasPrefix: (prefix, value) => text(value).startsWith(text(prefix)),
  hasSuffix: (suffix, value) => text(value).endsWith(text(suffix)),
  splitList: (separator, value) => text(value).split(text(separator)),
  join(separator, items) {
    const parts = present([items].flat());
    bounded(parts.length * text(separator).length);
    return parts.join(text(separator));
  },
  b64enc: (value) => Buffer.from(text(value)).toString("base64"),
  int: integer,
  int64: integer,
  add: (...args) => args.map(integer).reduce((a, b) => a + b, 0),
  add1: (value) => integer(value) + 1,
  sub: (a, b) => integer(a) - integer(b),
  mul: (...args) => args.map(integer).reduce((a, b) => a * b, 1),
  div: (a, b) => Math.trunc(integer(a) / divisor(b)),
  mod: (a, b) => integer(a) % divisor(b),
  max: (...args) => Math.max(...args.map(integer)),
  min: (...args) => Math.min(...args.map(integer)),
  first: (items) => list(items)[0] ?? null,
  last: (items) => list(items).at(-1) ?? null,
  append: (items, item) => [...list(items), item],
  keys: (...maps) => maps.flatMap((each) => Object.keys(map(each)).sort()),
  set: (holder, key, value) => set(map(holder), text(key), value),
  unset: (holder, key) => Reflect.deleteProperty(map(holder), text(key)) && holder,
  deepCopy: (value) => structuredClone(value),
  kindIs(kind, value) {
    if (typeof value === "number") return kind === (Number.isInteger(value) ? "int" : "float64");
    if (typeof value === "object") return kind === (value === null ? "invalid" : isObject(value) ? "map" : "slice");
    return kind === (typeof value === "boolean" ? "bool" : "string");
  },
  toJson: (value) => JSON.stringify(sorted(value)),
  toYaml: (value) => dump(sorted(value), { lineWidth: -1 }),
  fromYaml(value) {
    const { documents, broken } = parseDocuments("", text(value));
    return broken[0] ? refuse(`\`fromYaml\` is given no YAML: ${broken[0].cause}`) : (documents[0]?.value ?? null);
  },
  setValueAtPath(path, value, root) {
    const keys = dotted(path);
    set(map(lookUp(root, keys.slice(0, -1))), keys.at(-1) ?? "", value);
    return root;
  },
  required: (message, value) => (value === null || value === "" ? refuse(`it says ${code(text(message))}`) : value),
  fail: (message) => refuse(`it says ${code(text(message))}`),
  env: (name) => new Unknown(`the variable ${code(text(name))}`, ""),
  requiredEnv: (name) => new Unknown(`the variable ${code(text(name))}`),
};

/** These would run a program, read a secret or differ from run to run. */
export const NEVER_RUN =
  /^(exec|envExec|expandenv|fetchSecretValue|expandSecretRefs|getHostByName|lookup|now|ago|date\w*|uuidv4|shuffle|bcrypt|htpasswd|derivePassword|encryptAES|(rand|gen)[A-Z]\w*)$/;
