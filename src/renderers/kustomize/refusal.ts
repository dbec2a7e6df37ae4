import { textAt } from "../../files/yaml/fields.js";
import { code } from "../../prose.js";
import { type Checkout, isForeign, type OpenFiles } from "../checkout.js";
import { orElse } from "../origin/sources.js";
import { lastClauses } from "../output.js";
import { type Failure, failureOf, type UnitDeclaration } from "../render-unit.js";
import { redacted, secretTextIn } from "../secrets.js";
import type { Stage } from "./staged.js";

export function secretsOf(opened: OpenFiles, { secretTexts }: Stage): string[] {
  return [...secretTexts, ...[...opened.values()].map(({ text }) => secretTextIn(text))];
}

export function syntaxFailure(
  declaration: UnitDeclaration,
  { file, line, cause }: Stage["unparsed"][number],
  secrets: readonly string[],
): Failure {
  const remedy = `Correct the syntax at or just before line ${line}.`;
  const failure = failureOf(
    declaration,
    `${code(file)} does not parse: ${redacted(cause, secrets)}.`,
    isForeign(file) ? "never" : "always",
    remedy,
  );
  return isForeign(file) ? failure : { ...failure, file, line };
}

/** Turns Kustomize's message into a failure with a line, and decides whether the author is to blame. */
export function explainRefusal(
  checkout: Checkout,
  opened: OpenFiles,
  declaration: UnitDeclaration,
  stage: Stage,
  refusal: string,
): Failure {
  const paths = [...stage.paths];
  const secrets = secretsOf(opened, stage);
  const named = refusal.replace(
    /(?:\.\.\/|slot-\d+\/)*(slot-\d+)(?:\.yaml)?/g,
    (text, slot) => stage.names.get(slot) ?? text,
  );
  const says = `Kustomize says: ${code(redacted(innermost(named), secrets))}.`;

  const [missing] = stage.missing;
  if (missing) {
    const blame = declaration.declared ? "always" : "if-new";
    const failure = failureOf(declaration, missing.message ?? says, blame, "Add it, or correct the path.");
    return { ...failure, ...orElse(missing.at.source, declaration.source).locate([]) };
  }
  const mentioned = paths.filter((path) => named.includes(checkout.nameOf(path)) && !isForeign(checkout.nameOf(path)));
  const isYamlFault = /yaml: |MalformedYAML|unable to parse/.test(refusal);
  const parsed = stage.files.flatMap(({ content, dataKey }) =>
    typeof content === "string" && !dataKey ? [content] : [],
  );
  const faulty = isYamlFault ? [...mentioned, ...parsed].find((path) => opened.get(path)?.broken[0]) : undefined;
  const fault = faulty === undefined ? undefined : opened.get(faulty)?.broken[0];
  if (faulty !== undefined && fault) {
    const failure = syntaxFailure(declaration, fault, secrets);
    const isTemplate = !declaration.declared && Boolean(opened.get(faulty)?.content.templated.length);
    return { ...failure, reason: `${failure.reason} ${says}`, blame: isTemplate ? "if-regressed" : failure.blame };
  }
  const [unmeasured] = stage.unmeasured;
  if (unmeasured) return failureOf(declaration, unmeasured);

  // A patch may aim at a Secret whose generator was left out.
  const mayBeOurs =
    /\bSecret\b/.test(innermost(named)) && stage.folders.some(({ kustomization }) => kustomization.last("generators"));
  // Versions differ in what they refuse, so an audit cannot be sure that the cluster's refuses this.
  const standsAlone = declaration.declared || stage.folders.some(({ resources }) => resources.length > 0);
  const remedy = "Run `kustomize build` on it, and fix the error that it reports.";
  const failure = failureOf(declaration, says, mayBeOurs ? "never" : standsAlone ? "if-new" : "if-regressed", remedy);
  return { ...failure, ...culpritOf(checkout, opened, stage, named, mentioned) };
}

/** Kustomize wraps its error once for each kustomization on the way down, and the cause comes last. */
function innermost(message: string): string {
  const cause = message
    .replace(/^# Warning.*$/gm, "")
    .replace(
      /^.*(?:recursed accumulation of path '[^']*'|must resolve to a file'|evalsymlink failure on '[^']*' )[:"\s]*/s,
      "",
    )
    .replace(/^(accumulating \w+: |accumulation err='|accumulateDirectory: |")+/, "")
    .replace(/ with config: `.*`:/s, ":");
  return lastClauses(cause);
}

/** The field or the patch that the message is about, or else the last file that it names. */
function culpritOf(
  checkout: Checkout,
  opened: OpenFiles,
  stage: Stage,
  message: string,
  mentioned: readonly string[],
): Partial<Failure> {
  const unknown = /unknown field "(\w+)"/.exec(message)?.[1] ?? "";
  const field = stage.folders.map(({ kustomization }) => kustomization.last(unknown)).find((each) => each);
  if (field && !isForeign(field.source.file)) return field.source.locate([]);
  const [, kind, name] = /(?:patch|Id) "?(\w+)\.[^/\s]*\/([\w-]+)/.exec(message) ?? [];
  const resources = new Set(stage.folders.flatMap((folder) => folder.resources));
  const patch = stage.files
    .flatMap((file) =>
      resources.has(file) || typeof file.content !== "string" ? [] : (opened.get(file.content)?.documents ?? []),
    )
    .find(({ value }) => kind && textAt(value, "kind") === kind && textAt(value, "metadata", "name") === name);
  if (patch && !isForeign(patch.source.file)) return patch.source.locate(["metadata", "name"]);
  const last = mentioned
    .map((path) => checkout.nameOf(path))
    .sort((a, b) => message.lastIndexOf(b) - message.lastIndexOf(a))[0];
  return last === undefined ? {} : { file: last, line: 1 };
}
