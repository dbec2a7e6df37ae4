import { readdirSync, readFileSync } from "node:fs";
import { dump } from "js-yaml";

const read = (name) => readFileSync(new URL(`cases/${name}`, import.meta.url), "utf8");

export const CASE_FILES = readdirSync(new URL("cases", import.meta.url))
  .filter((name) => name.endsWith(".jsonl"))
  .map((name) => name.replace(".jsonl", ""));
export const classes = JSON.parse(read("cluster.json"));
/** The rules of a case's new errors, where they are not just those of its `error`. */
export const pinnedErrors = JSON.parse(read("errors.json"));

export function casesOf(name) {
  return read(`${name}.jsonl`)
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

function encode(text, encoding) {
  if (encoding === "utf-8-bom") return `\ufeff${text}`;
  if (!encoding) return text;
  const bytes = Buffer.from(`\ufeff${text}`, "utf16le");
  return encoding === "utf-16be" ? bytes.swap16() : bytes;
}

const inShop = (object) =>
  object.kind.endsWith("Class") ? object : { ...object, metadata: { ...object.metadata, namespace: "shop" } };

/** The files of one side of a case, in the namespace `shop`. */
export function filesOf(recorded, side) {
  const content = recorded[side] ?? [];
  const stream = (objects) => objects.map((object) => `---\n${dump(object, { noRefs: true })}`).join("");
  const text =
    typeof content === "string"
      ? encode(content.replaceAll("NAMESPACE", "shop"), recorded.encoding)
      : stream(content.map(inShop));
  return { "cluster.yaml": stream(classes), [`case.${recorded.extension ?? "yaml"}`]: text };
}
