import { globMatcher, relativeTo } from "../../files/globs.js";
import type { Document } from "../../files/yaml/document.js";
import { listAt, textAt, textsAt } from "../../files/yaml/fields.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { lazy } from "../../remember.js";
import { jsonnetUnit } from "../../renderers/jsonnet/unit.js";
import { filesUnit } from "../../renderers/plain/files.js";
import type { Rendering, RenderUnit } from "../../renderers/render-unit.js";
import { anyMayHold } from "../../renderers/render-unit.js";
import { digest } from "../../system/digest.js";
import { leavingOut } from "../apply/left-out.js";
import { pathFrom } from "../own-repository.js";
import type { SourceContext } from "./source-context.js";

const ENTRY_POINT = /(^|\/)(kustomization\.ya?ml|Chart\.yaml)$/;
const SKIP_MARKER = "+argocd:skip-file-rendering";

/** Mirrors `findManifests` and `makeJsonnetVM` in Argo CD 3.6. */
export async function directoryUnit(
  context: SourceContext,
  source: Document,
  root: string,
  folder: string,
): Promise<RenderUnit> {
  const { checkout, declaration, variables } = context;
  const options = valueAt(source.value, ["directory"]);
  const isOn = (key: string): boolean => valueAt(options, [key]) === true;
  const isIncluded = fileMatcher(textAt(options, "include") ?? "*");
  const isExcluded = fileMatcher(textAt(options, "exclude") ?? "");
  const candidates = (isOn("recurse") ? checkout.filesBelow(folder) : checkout.filesIn(folder))
    .filter((path) => isOn("disableExtensionFilter") || /\.(ya?ml|json|jsonnet)$/.test(path))
    .filter((path) => isIncluded(relativeTo(folder, path)));
  const opened = await checkout.openReadable(candidates);
  const textOf = (path: string): string => opened.get(path)?.text ?? "";
  const isLeftOut = (path: string): boolean =>
    isExcluded(relativeTo(folder, path)) || textOf(path).includes(SKIP_MARKER);
  const files = candidates.filter((path) => !isLeftOut(path));
  // What deploys more is often excluded because it is applied by other means.
  const startsMore = (path: string): boolean =>
    ENTRY_POINT.test(path) || /\b(argoproj|fluxcd)\.io\/v/.test(textOf(path));

  const named = (key: string): Map<string, { value: string; isCode: boolean }> =>
    new Map(
      listAt(options, "jsonnet", key).map((each) => [
        textAt(each, "name") ?? "",
        { value: variables.expand(textAt(each, "value") ?? ""), isCode: valueAt(each, ["code"]) === true },
      ]),
    );
  const folders = [
    folder,
    ...textsAt(options, "jsonnet", "libs").flatMap((path) => pathFrom(root, path) ?? []),
  ].reverse();
  const isJsonnet = (path: string): boolean => path.endsWith(".jsonnet");
  const programs = await Promise.all(
    files.filter(isJsonnet).map((file) =>
      jsonnetUnit(context, declaration, {
        file,
        library: { folders },
        variables: named("extVars"),
        arguments: named("tlas"),
      }),
    ),
  );
  const plain = filesUnit(
    context,
    declaration,
    files.filter((path) => !isJsonnet(path)),
  );
  const unit = programs.length === 0 ? plain : together([plain, ...programs]);
  return leavingOut(
    checkout,
    unit,
    candidates.filter((path) => isLeftOut(path) && !startsMore(path)),
  );
}

/** `glob.Match` is given no separator, so `*` crosses folders, and `**` is no more. The path has no `./` before it. */
function fileMatcher(pattern: string): (path: string) => boolean {
  return globMatcher(pattern.startsWith("./") ? [] : [pattern.replace(/\*+/g, "*")], true);
}

/** A part that cannot be rendered here costs only itself. One that Argo CD cannot render either fails them all. */
function together(units: readonly RenderUnit[]): RenderUnit {
  const render = async (): Promise<Rendering> => {
    const renderings = await Promise.all(units.map((unit) => unit.render()));
    const failed = renderings.find(({ failure }) => failure && failure.blame !== "never");
    return (
      failed ?? {
        manifests: renderings.flatMap(({ manifests }) => manifests),
        broken: renderings.flatMap(({ broken }) => broken ?? []),
        unmeasured: renderings.flatMap(({ unmeasured = [], failure }, index) =>
          failure ? [{ ...failure, fingerprint: units[index]?.fingerprint ?? "" }] : unmeasured,
        ),
      }
    );
  };
  return {
    inputs: new Set(units.flatMap(({ inputs }) => [...inputs])),
    fingerprint: digest(units.map(({ fingerprint }) => fingerprint)),
    render: lazy(render),
    mayHold: (sought) => anyMayHold(units, sought),
  };
}
