import { resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { code } from "../../prose.js";
import { type Checkout, isForeign } from "../checkout.js";
import { lastClauses } from "../output.js";
import { type Blame, type Failure, failureOf, type UnitDeclaration } from "../render-unit.js";
import { redacted, secretTextIn } from "../secrets.js";
import { type AssembledChart, findTemplate } from "./chart.js";
import { textOf } from "./files-read.js";

const ASKS_THE_CLUSTER = /\blookup\b|\.Capabilities\.APIVersions/;

export function templateTexts(files: ReadonlyMap<string, Uint8Array | string>): string[] {
  return [...files].flatMap(([name, content]) => (/\/templates\//.test(name) ? [textOf(content)] : []));
}

/** Turns Helm's message into a failure with a line, and decides whether the author is to blame. */
export function explainRefusal(
  checkout: Checkout,
  declaration: UnitDeclaration,
  { incomplete, knowsVersion }: { readonly incomplete?: boolean; readonly knowsVersion: boolean },
  chart: AssembledChart,
  refusal: string,
  given: readonly Document[],
): Failure {
  const texts = templateTexts(chart.files);
  const message = redacted(lastClauses(refusal), texts.map(secretTextIn));
  const [, printed = "", line = "1"] =
    /([\w.-]+\/(?:charts\/[^\s:]+\/)?templates\/[^\s:)]+)(?::(\d+))?/.exec(refusal) ?? [];
  const template = checkout.nameOf(findTemplate(chart, printed).path);
  const unparsed = [...chart.folders.values()]
    .flatMap((folder) => ["Chart.yaml", "values.yaml"].map((name) => resolveWithin(folder, name) ?? ""))
    .flatMap((path) => chart.sources.get(path)?.broken ?? [])[0];
  const isSyntax = /^parse error/.test(refusal) || unparsed !== undefined;
  const isDoubtful = /kubeVersion/.test(refusal) || texts.some((text) => ASKS_THE_CLUSTER.test(text));

  // The template that fails may only miss an API or an object that the real cluster has.
  const failing = [...chart.files].filter(([name]) => refusal.includes(name.replace(/^chart/, "")));
  const needsCluster =
    (!knowsVersion && /requires kubeVersion/.test(refusal)) ||
    templateTexts(new Map(failing)).some((text) => ASKS_THE_CLUSTER.test(text));

  const blame = blameFor(declaration, { isSyntax, incomplete: incomplete || needsCluster, isDoubtful });
  const remedy = "Run `helm template` with the same values, and fix the error that it reports.";
  const failure = failureOf(declaration, `Helm says: ${code(message)}.`, blame, remedy);
  const lastValues = given.findLast(({ source }) => !isForeign(source.file))?.source.locate([]);
  const place = unparsed ?? (checkout.has(template) ? { file: template, line: Number(line) } : lastValues);
  return place && !isForeign(place.file) ? { ...failure, file: place.file, line: place.line } : failure;
}

/** Bad syntax fails with any values on any cluster. Anything else may pass with what is not known here. */
function blameFor(
  { declared }: UnitDeclaration,
  fault: { isSyntax: boolean; incomplete?: boolean; isDoubtful: boolean },
): Blame {
  if (fault.isSyntax) return declared ? "always" : "if-new";
  if (fault.incomplete) return "never";
  return declared && !fault.isDoubtful ? "if-new" : "if-regressed";
}
