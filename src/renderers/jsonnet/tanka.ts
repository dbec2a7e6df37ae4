import { relativeTo } from "../../files/globs.js";
import { parentOf, resolveWithin } from "../../files/paths.js";
import { objectAt, textAt } from "../../files/yaml/fields.js";
import { isObject } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import type { Checkout } from "../checkout.js";
import {
  catchUnavailable,
  declarationAt,
  failedUnit,
  failureOf,
  type RenderContext,
  type RenderUnit,
} from "../render-unit.js";
import type { EntryPoint } from "../renderer.js";
import { evaluate } from "./evaluate.js";
import { literal } from "./source.js";
import { type JsonnetSource, jsonnetUnit } from "./unit.js";

// As Tanka 0.38 finds and loads environments: pkg/jsonnet/jpath, and the static and inline loaders in pkg/tanka.

/** All the Environment objects in `main`. */
const INLINE = `local found(value) =
  if std.isArray(value) then std.flattenArrays(std.map(found, value))
  else if !std.isObject(value) then []
  else if std.objectHas(value, "apiVersion") && std.objectHas(value, "kind") then (if value.kind == "Environment" then [value] else [])
  else found([value[key] for key in std.objectFields(value)]);
local environments = found(main);
`;
const MOST_ENVIRONMENTS = 200;

/** The nearest folder with a `tkrc.yaml`, or else with a `jsonnetfile.json`. */
export function projectRootOf(checkout: Checkout, file: string): string | undefined {
  const folders = file
    .split("/")
    .map((_, depth, segments) => segments.slice(0, depth).join("/"))
    .reverse();
  const holding = (name: string): string | undefined => folders.find((folder) => checkout.has(within(folder, name)));
  return holding("tkrc.yaml") ?? holding("jsonnetfile.json");
}

function within(folder: string, name: string): string {
  return resolveWithin(folder, name) ?? "";
}

/** With the import paths that Tanka gives, which suit any project of jsonnet-bundler. */
export function sourceOf(file: string, root: string | undefined): JsonnetSource {
  const base = parentOf(file);
  const folders = root === undefined ? [] : [base, within(root, "lib"), within(base, "vendor"), within(root, "vendor")];
  return { file, root, library: { folders } };
}

export function specFileOf(file: string): string {
  return within(parentOf(file), "spec.json");
}

function entryPoint(file: string, name: string, unit: RenderUnit, isInline: boolean): EntryPoint {
  // `environments/prod/web` and `environments/web/prod` leave open which is the cluster, so a longer name stays whole.
  const stage = name.replace(/^environments\//, "");
  const key = isInline ? `${file} ${name}` : file;
  return {
    key,
    folder: parentOf(file),
    variant: stage,
    stage,
    origin: `the Tanka environment ${code(name)}`,
    markers: [file],
    unit,
  };
}

/** The environment of a `main.jsonnet` with a `spec.json` beside it. */
export async function staticEnvironment(context: RenderContext, file: string, root: string): Promise<EntryPoint> {
  const spec = await context.checkout.tryOpen(specFileOf(file));
  const [written, fault] = [spec?.documents[0]?.value, spec?.broken[0]];
  const name = relativeTo(root, parentOf(file)) || "default";
  const namespace = textAt(written, "spec", "namespace") ?? "default";
  const env = {
    ...objectAt(written),
    metadata: { ...objectAt(written, "metadata"), name, namespace: relativeTo(root, file) },
    spec: { ...objectAt(written, "spec"), namespace },
  };
  const source = sourceOf(file, root);
  const unit = await jsonnetUnit(
    context,
    { ...declarationAt(`The environment ${code(name)}`, file), namespace },
    {
      ...source,
      library: { ...source.library, builtIn: new Map([["tk", literal({ env })]]) },
      variables: new Map([["tanka.dev/environment", { value: literal(env), isCode: true }]]),
      isStrict: true,
    },
  );
  const inputs = new Set([...unit.inputs, specFileOf(file)]);
  if (!fault) return entryPoint(file, name, { ...unit, inputs }, false);
  const why = `Its \`spec.json\` does not parse: ${fault.cause}.`;
  const failure = failureOf(
    declarationAt(`The environment ${code(name)}`, fault.file),
    why,
    "if-new",
    "Correct the syntax.",
  );
  return entryPoint(file, name, failedUnit({ ...failure, line: fault.line }, unit.fingerprint, inputs), false);
}

/** The environments that a file defines as objects. Undefined where it does not run; Jsonnet is lazy, so the run is short. */
export async function inlineEnvironments(
  context: RenderContext,
  source: JsonnetSource,
): Promise<{ name: string; namespace: string }[] | undefined> {
  const expression = `${INLINE}[{ name: each.metadata.name, spec: { namespace: "default" } + each.spec } for each in environments]`;
  const result = await catchUnavailable(
    () => evaluate(context, declarationAt("", source.file), source, expression),
    () => undefined,
  );
  if (!result || "failure" in result || !Array.isArray(result.value) || result.value.length > MOST_ENVIRONMENTS)
    return undefined;
  return result.value
    .filter(isObject)
    .map((each) => ({ name: textAt(each, "name") ?? "", namespace: textAt(each, "spec", "namespace") ?? "default" }));
}

export async function inlineEnvironment(
  context: RenderContext,
  source: JsonnetSource,
  { name, namespace }: { name: string; namespace: string },
): Promise<EntryPoint> {
  const declaration = { ...declarationAt(`The environment ${code(name)}`, source.file), namespace };
  const expression = `${INLINE}[each.data for each in environments if each.metadata.name == ${literal(name)}]`;
  return entryPoint(
    source.file,
    name,
    await jsonnetUnit(context, declaration, { ...source, expression, isStrict: true }),
    true,
  );
}
