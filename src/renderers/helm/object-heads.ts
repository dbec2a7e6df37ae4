import { ACTION, definitionsIn, PRINTS_NOTHING } from "./actions.js";

/** Stands for an action, so that each has one line. */
const MARK = /\0(\d+)\0/g;
const INDENTED = /\|\s*n?indent (\d+)$/;
const PRINTS_BLOCK = /\b(include|template|tpl|toYaml|Files)\b/;
/** An action that pulls the next line to its own column, or that prints a template in place. */
const SHIFTS_TEXT = /-\}\}\s*\n[ \t]+[^\s{#]|\{\{-?\s*block\b|\0/;
const FIELD = /^["']?([\w./-]+)["']?:(?: +(.*))?$/;

/**
 * Of a template that spells out the top of each object: the fields that say which namespace those are in, and the
 * assignments that they may use. Nothing that it prints further in can place an object. Undefined for any other template.
 */
export function objectHeadsOf(template: string): string | undefined {
  const printed = definitionsIn(template).reduceRight(
    (text, { start, end }) => text.slice(0, start) + text.slice(end),
    template,
  );
  if (SHIFTS_TEXT.test(printed)) return undefined;
  const actions: { whole: string; text: string }[] = [];
  const marked = printed.replace(ACTION, (whole, text) => `\0${actions.push({ whole, text }) - 1}\0`);
  const textOf = (index: string): string => actions[Number(index)]?.text ?? "";
  const isSilent = (index: string): boolean => PRINTS_NOTHING.test(textOf(index)) || /^else\b/.test(textOf(index));

  const heads: string[] = [];
  let topKey: string | undefined;
  // The column of the fields of `metadata`.
  let column: number | undefined;
  for (const line of marked.split("\n")) {
    const shown = line.replace(MARK, (mark, index) => (isSilent(index) ? "" : mark)).trimEnd();
    const content = shown.trimStart();
    const prints = [...shown.matchAll(MARK)].map(([, index = ""]) => textOf(index));
    const indents = prints.map((action) => Number(INDENTED.exec(action)?.[1] ?? Number.POSITIVE_INFINITY));
    const mayPlace = (indent: number): boolean =>
      indent === 0 || topKey === undefined || (topKey === "metadata" && indent <= (column ?? indent));
    if (indents.some((indent) => Number.isFinite(indent) && mayPlace(indent))) return undefined;
    if (content === "" || content.startsWith("#")) continue;

    const indent = shown.length - content.length;
    if (content.startsWith("\0")) {
      if (Number.isFinite(indents[0])) continue;
      const isTrimmed = actions[Number(content.split("\0")[1])]?.whole.startsWith("{{-");
      if (isTrimmed || mayPlace(indent) || PRINTS_BLOCK.test(prints[0] ?? "")) return undefined;
    } else if (/^---( +#.*)?$/.test(shown)) topKey = undefined;
    else if (mayPlace(indent) && !(content.startsWith("- ") && topKey !== undefined && topKey !== "metadata")) {
      const [, key, value = ""] = FIELD.exec(content.replace(/ +#.*/, "")) ?? [];
      if (key === undefined || (indent > 0 && topKey === undefined)) return undefined;
      if (indent === 0) [topKey, column] = [key, undefined];
      else column = indent;
      if (!isSpeltOut(key, value, indent === 0)) return undefined;
      if (indent === 0 ? key === "kind" : /^name(space)?$/.test(key)) heads.push(line);
    }
  }
  const assignments = actions.filter(({ text }) => /\$\w+ *:?=/.test(text)).map(({ whole }) => whole);
  return [...heads.map((line) => line.replace(MARK, (_, index) => actions[index]?.whole ?? "")), ...assignments].join(
    "\n",
  );
}

function isSpeltOut(key: string, value: string, isTop: boolean): boolean {
  if (!isTop) return !/^name(space)?$/.test(key) || /^[^*&|>]/.test(value);
  // A list holds objects further in.
  return key !== "items" && (key !== "metadata" || value === "") && (key !== "kind" || /^["']?\w+["']?$/.test(value));
}
