import { readManifests } from "../../files/manifests.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, leavesOf, objectAt, textAt } from "../../files/yaml/fields.js";
import {
  type FieldPath,
  isObject,
  type JsonObject,
  type Manifest,
  type ManifestSource,
  valueAt,
} from "../../kubernetes/manifest.js";
import { inMebibytes, LIMITS } from "../../limits.js";
import { lazy } from "../../remember.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";

// As `Processor.Process` in pkg/template/templateprocessing of openshift/library-go, at 93ac9206a.

const AS_TEXT = /\$\{(\w+)\}/g;
const AS_JSON = /^\$\{\{(\w+)\}\}$/;
const ANY_REFERENCE = /\$\{\{?(\w+)\}/g;
/** The kinds that a template may still write as `v1`, and that bear on a quota (`OAPIToGroupifiedGVK`). */
const LEGACY_GROUPS = new Map([
  ["DeploymentConfig", "apps.openshift.io"],
  ["BuildConfig", "build.openshift.io"],
  ["ImageStream", "image.openshift.io"],
  ["Route", "route.openshift.io"],
  ["ClusterResourceQuota", "quota.openshift.io"],
]);
const SIZING_FIELD = /^(resources|hard|limits|replicas|m(in|ax)Replicas)$/;

/** The objects that `oc process` prints. A parameter whose value is not known here stays as it is written. */
export function processTemplate(template: Document, given: ReadonlyMap<string, Document>): Manifest[] {
  const parameters = new Map<string, Document>();
  for (const item of itemsOf(template, "parameters")) {
    const name = textAt(item.value, "name") ?? "";
    const { value, source } = given.get(name) ?? fieldOf(item, "value");
    const isSuppliedLater = textAt(item.value, "generate") !== undefined || valueAt(item.value, ["required"]) === true;
    if (String(value ?? "") !== "" || !isSuppliedLater) parameters.set(name, { value: String(value ?? ""), source });
  }
  let size = 0;
  const textOf = (name: string, isSizing: boolean): string | undefined => {
    const value = parameters.get(name)?.value as string | undefined;
    size += value?.length ?? 0;
    if (size > LIMITS.fileBytes) {
      throw new RenderUnavailableError(`Its parameters add more than ${inMebibytes(LIMITS.fileBytes)}.`, {
        kind: "limit",
      });
    }
    // No server takes an empty size, so it must come with `-p`.
    return isSizing && value === "" ? undefined : value;
  };
  const fill = (value: unknown, isSizing = false): unknown => {
    if (Array.isArray(value)) return value.map((item) => fill(item, isSizing));
    if (isObject(value)) {
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [String(fill(key)), fill(item, isSizing || SIZING_FIELD.test(key))]),
      );
    }
    if (typeof value !== "string") return value;
    const whole = textOf(AS_JSON.exec(value)?.[1] ?? "", isSizing);
    return whole === undefined
      ? value.replace(AS_TEXT, (written, name) => textOf(name, isSizing) ?? written)
      : asJson(whole);
  };

  const labels = fill(objectAt(template.value, "labels")) as JsonObject;
  const uses = lazy(() =>
    [...leavesOf(valueAt(template.value, ["objects"]))].flatMap(([, leaf]) => referencesIn(leaf)),
  );
  return itemsOf(template, "objects").flatMap((item) => {
    const filled = fill(item.value);
    if (!isObject(filled)) return [];
    const { namespace, ...metadata } = objectAt(filled, "metadata");
    // A namespace that holds no parameter is dropped, and the object goes to the current project.
    const keepsNamespace =
      referencesIn(valueAt(item.value, ["metadata", "namespace"])).length > 0 && referencesIn(namespace).length === 0;
    const group = filled.apiVersion === "v1" ? LEGACY_GROUPS.get(String(filled.kind)) : undefined;
    const body = {
      ...filled,
      ...(group && { apiVersion: `${group}/v1` }),
      metadata: {
        ...metadata,
        ...(keepsNamespace && { namespace }),
        ...(Object.keys(labels).length > 0 && { labels: { ...objectAt(metadata, "labels"), ...labels } }),
      },
    };
    const source = tracedToParameters(item, parameters, uses);
    return readManifests({ file: source.file, bytes: Buffer.from(JSON.stringify(body)) }).manifests.map((each) => ({
      ...each,
      source,
    }));
  });
}

function asJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function referencesIn(value: unknown): string[] {
  return typeof value === "string" ? [...value.matchAll(ANY_REFERENCE)].map(([, name = ""]) => name) : [];
}

function tracedToParameters(
  { value, source }: Document,
  parameters: ReadonlyMap<string, Document>,
  uses: () => readonly string[],
): ManifestSource {
  const namesAt = (path: FieldPath): string[] => (path.at(-1) === "name" ? [] : referencesIn(valueAt(value, path)));
  return {
    file: source.file,
    renderedBy: "oc process",
    locate: (path) => parameters.get(namesAt(path)[0] ?? "")?.source.locate([]) ?? source.locate(path),
    rewrite(path, replacement) {
      const [name] = namesAt(path);
      if (name === undefined) return source.rewrite(path, replacement);
      const isOnlyUse =
        /^\$\{+\w+\}+$/.test(String(valueAt(value, path))) && uses().filter((each) => each === name).length === 1;
      return isOnlyUse ? parameters.get(name)?.source.rewrite([], String(replacement)) : undefined;
    },
  };
}
