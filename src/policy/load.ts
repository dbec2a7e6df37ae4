import type { SourceFile, Tree } from "../files/tree.js";
import { type Document, readDocuments } from "../files/yaml/document.js";
import { keyIndentedWithNoBreakSpace, NO_BREAK_SPACES } from "../files/yaml/paste-faults.js";
import { InputError } from "../input-error.js";
import { type FieldPath, isObject, type JsonObject, valueAt } from "../kubernetes/manifest.js";
import { code } from "../prose.js";
import { DEFAULT_POLICY, POLICY_PATH, type Policy, withDefaults } from "./policy.js";

/** `capacity.yaml` is a common mistake, and ignoring it would silently switch the policy off. */
export async function findPolicyFile(tree: Tree): Promise<SourceFile | undefined> {
  for (const file of [POLICY_PATH, POLICY_PATH.replace(/yml$/, "yaml")]) {
    const bytes = await tree.readFile(file);
    if (bytes) return { file, bytes };
  }
  return undefined;
}

/** Later layers win, key by key. Each must be valid alone. */
export async function loadPolicy(layers: readonly (SourceFile | undefined)[]): Promise<Policy> {
  const documents = layers.flatMap((layer) => (layer ? readLayer(layer) : []));
  if (documents.length === 0) return DEFAULT_POLICY;
  const { validatePolicy } = await import("./validate.js");
  const valid = documents.map(({ value, source }) => validatePolicy(withOffRestored(value, []), source));
  return withDefaults(valid.reduce((result, layer) => merge(result, layer)));
}

function readLayer(layer: SourceFile): Document[] {
  const { documents, broken } = readDocuments(layer);
  const [fault] = broken;
  const refuse = (line: number, cause: string, remedy?: string): never => {
    throw new InputError(
      `The policy ${code(layer.file)} does not parse at line ${line}: ${cause}. ${remedy ?? ""}`.trim(),
    );
  };
  if (fault) refuse(fault.line, fault.cause, fault.remedy);
  for (const { value, source } of documents) {
    const key = keyIndentedWithNoBreakSpace(value);
    if (key) refuse(source.locate(key).line, NO_BREAK_SPACES.cause, NO_BREAK_SPACES.remedy);
  }
  return documents;
}

/** YAML as Kubernetes reads it makes `off` a boolean, and a key with nothing under it null. */
function withOffRestored(value: unknown, path: FieldPath): unknown {
  if (value === false && path.at(-2) === "rules") return "off";
  if (!isObject(value)) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== null);
  return Object.fromEntries(entries.map(([key, item]) => [key, withOffRestored(item, [...path, key])]));
}

function merge<T extends JsonObject>(under: T, over: T): T {
  const entries = Object.entries(over).map(([key, value]) => {
    const other = valueAt(under, [key]);
    return [key, isObject(value) && isObject(other) ? merge(other, value) : value];
  });
  return { ...under, ...Object.fromEntries(entries) };
}
