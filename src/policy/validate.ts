import { z } from "zod";
import { InputError } from "../input-error.js";
import { type FieldPath, type ManifestSource, valueAt, withValue } from "../kubernetes/manifest.js";
import { code, listed } from "../prose.js";
import { suggest } from "../suggest.js";
import type { PolicyDocument } from "./policy.js";
import { policySchema } from "./schema.js";

export function policyJsonSchema(): object {
  return { title: "Headroom policy", ...z.toJSONSchema(policySchema, { io: "input" }) };
}

export function validatePolicy(written: unknown, source: ManifestSource): PolicyDocument {
  const asWritten = policySchema.safeParse(written);
  if (asWritten.success) return asWritten.data;
  const value = asWritten.error.issues.reduce(respell, written);
  const result = policySchema.safeParse(value);
  if (result.success) return result.data;
  // An unknown key is often a typo for one that is then reported as missing.
  const [issue] = result.error.issues.toSorted((a, b) => Number(isUnknownKey(b)) - Number(isUnknownKey(a)));
  const { path, complaint } = issue ? explain(issue, value) : { path: [], complaint: "it is not valid" };
  throw new InputError(`In the policy ${code(source.file)}, line ${source.locate(path).line}, ${complaint}`);
}

/** Quotes around a number, or none around a label's value, change nothing about what is meant. */
function respell(document: unknown, issue: z.core.$ZodIssue): unknown {
  const path = pathOf(issue);
  const value = valueAt(document, path);
  const wanted =
    issue.code === "invalid_type"
      ? issue.expected
      : issue.code === "invalid_value"
        ? typeof issue.values[0]
        : undefined;
  if (wanted === "string" && (typeof value === "number" || typeof value === "boolean"))
    return withValue(document, path, String(value));
  if (typeof value !== "string") return document;
  if (wanted === "boolean" && /^(true|false)$/i.test(value)) return withValue(document, path, /^t/i.test(value));
  const isNumber = (wanted === "number" || wanted === "int") && /^\d+(\.\d+)? ?%?$/.test(value);
  const isPercentage = path[0] === "thresholds" || !value.endsWith("%");
  return isNumber && isPercentage ? withValue(document, path, Number.parseFloat(value)) : document;
}

function pathOf({ path }: z.core.$ZodIssue): FieldPath {
  return path.map((step) => (typeof step === "number" ? step : String(step)));
}

function isUnknownKey({ code: kind }: z.core.$ZodIssue): boolean {
  return kind === "unrecognized_keys";
}

function explain(issue: z.core.$ZodIssue, document: unknown): { path: FieldPath; complaint: string } {
  const at = pathOf(issue);
  const name = at.length === 0 ? "the file" : code(at.join("."));
  if (issue.code === "unrecognized_keys" || (issue.code === "invalid_key" && at.at(-2) === "rules")) {
    const path = issue.code === "unrecognized_keys" ? [...at, issue.keys[0] ?? ""] : at;
    const known = knownKeys(path.slice(0, -1));
    const meant = suggest(String(path.at(-1)), known);
    const hint = meant ? `did you mean ${code(meant)}?` : `the valid ones are ${listed(known.map(code), 30)}.`;
    return {
      path,
      complaint: `${code(path.join("."))} is not a known ${path.at(-2) === "rules" ? "rule" : "key"}; ${hint}`,
    };
  }
  if (issue.code === "invalid_value") {
    const newer = at.join() === "version" ? " Upgrade Headroom to read a newer version." : "";
    return {
      path: at,
      complaint: `${name} must be ${listed(
        issue.values.map((each) => code(String(each))),
        8,
        "or",
      )}.${newer}`,
    };
  }
  if (issue.code === "invalid_type") {
    const words: Record<string, string> = {
      object: "a mapping",
      record: "a mapping",
      array: "a list",
      string: "text",
      int: "a whole number",
      boolean: "`true` or `false`",
    };
    const isMissing = valueAt(document, at) === undefined;
    return {
      path: at,
      complaint: `${name} ${isMissing ? "is missing" : `must be ${words[issue.expected] ?? `a ${issue.expected}`}`}.`,
    };
  }
  const message = issue.code === "invalid_key" ? (issue.issues[0]?.message ?? issue.message) : issue.message;
  return {
    path: at,
    complaint: /^[a-z]/.test(message)
      ? `${name} ${message}.`
      : `${name} is out of range (${message.replace(/^[^:]*: /, "")}).`,
  };
}

/** Read from the JSON Schema, which has one shape for every kind of container. */
function knownKeys(path: FieldPath): string[] {
  let schema: unknown = policyJsonSchema();
  for (const step of path) {
    schema =
      valueAt(schema, ["properties", step]) ??
      valueAt(schema, [typeof step === "number" ? "items" : "additionalProperties"]);
  }
  const names = valueAt(schema, ["propertyNames", "enum"]);
  return Array.isArray(names) ? names.map(String) : Object.keys(valueAt(schema, ["properties"]) ?? {});
}
