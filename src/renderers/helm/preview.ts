import { baseName } from "../../files/paths.js";
import { remember } from "../../remember.js";
import { byContent } from "../content-memo.js";
import type { Sought } from "../sought.js";
import type { AssembledChart } from "./chart.js";
import { isTemplate, textOf } from "./files-read.js";
import { type NamedNamespaces, namespacesNamedIn } from "./namespaces.js";
import { objectHeadsOf } from "./object-heads.js";

interface ChartText {
  readonly named: NamedNamespaces;
  /** Whether its templates write the top of every object, so that no value and no file can add one. */
  readonly spellsOutObjects: boolean;
  readonly templates: readonly string[];
  /** Its own values and those of its subcharts, and the files that its templates can read. */
  readonly data: string;
  readonly answers: WeakMap<Sought, boolean>;
}

const NO_DATA = /^chart(\/charts\/\d+)*\/(crds\/|(Chart|requirements)\.(yaml|lock)$|values\.schema\.json$)|\.md$/;
const headsOf = byContent((template) => objectHeadsOf(textOf(template)) ?? false);
const withoutComments = byContent((text) => textOf(text).replace(/^[ \t]*#.*/gm, ""));
const texts = new WeakMap<AssembledChart, ChartText>();

/** Whether a release may hold what is sought anywhere but in its own namespace. */
export function chartMayHold(chart: AssembledChart, values: string, sought: Sought): boolean {
  const { templates, data, named, spellsOutObjects, answers } = remember(texts, chart, () => chartTextOf(chart));
  const byItself = (): boolean =>
    [data, ...templates].some((text) => sought.hasKindIn(text)) || mayName(named, data, sought);
  if (remember(answers, sought, byItself) || sought.hasKindIn(values) || mayName(named, values, sought)) return true;
  if (spellsOutObjects) return false;
  // Values can hold whole objects, and templates of them.
  const given = namespacesNamedIn([values], templates);
  return mayName(given, values, sought) || (given.fromValues && mayName(given, data, sought));
}

function mayName(
  { isComputed, literals, fromValues, valueKeys }: NamedNamespaces,
  values: string,
  sought: Sought,
): boolean {
  if (isComputed || sought.isNamedIn(literals)) return true;
  if (!fromValues || !sought.isNamedIn(values)) return false;
  if (!valueKeys) return true;
  const stated = values.matchAll(new RegExp(`\\b(?:${valueKeys.join("|")})(?:\\[\\d+\\])?["']? *:(?=(.*))`, "g"));
  // Anything but one word may go on in other lines.
  return [...stated].some(
    ([, value = ""]) => !/^ *("[\w.-]*"|[\w.-]+) *(#.*)?$/.test(value) || sought.isNamedIn(value),
  );
}

function printsObjects(path: string): boolean {
  return isTemplate(path) && !path.endsWith("/templates/NOTES.txt");
}

function chartTextOf({ files }: AssembledChart): ChartText {
  const textsOf = (isWanted: (path: string) => boolean): string[] =>
    [...files].flatMap(([path, content]) => (isWanted(path) ? textOf(content) : []));
  const templates = textsOf(printsObjects);
  const data = textsOf((path) => !printsObjects(path) && !NO_DATA.test(path))
    .map((text) => (text.includes("#") ? withoutComments(text) : text))
    .join("\n");
  const heads = textsOf((path) => printsObjects(path) && !baseName(path).startsWith("_")).map(headsOf);
  const spellsOutObjects = heads.every((each) => each !== false);
  const named = namespacesNamedIn(spellsOutObjects ? heads : [...templates, data], templates);
  return { templates, data, named, spellsOutObjects, answers: new WeakMap() };
}
