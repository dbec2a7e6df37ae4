import { kindName } from "../dist/kubernetes/kind.js";
import { OBJECT_GENERATORS } from "../dist/platform/generators/index.js";
import { POD_MUTATORS } from "../dist/platform/injectors/index.js";
import { NODE_SOURCES } from "../dist/platform/node-pools/index.js";
import { OPERATORS } from "../dist/platform/operators/index.js";
import { QUOTA_KINDS } from "../dist/platform/quotas/index.js";

const INTRODUCTION = `# Products

<!-- Generated from src/platform by \`npm run generate\`. -->

This page lists what Headroom reads of each product, and where in the product's source each default and formula was
read. An error that needs something under _Assumed_ is reported as a warning. [Workloads and operators](operators.md)
explains how the pods are counted.`;

const SEAMS = {
  Operators: OPERATORS,
  "Injectors and mutating policies": POD_MUTATORS,
  "Quotas and generated objects": [...QUOTA_KINDS, ...OBJECT_GENERATORS],
  "Node pools and machine types": NODE_SOURCES,
};

const productsOf = ({ product, products = [] }) => (product ? [product, ...products] : products);
const quoted = (words) => words.map((word) => `\`${word}\``).join(", ");
const anchor = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");

function kindsOf(product) {
  const kinds = OPERATORS.filter((operator) => operator.product === product).flatMap(
    ({ workloads = [], horizontalAutoscalers = [], verticalAutoscalers = [] }) => [
      ...workloads,
      ...horizontalAutoscalers,
      ...verticalAutoscalers,
    ],
  );
  const groups = [...new Set(kinds.map(({ type }) => type.split("/")[0]))];
  const inGroup = (group) => kinds.filter(({ type }) => type.startsWith(`${group}/`)).map(kindName);
  return groups.map((group) => `${inGroup(group).join(", ")} (\`${group}\`)`).join("; ");
}

function section(product) {
  const { name, source, reads, assumes = [], omits } = product;
  const list = (title, sentences) =>
    sentences.length > 0 ? [`${title}:\n\n${sentences.map((sentence) => `- ${sentence}`).join("\n")}`] : [];
  const kinds = kindsOf(product);
  return [
    `### ${name}`,
    ...(kinds ? [`Kinds: ${kinds}.`] : []),
    ...list("Read", reads),
    ...list("Assumed", assumes),
    ...list("Not read", omits),
    `Source: [${source.repository}](https://github.com/${source.repository}) at ${source.version}, in ${quoted(source.files)}.`,
  ].join("\n\n");
}

// A product on several seams is listed under the first.
const listed = new Set();
const chapters = Object.entries(SEAMS).map(([title, entries]) => {
  const own = [...new Set(entries.flatMap(productsOf))].filter((product) => !listed.has(product));
  for (const product of own) listed.add(product);
  return { title, own: own.sort((a, b) => a.name.localeCompare(b.name, "en")) };
});

export const products = `${[
  INTRODUCTION,
  ...chapters.map(
    ({ title, own }) => `**${title}:** ${own.map(({ name }) => `[${name}](#${anchor(name)})`).join(", ")}.`,
  ),
  ...chapters.flatMap(({ title, own }) => [`## ${title}`, ...own.map(section)]),
].join("\n\n")}\n`;
