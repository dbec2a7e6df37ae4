import { leavesOf } from "../../files/yaml/fields.js";
import { isObject, type JsonObject, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { HELM } from "../../renderers/helm/program.js";
import { lastClauses } from "../../renderers/output.js";
import type { Sandbox } from "../../renderers/sandbox.js";

const PLACEHOLDER = /\{\{\s*([^{}]*?)\s*\}\}/g;
const FIELD = /^(\.\w+)+$/;
/** Helm lacks these functions of Argo CD. `slugify` is stood in for only where it has no options and cuts nothing. */
const FUNCTIONS = `{{- define "normalize" }}{{ regexReplaceAll "[^-a-z0-9.]" (lower .) "-" | trunc 253 | trimAll "-." }}{{ end }}
{{- define "slugify" }}{{ $slug := regexReplaceAll "[-.]+" (include "normalize" .) "-" }}
{{- if gt (len $slug) 50 }}{{ fail "slugify is not mirrored for such text" }}{{ end }}{{ $slug }}{{ end }}`;

export function normalized(name: string): string {
  return name
    .toLowerCase()
    .replace(/[^-a-z0-9.]/g, "-")
    .slice(0, 253)
    .replace(/^[-.]+|[-.]+$/g, "");
}

export function flattened(values: JsonObject): Map<string, string> {
  return new Map([...leavesOf(values)].map(([path, value]) => [path.join("."), String(value)]));
}

function namesOnlyFields(text: string): boolean {
  return [...text.matchAll(PLACEHOLDER)].every(([, name = ""]) => FIELD.test(name));
}

function mapTexts(value: unknown, convert: (text: string) => string): unknown {
  if (typeof value === "string") return value.includes("{{") ? convert(value) : value;
  if (Array.isArray(value)) return value.map((item) => mapTexts(item, convert));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [mapTexts(key, convert), mapTexts(item, convert)]),
  );
}

/** Fills in the strings of an ApplicationSet. Go templates that do more than name a field are run by Helm. */
export class Templates {
  constructor(
    readonly isGo: boolean,
    private readonly sandbox: Sandbox,
    /** Set by `missingkey=error` among the `goTemplateOptions`. */
    private readonly refusesMissingKeys = false,
  ) {}

  /** One result for each set of parameters. With `partly`, what a later generator fills in is left for it. */
  async fill(template: unknown, sets: readonly JsonObject[], partly = false): Promise<unknown[]> {
    const programs = new Set<string>();
    const filled = sets.map((values) => {
      const flat = lazy(() => flattened(values));
      const lookUp = (name: string): unknown =>
        !this.isGo ? flat().get(name) : FIELD.test(name) ? valueAt(values, name.slice(1).split(".")) : undefined;
      return (text: string): string =>
        text.replace(PLACEHOLDER, (whole, name) => {
          const value = lookUp(name);
          if (value !== undefined && typeof value !== "object") return String(value);
          if (!this.isGo || (partly && FIELD.test(name))) return whole;
          if (value === undefined && namesOnlyFields(text)) return this.#missing(name);
          programs.add(text);
          return whole;
        });
    });
    const simple = filled.map((convert) => mapTexts(template, convert));
    if (programs.size === 0) return simple;
    const texts = [...programs];
    const results = await this.#runInHelm(texts, sets);
    return filled.map((convert, index) =>
      mapTexts(template, (text) =>
        programs.has(text) ? String(valueAt(results, [index, texts.indexOf(text)])) : convert(text),
      ),
    );
  }

  #missing(field: string): string {
    if (!this.refusesMissingKeys) return "<no value>";
    throw new RenderUnavailableError(`Its template names ${code(field)}, which its generator does not give.`, {
      kind: "invalid",
    });
  }

  async #runInHelm(texts: readonly string[], sets: readonly JsonObject[]): Promise<unknown> {
    const inHelm = (text: string): string =>
      text.replace(/\{\{.*?\}\}/gs, (action) =>
        action.replace(/(?<=(?:\{\{-?|[|(])\s{0,9})(normalize|slugify)\b/g, 'include "$1"'),
      );
    const definitions = texts.map((text, index) => `{{ define "${index}" }}${inHelm(text)}{{ end }}`);
    const calls = texts.map((_, index) => `{{ include "${index}" . | toJson }}`).join(", ");
    const files = new Map([
      ["chart/Chart.yaml", "{ apiVersion: v2, name: set, version: 0.0.0 }"],
      ["chart/values.yaml", JSON.stringify({ sets })],
      ["chart/templates/_texts.tpl", [FUNCTIONS, ...definitions].join("\n")],
      [
        "chart/templates/all.yaml",
        `apiVersion: v1\nkind: Texts\nmetadata: { name: all }\nsets:{{ range .Values.sets }}\n- [${calls}]{{ end }}\n`,
      ],
    ]);
    const result = await this.sandbox.run({ program: HELM, args: ["set", "./chart"], files });
    if ("output" in result) return result.output.documents.flatMap(({ manifests }) => manifests)[0]?.body.sets;
    throw new RenderUnavailableError(
      `Its template could not be filled in: ${code(lastClauses(result.refusal.replace(/^.*\): /s, "")))}.`,
      { kind: "program-failed" },
    );
  }
}
