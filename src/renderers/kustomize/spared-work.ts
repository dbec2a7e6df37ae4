import { listAt, objectAt, textAt } from "../../files/yaml/fields.js";
import { isObject, type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import type { OpenFiles } from "../checkout.js";
import { byContent } from "../content-memo.js";
import { contentWithoutSchemas } from "../definitions.js";
import { parseEmbedded } from "../origin/sources.js";
import type { Rendering } from "../render-unit.js";
import type { Stage } from "./staged.js";

/** What Kustomize can be spared without a change to what it prints. This follows Kustomize 5.7. */
export interface SparedWork {
  /** Items of `patches` whose target is of a kind that the build lacks. Without them, more builds are one job. */
  readonly idlePatches: ReadonlySet<unknown>;
  /**
   * Whether patches merge only into custom resources. The first merge has `initSchema` parse all of Kubernetes' API,
   * which takes half of a small build, and says nothing of them.
   */
  readonly skipsSchema: boolean;
}

/** Given as the build's `openapi`, it stands in for Kubernetes' API. */
export const NO_SCHEMA = JSON.stringify({ definitions: {} });

/** With these, the files do not show which kinds a patch meets, or the build has schemas of its own. */
const OPEN_FIELDS = ["generators", "transformers", "replacements", "openapi", "crds"];
const BUILT_IN_VERSION = /^([^./]+\/|[^/]+\.k8s\.io\/)?[^/]*$/;
const PLAIN_NAME = /^[\w.-]+$/;

interface Patch {
  readonly item: unknown;
  readonly target: JsonObject | undefined;
  /** Each is an object to merge, or a list of operations. Undefined where the text does not parse. */
  readonly documents: readonly unknown[] | undefined;
}

export function sparedWork(
  stage: Stage,
  opened: OpenFiles,
  inner: ReadonlyMap<string, Rendering>,
): SparedWork | undefined {
  const fields = stage.folders.map((folder) => folder.fields);
  if (fields.some((each) => OPEN_FIELDS.some((key) => each[key] !== undefined))) return undefined;
  const patches = patchesIn(stage, opened);
  const objects = patches.length > 0 && !patches.some(mayAlterKind) && objectsIn(stage, opened, inner);
  if (!objects) return undefined;

  const targetsOf = ({ target }: Patch): Pick<Manifest, "body">[] => {
    const kind = textAt(target, "kind") ?? "";
    return /^\w+$/.test(kind) ? objects.filter((each) => each.kind === kind) : objects;
  };
  const idle = patches.filter((patch) => targetsOf(patch).length === 0 && isSound(patch));
  const active = patches.filter((patch) => !idle.includes(patch));
  const merged = active.filter(({ documents }) => documents?.some(isObject));
  const needsSchema = (patch: Patch): boolean => {
    const kinds = patch.documents?.map((each) => textAt(each, "kind"));
    const met = patch.target ? targetsOf(patch) : objects.filter(({ kind }) => kinds?.includes(kind));
    return met.some(({ body }) => holdsBuiltIn(body));
  };
  // An operation can put a built-in object where a later patch merges into it.
  const addsBuiltIn = ({ documents = [] }: Patch): boolean => documents.flat().some(holdsBuiltIn);
  return {
    idlePatches: new Set(idle.map(({ item }) => item)),
    skipsSchema: merged.length > 0 && !active.some(addsBuiltIn) && !merged.some(needsSchema),
  };
}

/** `Walker.GetSchema` looks up every mapping that names a type, at any depth, and goes into a list only by a schema. */
function holdsBuiltIn(value: unknown): boolean {
  if (!isObject(value)) return false;
  const isBuiltIn = BUILT_IN_VERSION.test(textAt(value, "apiVersion") ?? "./") && value.kind !== undefined;
  return Object.values(value).some((field) => (isBuiltIn && typeof field === "object") || holdsBuiltIn(field));
}

/** Undefined where a file may hold more than is read of it. */
function objectsIn(
  { folders }: Stage,
  opened: OpenFiles,
  inner: ReadonlyMap<string, Rendering>,
): Pick<Manifest, "kind" | "body">[] | undefined {
  const objects: Pick<Manifest, "kind" | "body">[] = [];
  for (const { resources, fields } of folders) {
    for (const each of resources) {
      if ("folder" in each) continue;
      const file = typeof each.content === "string" ? opened.get(each.content) : undefined;
      const { manifests = [], ...faults } = file ? contentWithoutSchemas(file) : {};
      if (Object.values(faults).flat().length > 0 || (file && hasSchemaComment(file.text))) return undefined;
      objects.push(...manifests, ...(inner.get(each.slot)?.manifests ?? []));
    }
    for (const kind of ["ConfigMap", "Secret"]) {
      if (fields[`${kind.toLowerCase()}generator`])
        objects.push({ kind, body: { apiVersion: "v1", kind, metadata: {} } });
    }
  }
  return objects;
}

/** A comment can refer to a schema too. */
const hasSchemaComment = byContent((text) => /# *\{ *"\$ref"/.test(String(text)));

function patchesIn({ folders, files }: Stage, opened: OpenFiles): Patch[] {
  const copies = new Map(files.map(({ slot, content }) => [`${slot}.yaml`, content]));
  const documentsIn = (written: string | undefined): Patch["documents"] => {
    const path = copies.get(written ?? "");
    const parsed =
      typeof path === "string" ? opened.get(path) : written === undefined ? undefined : parseEmbedded(written);
    return parsed?.broken.length === 0 ? parsed.documents.map(({ value }) => value) : undefined;
  };
  return folders.flatMap(({ fields }) => [
    ...listAt(fields, "patchesstrategicmerge").map((item) => ({
      item,
      target: undefined,
      documents: documentsIn(String(item)),
    })),
    ...[...listAt(fields, "patches"), ...listAt(fields, "patchesjson6902")].map((item) => ({
      item,
      target: valueAt(item, ["target"]) ? objectAt(item, "target") : undefined,
      documents: documentsIn(textAt(item, "path") ?? textAt(item, "patch")),
    })),
  ]);
}

/** Also true of a patch that cannot be read, or that has fields which are not known here. */
function mayAlterKind({ item, documents }: Patch): boolean {
  const altersKind = (operation: unknown): boolean => /^$|\/(kind|apiVersion)$/.test(textAt(operation, "path") ?? "");
  return (
    documents === undefined ||
    Object.keys(objectAt(item)).some((key) => !/^(patch|path|target)$/.test(key)) ||
    documents.some((each) => Array.isArray(each) && each.some(altersKind))
  );
}

/** Whether `PatchTransformerPlugin` accepts it, as it must even where it selects nothing. */
function isSound({ item, target, documents = [] }: Patch): boolean {
  const [patch, another] = documents;
  const isSelector = ([key, value]: [string, unknown]): boolean =>
    typeof value === "string" &&
    (/^(label|annotation)Selector$/.test(key) ||
      (/^(group|version|kind|name|namespace)$/.test(key) && PLAIN_NAME.test(value)));
  const names = [["apiVersion"], ["kind"], ["metadata", "name"]].map((path) => valueAt(patch, path));
  return (
    target !== undefined &&
    Object.entries(target).every(isSelector) &&
    Object.keys(objectAt(item)).length === 2 &&
    another === undefined &&
    (Array.isArray(patch) ? patch.length > 0 : names.every((name) => typeof name === "string" && name !== ""))
  );
}
