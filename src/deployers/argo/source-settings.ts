import type { Document } from "../../files/yaml/document.js";
import { objectAt } from "../../files/yaml/fields.js";
import { type FieldPath, isObject, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import type { Checkout } from "../../renderers/checkout.js";
import { orElse } from "../../renderers/origin/sources.js";
import { pathFrom } from "../own-repository.js";

export const SOURCE_TYPES = ["kustomize", "helm", "directory", "plugin"] as const;

/** Fields that do not keep their block from being dropped, since its `IsZero` passes over them. */
const PASSED_OVER =
  /^(forceCommon(Labels|Annotations)|commonAnnotationsEnvsubst|label(WithoutSelector|IncludeTemplates))$/;

/** Mirrors `NormalizeSource` in Argo CD 3.6: a block that sets nothing does not decide how the folder is rendered. */
export function normalizedSource(source: Document): Document {
  const isZero = (value: unknown): boolean =>
    Array.isArray(value)
      ? value.length === 0
      : isObject(value)
        ? Object.entries(value).every(
            ([key, each]) => PASSED_OVER.test(key) || (key === "valuesObject" ? !each : isZero(each)),
          )
        : !value;
  const isDropped = ([key, value]: [string, unknown]): boolean =>
    key === "plugin" ? value === null : SOURCE_TYPES.some((type) => type === key) && isZero(value);
  return {
    ...source,
    value: Object.fromEntries(Object.entries(objectAt(source.value)).filter((each) => !isDropped(each))),
  };
}

/** Mirrors `mergeSourceParameters` in Argo CD 3.6: two files in the folder are laid over the source as merge patches. */
export async function withOverrides(
  checkout: Checkout,
  source: Document,
  folder: string,
  name: string,
): Promise<{ source: Document; files: string[] }> {
  const files = [".argocd-source.yaml", `.argocd-source-${name}.yaml`]
    .flatMap((file) => pathFrom(folder, file) ?? [])
    .filter((path) => checkout.has(path));
  let merged = source;
  for (const path of files) {
    const { documents, broken } = await checkout.open(path);
    if (broken.length > 0)
      throw new RenderUnavailableError(`${code(checkout.nameOf(path))} does not parse.`, { kind: "invalid" });
    const [patch] = documents;
    if (!patch) continue;
    const { chart: _chart, path: _path, repoURL: _url, targetRevision: _revision, ...fields } = objectAt(patch.value);
    merged = overlaid(merged, { value: fields, source: orElse(patch.source, source.source) });
  }
  return { source: merged, files };
}

function overlaid(below: Document, patch: Document): Document {
  const layerAt = (path: FieldPath): Document => (valueAt(patch.value, path) === undefined ? below : patch);
  return {
    value: mergePatch(below.value, patch.value),
    source: {
      file: below.source.file,
      locate: (path) => layerAt(path).source.locate(path),
      rewrite: (path, value) => layerAt(path).source.rewrite(path, value),
    },
  };
}

/** RFC 7386. */
function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  const merged = new Map(Object.entries(objectAt(target)));
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) merged.delete(key);
    else merged.set(key, mergePatch(merged.get(key), value));
  }
  return Object.fromEntries(merged);
}
