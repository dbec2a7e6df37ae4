import { readManifests } from "../../files/manifests.js";
import { isWithin, resolveWithin } from "../../files/paths.js";
import { textAt } from "../../files/yaml/fields.js";
import { isObject, type JsonObject } from "../../kubernetes/manifest.js";
import { LIMITS } from "../../limits.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { isForeign } from "../checkout.js";
import { chartInputs } from "../helm/chart.js";
import { ChartFolders } from "../helm/folders.js";
import { TextSearch } from "../origin/text-search.js";
import {
  catchUnavailable,
  failedUnit,
  failureOf,
  fingerprintFiles,
  type RenderContext,
  type RenderUnit,
  renderOnce,
  type UnitDeclaration,
} from "../render-unit.js";
import { packageLists } from "./bundler.js";
import { evaluate, type JsonnetCall, programOf } from "./evaluate.js";
import type { JsonnetProgram } from "./program.js";

export interface JsonnetSource extends JsonnetCall {
  /** Jsonnet that picks the objects from `main`, the file's value. */
  readonly expression?: string;
  /** Whether a value that is no part of an object is refused, as by Tanka. */
  readonly isStrict?: boolean;
}

/** The objects anywhere in the value of a Jsonnet file. Those without a namespace get the declaration's. */
export function jsonnetUnit(
  context: RenderContext,
  declaration: UnitDeclaration,
  source: JsonnetSource,
): Promise<RenderUnit> {
  const { checkout } = context;
  return catchUnavailable(
    async () => {
      const program = await programOf(context, source);
      const paths = [...program.paths, ...(await possibleInputs(context, source, program))];
      const { expression, variables = [], arguments: args = [] } = source;
      const render = renderOnce(declaration, async () => {
        const result = await evaluate(context, declaration, source, expression);
        if ("failure" in result) return { manifests: [], failure: result.failure };
        const objects = [...objectsIn(result.value, source.isStrict === true && result.unmeasured.length === 0)];
        const { manifests } = readManifests(
          { file: "", bytes: Buffer.from(JSON.stringify({ kind: "List", items: objects })) },
          true,
        );
        const search = await TextSearch.open(
          checkout,
          [...program.paths].filter((path) => !/(^|\/)vendor\//.test(path)),
        );
        const doubt = result.unmeasured[0]?.reason;
        const name = checkout.nameOf(source.file);
        const home = isForeign(name) ? declaration.source.locate([]) : { file: name, line: 1 };
        return {
          manifests: manifests.map((each) => ({
            ...inNamespace(each, each.namespace ?? declaration.namespace),
            source: search.sourceOf(each, "jsonnet", home),
            ...(doubt && { doubt }),
          })),
          unmeasured: result.unmeasured,
        };
      });
      return {
        inputs: new Set(paths.map((path) => checkout.nameOf(path))),
        fingerprint: fingerprintFiles(checkout, new Set(paths), [
          expression,
          [...variables],
          [...args],
          [...(source.library.builtIn ?? [])],
          declaration.namespace,
        ]),
        render,
      };
    },
    (error) => failedUnit(failureOf(declaration, error), checkout.idOf(source.file), [checkout.nameOf(source.file)]),
  );
}

/** What only a run would show it to read: the files that a package imports in turn, and the charts that it renders. */
async function possibleInputs(
  { checkout }: RenderContext,
  { root }: JsonnetSource,
  program: JsonnetProgram,
): Promise<string[]> {
  if (root === undefined) return [];
  const forPackages = [...packageLists(root), ...checkout.filesIn(resolveWithin(root, "lib") ?? "")];
  const texts = [...program.files.values()].filter((each) => typeof each === "string");
  const mentions = (pattern: RegExp): boolean => texts.some((text) => pattern.test(text));
  const within = mentions(/\bhelm|\bkustomize/) ? checkout.ownPaths().filter((path) => isWithin(path, root)) : [];
  const charts = await Promise.all(new ChartFolders(within).outermost.map((folder) => chartInputs(checkout, folder)));
  const built = mentions(/\bkustomize/) ? within.filter((path) => /\.ya?ml$/.test(path)) : [];
  return [...(program.absent.size > 0 ? forPackages : []), ...charts.flat(), ...built].filter((path) =>
    checkout.has(path),
  );
}

/** As Tanka's `Extract`. */
function* objectsIn(value: unknown, isStrict: boolean, way: readonly string[] = []): Generator<JsonObject> {
  if (way.length > LIMITS.nesting)
    throw new RenderUnavailableError("Its output is nested too deeply.", { kind: "limit" });
  if (isObject(value) && textAt(value, "apiVersion") && textAt(value, "kind")) yield value;
  else if (typeof value === "object") {
    for (const [key, item] of Object.entries(value ?? {}))
      if (key !== "__ksonnet") yield* objectsIn(item, isStrict, [...way, key]);
  } else if (isStrict) {
    throw new RenderUnavailableError(`${code(way.join("."))} in its output is no part of a Kubernetes object.`, {
      kind: "invalid",
    });
  }
}
