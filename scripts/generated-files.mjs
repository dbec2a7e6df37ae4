import { policyJsonSchema } from "../dist/policy/validate.js";
import { explainRule, RULES } from "../dist/rules/index.js";
import { policyReference } from "./policy-reference.mjs";

const rules = `# Rules

<!-- Generated from src/rules by \`npm run generate\`. -->

An error is something that Kubernetes will certainly refuse or never finish. What is only likely is a warning. Only
findings that a change makes new or worse fail the gate. The [policy](policy.md) can change a rule's severity, and
\`headroom explain RULE\` prints its section.

| rule | default | meaning |
| --- | --- | --- |
${RULES.map(({ id, severity, summary }) => `| [\`${id}\`](#${id}) | ${severity} | ${summary} |`).join("\n")}

${RULES.map(({ id }) => explainRule(id, 2)).join("\n")}`;

export const generatedFiles = {
  "docs/rules.md": rules,
  "docs/policy-reference.md": policyReference(policyJsonSchema()),
  "schema/capacity.schema.json": `${JSON.stringify(policyJsonSchema(), null, 2)}\n`,
};
