import { createHash } from "node:crypto";
import { parentOf, resolveWithin } from "../../files/paths.js";
import { parseDocuments } from "../../files/yaml/document.js";
import { textAt, textsAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { releaseUnit } from "../helm/release.js";
import { callInHelm } from "../helmfile/template/sprig.js";
import { buildUnit } from "../kustomize/build.js";
import type { RenderContext, RenderUnit, UnitDeclaration, UnmeasuredInput } from "../render-unit.js";
import { literal } from "./source.js";

// Tanka's native functions (pkg/jsonnet/native of version 0.38), which `jsonnet` lacks. One that cannot be written in
// Jsonnet stops the run with its arguments, and the next run finds the answer in a table.

const CALL = "headroom-call ";
const CALL_IN_MESSAGE = new RegExp(`${CALL}([\\s\\S]*?)\\n${CALL}end`);

export function nativesWith(answers: ReadonlyMap<string, unknown>): string {
  return `local answers = ${literal(Object.fromEntries(answers))};
local ask(call) = local key = std.manifestJsonEx(call, "");
  if std.objectHas(answers, std.md5(key)) then answers[std.md5(key)] else error "${CALL}" + key + "\\n${CALL}end";
function(name) {
  parseJson(json): std.parseJson(json),
  manifestJsonFromJson(json, indent): std.manifestJsonEx(std.parseJson(json), std.repeat(" ", indent)) + "\\n",
  manifestYamlFromJson(json): std.manifestYamlDoc(std.parseJson(json)) + "\\n",
  parseYaml(yaml): ask(["parseYaml", yaml]),
  sha1(str): ask(["sha1", str]),
  sha256(str): ask(["sha256", str]),
  sha512(str): ask(["sha512", str]),
  escapeStringRegex(str): ask(["regexQuoteMeta", str]),
  regexMatch(regex, string): ask(["regexMatch", regex, string]),
  regexSubst(regex, src, repl): ask(["regexReplaceAll", regex, src, repl]),
  helmTemplate(name, chart, opts): ask(["helmTemplate", name, chart, opts]),
  kustomizeBuild(path, opts): ask(["kustomizeBuild", "", path, opts]),
}[name]`;
}

/** The call that stopped a run, if one did. */
export function callIn(refusal: string): { key: string; call: unknown[] } | undefined {
  const text = CALL_IN_MESSAGE.exec(refusal)?.[1];
  const call = parseDocuments("", text ?? "").documents[0]?.value;
  return text && Array.isArray(call) ? { key: createHash("md5").update(text).digest("hex"), call } : undefined;
}

/** A chart or a kustomization that does not render gives no objects, and is added to `unmeasured`. */
export async function answer(
  context: RenderContext,
  declaration: UnitDeclaration,
  [name, ...args]: readonly unknown[],
  unmeasured: UnmeasuredInput[],
): Promise<unknown> {
  if (name === "parseYaml") return parseDocuments("", String(args[0])).documents.map(({ value }) => value);
  if (name === "sha1" || name === "sha256" || name === "sha512")
    return createHash(name).update(String(args[0])).digest("hex");
  if (name === "regexQuoteMeta" || name === "regexMatch" || name === "regexReplaceAll") {
    return callInHelm(context.sandbox, name, args.map(String)).catch((error: unknown) => {
      throw new RenderUnavailableError(
        `${code(name)} fails.`,
        error instanceof RenderUnavailableError ? error.cause : { kind: "invalid" },
      );
    });
  }
  const [release, path, options] = args;
  const folder = resolveWithin(
    parentOf(textAt(options, "calledFrom")?.replace(/^(\.\/)?code\//, "") ?? ""),
    String(path),
  );
  const own = {
    ...declaration,
    title: `What it renders from ${code(String(path))}`,
    namespace: textAt(options, "namespace") ?? null,
  };
  let unit: RenderUnit | undefined;
  if (folder !== undefined && context.checkout.isFolder(folder)) {
    const flags = [
      ...textsAt(options, "apiVersions").map((each) => `--api-versions=${each}`),
      ...[textAt(options, "kubeVersion") ?? []].flat().map((each) => `--kube-version=${each}`),
      ...(valueAt(options, ["noHooks"]) === true ? ["--no-hooks"] : []),
      ...(valueAt(options, ["skipTests"]) === true ? ["--skip-tests"] : []),
    ];
    const values = [{ value: valueAt(options, ["values"]), source: declaration.source }];
    unit = await (name === "helmTemplate"
      ? releaseUnit(context, own, { chart: { folder }, name: String(release), values, flags })
      : buildUnit(context, own, { folder }));
  }
  const rendering = await unit?.render();
  unmeasured.push(...(rendering?.unmeasured ?? []));
  if (!rendering || rendering.failure) {
    unmeasured.push({
      file: declaration.source.file,
      reason: rendering?.failure?.reason ?? `${own.title} is not measured, since that folder is not in the repository.`,
      cause: rendering?.failure?.cause ?? { kind: "absent-file" },
      namespace: own.namespace,
      fingerprint: JSON.stringify([args, unit?.fingerprint]),
    });
  }
  return Object.fromEntries(rendering?.manifests.map((each) => [keyOf(each), each.body]) ?? []);
}

/** Tanka's default `nameFormat`: `stateful_set_my_db`. */
function keyOf({ kind, name }: Manifest): string {
  return `${kind}_${name}`
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, "$1$3_$2$4")
    .replaceAll("-", "_")
    .toLowerCase();
}
