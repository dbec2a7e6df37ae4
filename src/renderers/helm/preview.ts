import { remember } from "../../remember.js";
import type { Sought } from "../sought.js";
import type { AssembledChart } from "./chart.js";
import { type NamedNamespaces, namespacesNamedIn } from "./namespaces.js";

interface ChartText extends NamedNamespaces {
  readonly templates: readonly string[];
  /** Its own values and those of its subcharts, and the files that its templates can read. */
  readonly data: string;
  readonly answers: WeakMap<Sought, boolean>;
}

const TEMPLATE = /^chart(\/charts\/\d+)*\/templates\/(?!NOTES\.txt$)/;
const NO_DATA = /^chart(\/charts\/\d+)*\/(crds\/|(Chart|requirements)\.(yaml|lock)$|values\.schema\.json$)|\.md$/;
const texts = new WeakMap<AssembledChart, ChartText>();

/** Whether a release may hold what is sought anywhere but in its own namespace. */
export function chartMayHold(chart: AssembledChart, values: string, sought: Sought): boolean {
  const { templates, data, literals, fromValues, isComputed, answers } = remember(texts, chart, () => textOf(chart));
  const byItself = (): boolean =>
    isComputed ||
    sought.isNamedIn(literals) ||
    [data, ...templates].some((text) => sought.hasKindIn(text)) ||
    (fromValues && sought.isNamedIn(data));
  if (remember(answers, sought, byItself) || sought.hasKindIn(values)) return true;
  // Values can hold whole objects, and templates of them.
  const given = namespacesNamedIn([values], templates);
  return (
    given.isComputed ||
    sought.isNamedIn(fromValues || given.fromValues ? values : given.literals) ||
    (given.fromValues && sought.isNamedIn(data))
  );
}

function textOf({ files }: AssembledChart): ChartText {
  const textsOf = (isWanted: (path: string) => boolean): string[] =>
    [...files].flatMap(([path, content]) => (isWanted(path) ? Buffer.from(content).toString() : []));
  const templates = textsOf((path) => TEMPLATE.test(path));
  const data = textsOf((path) => !TEMPLATE.test(path) && !NO_DATA.test(path))
    .join("\n")
    .replace(/^[ \t]*#.*/gm, "");
  return { templates, data, answers: new WeakMap(), ...namespacesNamedIn([...templates, data], templates) };
}
