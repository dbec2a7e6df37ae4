import { expect, test } from "vitest";
import { loadPolicy } from "../../src/policy/load.js";
import { deployment, judge, quota, yaml } from "../scenario.js";

const web = yaml([deployment("web", { replicas: 2 })]).replace(/^---\n/, "");
const NBSP = "\u00a0";
const lineOf = (text, part) => text.slice(0, text.indexOf(part)).split("\n").length;
const faultsIn = async (text) =>
  (await judge({ base: {}, head: { "web.yaml": text } })).findings.filter(({ rule }) => rule === "invalid-manifest");

test.each([
  ["backticks", `\`\`\`yaml\n${web}\`\`\`\n`, "```"],
  ["tildes", `~~~\n${web}~~~\n`, "~~~"],
  ["only its end", `${web}\`\`\`\n`, "```"],
  ["several documents", `\`\`\`yaml\n${yaml([quota({ pods: 9 })])}---\n${web}\`\`\`\n`, "```"],
])("a code fence is named: %s", async (_, text, fence) => {
  const faults = await faultsIn(text);
  expect(faults.map(({ line }) => line)).toContain(lineOf(text, fence));
  for (const fault of faults) {
    expect(fault).toMatchObject({ severity: "error", remedy: expect.stringContaining("Delete") });
    expect(fault.message).toContain("code fence");
  }
});

test.each([
  ["for every space", web.replaceAll(" ", NBSP)],
  ["for all indentation", web.replace(/^ +/gm, (spaces) => NBSP.repeat(spaces.length))],
  ["for every other space of it", web.replace(/^ +/gm, (spaces) => `${NBSP} `.repeat(spaces.length / 2))],
  ["on one line", web.replace("  replicas", `${NBSP}${NBSP}replicas`)],
  ["after a colon", web.replace("replicas: ", `replicas:${NBSP}`)],
  ["deep inside, where the file still parses", web.replace(/^( +)image:/m, `$1${NBSP}image:`)],
])("no-break spaces are named: %s", async (_, text) => {
  expect(await faultsIn(text)).toMatchObject([
    { severity: "error", message: expect.stringContaining("no-break spaces"), line: lineOf(text, NBSP) },
  ]);
});

test("both are ordinary text inside a value", async () => {
  const page = `apiVersion: v1\nkind: ConfigMap\nmetadata: { name: page }\ndata:\n  page: |\n    \`\`\`\n    ${NBSP}Prix${NBSP}: 5\n`;
  const values = `apiVersion: example.test/v1\nkind: Thing\nmetadata: { name: a }\nspec:\n  ${NBSP}key: 1\n`;
  expect(await faultsIn(`${page}---\n${values}---\n${web}`)).toEqual([]);
});

test.each([
  ["```yaml\ngate:\n  mode: advisory\n```\n", /line 1: .*code fence\. Delete/],
  [`gate:\n${NBSP}${NBSP}mode: advisory\n`, /line 2: .*no-break spaces.* Replace/],
])("a pasted policy is told so: %j", async (text, message) => {
  await expect(loadPolicy([{ file: "capacity.yml", bytes: Buffer.from(text) }])).rejects.toThrow(message);
});
