import { isDeepStrictEqual } from "node:util";
import { policyJsonSchema } from "../dist/policy/validate.js";
import { ALL_RULES, explainRule } from "../dist/rules/index.js";
import { deployerFields } from "./deployer-fields.mjs";
import { products } from "./products.mjs";

const rules = `# Rules

<!-- Generated from src/rules by \`npm run generate\`. -->

An error is something that Kubernetes will certainly refuse or never finish. What is only likely is a warning. Only
findings that a change makes new or worse fail the gate. The [policy](policy.md) can change a rule's severity, and
\`headroom explain RULE\` prints its section.

| rule | default | meaning |
| --- | --- | --- |
${ALL_RULES.map(({ id, severity, summary }) => `| [\`${id}\`](#${id}) | ${severity} | ${summary} |`).join("\n")}

${ALL_RULES.map(({ id }) => explainRule(id, 2)).join("\n")}`;

const POLICY_INTRODUCTION = `# Policy reference

<!-- Generated from src/policy/schema.ts by \`npm run generate\`. -->

This page lists every key of \`.github/capacity.yml\`. [The policy](policy.md) explains how to use them. A key is optional
unless it is marked as required. In a key, \`[]\` stands for each entry of a list, and \`*\` for a name that you choose. A
_quantity_ is a Kubernetes quantity, such as \`500m\` or \`2Gi\`.`;

/** The reference page for the policy's JSON Schema. Throws if a key has no description. */
export function policyReference({ properties: topLevel }) {
  const sections = Object.entries(topLevel).map(([name, schema]) => {
    const rows = rowsBelow(name, schema, topLevel).map((cells) => `| ${cells.join(" | ")} |`);
    const table = ["| key | type | default | meaning |", "| --- | --- | --- | --- |", ...rows].join("\n");
    const fallback = "default" in schema ? ` Default: \`${schema.default}\`.` : "";
    const details = rows.length > 0 ? table : `Type: ${typeOf(schema)}.${fallback}`;
    return `## \`${name}\`\n\n${descriptionOf(name, schema)}\n\n${details}`;
  });
  return `${[POLICY_INTRODUCTION, ...sections].join("\n\n")}\n`;
}

function rowsBelow(path, schema, topLevel) {
  const alternatives = schema.anyOf ?? schema.oneOf;
  if (alternatives) return alternatives.flatMap((each) => rowsBelow(path, each, topLevel));
  if (schema.items) return rowsBelow(`${path}[]`, schema.items, topLevel);
  if (schema.additionalProperties) return rowsBelow(`${path}.*`, schema.additionalProperties, topLevel);
  return Object.entries(schema.properties ?? {}).flatMap(([name, child]) => {
    const key = `${path}.${name}`;
    const fallback = "default" in child ? `\`${child.default}\`` : "";
    const cells = [`\`${key}\``, typeOf(child), schema.required?.includes(name) ? "required" : fallback];
    if (isDeepStrictEqual(child, topLevel[name]))
      return [[...cells, `The same as the top-level [\`${name}\`](#${name.toLowerCase()}).`]];
    return [[...cells, descriptionOf(key, child).replaceAll("|", "\\|")], ...rowsBelow(key, child, topLevel)];
  });
}

function descriptionOf(key, { description }) {
  if (!description) throw new Error(`The policy key ${key} has no description. Add one in src/policy/schema.ts.`);
  return description;
}

const OR = new Intl.ListFormat("en-GB", { type: "disjunction" });

function typeOf(schema) {
  if (schema.title) return schema.title;
  if ("const" in schema) return `\`${schema.const}\``;
  if (schema.enum) return OR.format(schema.enum.map((value) => `\`${value}\``));
  const alternatives = schema.anyOf ?? schema.oneOf;
  if (alternatives) return OR.format(alternatives.map(typeOf));
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  if (schema.additionalProperties) return `map of ${typeOf(schema.additionalProperties)}`;
  return `${schema.type}${rangeOf(schema)}`;
}

function rangeOf({ minimum, exclusiveMinimum, maximum }) {
  const bounds = [
    minimum > Number.MIN_SAFE_INTEGER && `≥ ${minimum}`,
    exclusiveMinimum !== undefined && `> ${exclusiveMinimum}`,
    maximum < Number.MAX_SAFE_INTEGER && `≤ ${maximum}`,
  ].filter(Boolean);
  return bounds.length > 0 ? ` (${bounds.join(", ")})` : "";
}

export const generatedFiles = {
  "docs/rules.md": rules,
  "docs/products.md": products,
  "docs/deployer-fields.md": deployerFields,
  "docs/policy-reference.md": policyReference(policyJsonSchema()),
  "schema/capacity.schema.json": `${JSON.stringify(policyJsonSchema(), null, 2)}\n`,
};
