import type { ApplyBehaviour } from "./apply-behaviour.js";

export type JsonObject = { readonly [key: string]: unknown };

/** The way to a field, such as `["spec", "containers", 0, "resources"]`. */
export type FieldPath = readonly (string | number)[];

/** A 1-based line of a file. */
export interface Location {
  readonly file: string;
  readonly line: number;
}

/** Replaces one whole line. Neither text has a line end at its end; `after` may hold several lines. */
export interface LineEdit extends Location {
  readonly before: string;
  readonly after: string;
}

export interface ObjectRef {
  readonly kind: string;
  /** Null when it is unknown, and for objects outside namespaces. */
  readonly namespace: string | null;
  readonly name: string;
}

/** The way back from an object to the text that its author wrote. */
export interface ManifestSource {
  readonly file: string;
  /** The renderer's name. */
  readonly renderedBy?: string;
  /** The line that set the field, or that of its nearest ancestor when the field is absent. */
  locate(path: FieldPath): Location;
  /** The edit that sets a scalar, adding missing keys. Undefined where no edit of one line does exactly that. */
  rewrite(path: FieldPath, value: string | number): LineEdit | undefined;
}

/** One object as the cluster would get it. */
export interface Manifest extends ObjectRef {
  /** The API group; empty for the core group. */
  readonly group: string;
  /** The JSON that kubectl would send. Integers beyond 2^53 are decimal strings. Never changed in place. */
  readonly body: JsonObject;
  readonly source: ManifestSource;
  /** Undefined where no deployer is known to apply it. */
  readonly applied?: ApplyBehaviour;
  /** A sentence, where its renderer had to go without something that may change it. No error rests on such an object. */
  readonly doubt?: string;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function valueAt(root: unknown, path: FieldPath): unknown {
  let value = root;
  for (const key of path) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as JsonObject)[key];
  }
  return value;
}

/** A copy with one field set. Missing mappings on the way are added. */
export function withValue(root: unknown, [step, ...rest]: FieldPath, value: unknown): unknown {
  if (step === undefined) return value;
  if (Array.isArray(root)) return root.with(Number(step), withValue(root[Number(step)], rest, value));
  const object = isObject(root) ? root : {};
  return { ...object, [step]: withValue(object[step], rest, value) };
}

export function annotationOf(manifest: Manifest | undefined, key: string): unknown {
  return valueAt(manifest?.body, ["metadata", "annotations", key]);
}
