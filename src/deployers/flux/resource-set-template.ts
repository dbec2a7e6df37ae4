import { type JsonObject, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { HELM } from "../../renderers/helm/program.js";
import { lastClauses } from "../../renderers/output.js";
import type { Sandbox } from "../../renderers/sandbox.js";

const ACTION = /<<((?:(?!<<).)*?)>>/gs;
const STRING = /("(?:\\.|[^"\\])*"|`[^`]*`)/;
/** The operator's one function that Helm lacks, for text in ASCII that needs no cutting at a word. */
const SLUGIFY = `{{- define "slugify" }}{{ $text := lower . | replace "&" "and" | replace "@" "at" | replace "'" "" | replace "\\"" "" }}
{{- $slug := regexReplaceAll "-+" (regexReplaceAll "[^a-z0-9_-]" $text "-") "-" | trimAll "-_" }}
{{- if or (gt (len $slug) 63) (regexMatch "[^ -~]" .) }}{{ fail "slugify is not mirrored for such text" }}{{ end }}{{ $slug }}{{ end }}`;

/**
 * Each text, filled in with each set of inputs. Mirrors `newTemplate` in flux-operator 0.58: Go templates between `<<`
 * and `>>`. Those that do more than name an input are run by Helm.
 */
export async function fillTemplates(
  sandbox: Sandbox,
  texts: readonly string[],
  sets: readonly JsonObject[],
): Promise<string[][]> {
  let isSimple = true;
  const filled = texts.map((text) =>
    sets.map((inputs) =>
      text.replace(ACTION, (whole, action: string) => {
        const [, name, rest] = /^\s*inputs\.([\w.]+)\s*(\|.*)?$/s.exec(action) ?? [];
        const value = name === undefined ? undefined : valueAt(inputs, name.split("."));
        // Helm would pass over a missing key, where the operator stops. Under a condition it may never be asked for.
        if (name !== undefined && value === undefined && !/<<-?\s*(if|with|range)\b/.test(text))
          throw new RenderUnavailableError(`One of its inputs has no ${code(name)}.`, { kind: "invalid" });
        if (value === undefined || typeof value === "object" || rest) isSimple = false;
        return isSimple ? String(value) : whole;
      }),
    ),
  );
  return isSimple ? filled : runInHelm(sandbox, texts, sets);
}

async function runInHelm(sandbox: Sandbox, texts: readonly string[], sets: readonly JsonObject[]): Promise<string[][]> {
  const inHelm = (text: string): string =>
    text
      .split(ACTION)
      .map((part, index) => (index % 2 === 0 ? part.replaceAll("{", '{{ "{" }}') : `{{${renamed(part)}}}`))
      .join("");
  const definitions = texts.map((text, index) => `{{ define "${index}" }}${inHelm(text)}{{ end }}`);
  const rows = texts.map(
    (_, index) => `- [{{ range .Values.sets }}{{ include "${index}" (dict "inputs" .) | toJson }}, {{ end }}]`,
  );
  const files = new Map([
    ["chart/Chart.yaml", "{ apiVersion: v2, name: set, version: 0.0.0 }"],
    ["chart/values.yaml", JSON.stringify({ sets })],
    ["chart/templates/_texts.tpl", [SLUGIFY, ...definitions].join("\n")],
    ["chart/templates/all.yaml", `apiVersion: v1\nkind: Texts\nmetadata: { name: all }\ntexts:\n${rows.join("\n")}\n`],
  ]);
  const result = await sandbox.run({ program: HELM, args: ["set", "./chart"], files });
  if ("refusal" in result) {
    const message = lastClauses(result.refusal.replace(/^.*\): /s, ""));
    throw new RenderUnavailableError(`Its template could not be filled in: ${code(message)}.`, {
      kind: "program-failed",
    });
  }
  const body = result.output.documents.flatMap(({ manifests }) => manifests)[0]?.body;
  return texts.map((_, row) => sets.map((_, column) => String(valueAt(body, ["texts", row, column]) ?? "")));
}

function renamed(action: string): string {
  const inCode = (text: string): string =>
    text.replace(/(?<![\w.$])inputs\b/g, "$.inputs").replace(/(?<![\w.$])slugify\b/g, 'include "slugify"');
  return action
    .split(STRING)
    .map((part, index) => (index % 2 === 0 ? inCode(part) : part))
    .join("");
}
