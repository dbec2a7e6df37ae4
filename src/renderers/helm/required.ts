import type { Job } from "../job.js";
import type { Sandbox } from "../sandbox.js";
import { textOf } from "./files-read.js";

// Secrets and the files of the deploying host are never read. A chart that needs them loses only what depends on them.

type ChartFiles = Job["files"];
type Result = Awaited<ReturnType<Sandbox["run"]>>;

const MOST_RETRIES = 6;
const REQUIRED = /\brequired\s+"(?:[^"\\]|\\.)*"/g;
/** The checks know this form as a value that another tool fills in. */
const STAND_IN = `default "\${unknown}"`;
const TEMPLATE_IN_MESSAGE = /[\w.-]+\/((?:charts\/[^\s:]+\/)?templates\/[^\s:)"]+)/g;
/** Objects of these kinds make no pod and claim no storage. */
const PODLESS = "Secret|ConfigMap|NetworkPolicy|Ingress|ExternalSecret|Certificate|ServiceMonitor";
const PODLESS_KIND = new RegExp(`^kind: *["']?(${PODLESS})["']?\\s*$`);
const PODLESS_FILE = new RegExp(`/(${PODLESS})s?\\.[^/]+$`, "i");

export const WITHOUT_VALUES = "Its chart needs values that are not known here, and was rendered without them.";

export interface LenientRun {
  readonly result: Result;
  /** Whether the chart had to be altered. */
  readonly isAltered: boolean;
  /** The templates that were emptied, by their paths in the chart. */
  readonly leftOut: readonly string[];
}

/** After Helm's refusal: gives a placeholder for each `required` value, and empties failing templates that make no pod. */
export async function withoutUnknownValues(
  refused: Result,
  files: ChartFiles,
  run: (files: ChartFiles) => Promise<Result>,
): Promise<LenientRun> {
  let [result, current] = [refused, files];
  const leftOut: string[] = [];
  for (let retries = 0; "refusal" in result && retries < MOST_RETRIES; retries++) {
    const lenient = result.refusal.includes("execution error at") ? withoutRequired(current) : undefined;
    const template = lenient ? undefined : podlessTemplateIn(result.refusal, current);
    if (template !== undefined) leftOut.push(template);
    else if (!lenient) break;
    current = lenient ?? new Map([...current, [`chart/${template}`, ""]]);
    result = await run(current);
  }
  return "refusal" in result
    ? { result: refused, isAltered: false, leftOut: [] }
    : { result, isAltered: current !== files, leftOut };
}

function withoutRequired(files: ChartFiles): ChartFiles | undefined {
  const edited = [...files].flatMap(([name, content]): [string, string][] => {
    const text = name.includes("/templates/") ? textOf(content) : "";
    const lenient = text.replace(REQUIRED, () => STAND_IN);
    return lenient === text ? [] : [[name, lenient]];
  });
  return edited.length > 0 ? new Map([...files, ...edited]) : undefined;
}

/** Helm names each template on the way to the fault. One that defines others has to stay. */
function podlessTemplateIn(refusal: string, files: ChartFiles): string | undefined {
  if (refusal.startsWith("parse error")) return undefined;
  return [...refusal.matchAll(TEMPLATE_IN_MESSAGE)]
    .map(([, path = ""]) => path)
    .find((path) => {
      const text = textOf(files.get(`chart/${path}`));
      if (text === "" || /\{\{-?\s*define\b/.test(text)) return false;
      const kinds = text.match(/^kind:.*/gm) ?? [];
      return kinds.length > 0 ? kinds.every((line) => PODLESS_KIND.test(line)) : PODLESS_FILE.test(path);
    });
}
