import { load } from "js-yaml";
import { Field } from "../../kubernetes/field.js";
import { code } from "../../prose.js";

/**
 * Reads a document that stands as text in an annotation or a ConfigMap. The API server does not look inside, so what is
 * wrong there is unmeasured, and no refusal. Undefined where the document is absent or flawed.
 */
export function readEmbedded<T>(
  field: Field,
  format: "JSON" | "YAML",
  unmeasured: string[],
  read: (root: Field) => T,
): T | undefined {
  const text = field.string();
  if (!text?.trim()) return undefined;
  const name = code(String(field.path.at(-1)));
  let root: Field;
  try {
    root = Field.root(format === "JSON" ? JSON.parse(text) : load(text));
  } catch {
    unmeasured.push(`${name} is not valid ${format}.`);
    return undefined;
  }
  if (root.present && (typeof root.value !== "object" || Array.isArray(root.value))) {
    unmeasured.push(`${name} must hold a mapping.`);
    return undefined;
  }
  const value = read(root);
  unmeasured.push(...root.refusals.map(({ message }) => `${name} cannot be read: ${message}`));
  return root.refusals.length === 0 ? value : undefined;
}
