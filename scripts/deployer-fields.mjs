import { rowsOf } from "../dist/deployers/fields/field-table.js";
import { KIND_FIELDS, METADATA_KEYS } from "../dist/deployers/fields/unread.js";

const CLASSES = { mirrored: "mirrored", noBearing: "no bearing", unmeasured: "unmeasured" };

const INTRODUCTION = `# Fields of Flux and Argo CD

<!-- Generated from src/deployers/fields by \`npm run generate\`. -->

Every field under \`spec\`, and every annotation and label of a [deployer](deployers.md), is in one of three classes.

| class | meaning |
| --- | --- |
| mirrored | Headroom does what the controller does with it. |
| no bearing | It changes nothing that Headroom counts. |
| unmeasured | What the object deploys is still counted, but is named as unmeasured, and no error about it is certain. |

A field that is set and is in no class counts as unmeasured. So does an unknown annotation or label with a deployer's
prefix, on one of these kinds. A path has no list indexes, and covers all that is below it.`;

function table(fields, heading) {
  const nested = Object.entries(fields.nested ?? {}).map(([path, { title }]) => {
    return `| \`${path}\` | | See [${title.replace("A ", "a ")}](#${title.toLowerCase().replaceAll(" ", "-")}). |`;
  });
  const rows = rowsOf(fields).flatMap(({ paths, fieldClass, note }) => {
    const own = paths.filter((path) => !fields.nested?.[path]);
    return own.length > 0
      ? [`| ${own.map((path) => `\`${path}\``).join(", ")} | ${CLASSES[fieldClass]} | ${note} |`]
      : [];
  });
  return [`| ${heading} | class | |`, "| --- | --- | --- |", ...nested, ...rows].join("\n");
}

function section(fields) {
  const nested = [...new Set(Object.values(fields.nested ?? {}))];
  return [
    `## ${fields.kind}\n\nAs of ${fields.upstream}.\n\n${table(fields, "field")}`,
    ...nested.map((each) => `### ${each.title}\n\n${table(each.rows(), "field")}`),
  ].join("\n\n");
}

export const deployerFields = `${[
  INTRODUCTION,
  ...KIND_FIELDS.map(section),
  ...METADATA_KEYS.map(
    (keys) => `## Annotations and labels of ${keys.deployer}\n\nAs of ${keys.upstream}.\n\n${table(keys, "key")}`,
  ),
].join("\n\n")}\n`;
