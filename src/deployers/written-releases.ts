import type { OpenFile } from "../files/reader.js";
import { listAt, objectAt, textAt } from "../files/yaml/fields.js";
import { isObject, type JsonObject, type Manifest, valueAt } from "../kubernetes/manifest.js";
import { remember } from "../remember.js";
import { contentWithoutSchemas } from "../renderers/definitions.js";
import { mergeValues } from "../renderers/helm/values.js";
import { parseEmbedded } from "../renderers/origin/sources.js";
import type { WrittenBuild } from "../renderers/render-unit.js";
import type { ObjectReference } from "./deployer.js";
import { BOOTSTRAP } from "./flux/references.js";
import { isGitOpsObject, mayHoldGitOpsObjects } from "./gitops-objects.js";

/** What a build's files show of its HelmReleases, where nothing else in it deploys anything. */
export interface WrittenReleases {
  /** In their namespaces. One that a patch points at another chart is there both ways. */
  readonly releases: readonly Manifest[];
  /** Set where a patch may remove a release, or alter its chart. */
  readonly isPatched: boolean;
  /** The sources, ConfigMaps and Secrets beside them. */
  readonly referable: readonly Manifest[];
  /** Whether the build may put out an object of this kind and name. */
  mayDefine(reference: Pick<ObjectReference, "kind" | "name">): boolean;
  /** Whether a release of the build certainly means one of the build's own objects. */
  defines(reference: ObjectReference): boolean;
}

const REFERABLE_KIND = /^(ConfigMap|Secret|\w+Repository|HelmChart|Bucket)$/;
const REFERABLE_LINE = /\bkind["']?: *["']?(ConfigMap|Secret|\w+Repository|HelmChart|Bucket)\b/;
/** Deployers look for these among all that is rendered, and not by name. */
const FOUND_BY_KIND = /\b(ArtifactGenerator|ResourceSetInputProvider)\b|argocd\.argoproj\.io\/secret-type/;
/** The fields that say which chart a release installs, with which values and where, and where a source points. */
const DECISIVE = "chart|chartRef|valuesFrom|kubeConfig|targetNamespace|url|ref";
const DECISIVE_POINTER = new RegExp(`^(/(kind|metadata(/name(space)?)?|spec(/(${DECISIVE})(/.*)?)?))?$`);
const DECISIVE_PATH = new RegExp(
  `spec[./](${DECISIVE})\\b|metadata[./]name|NamespaceTransformer|Patch\\w*Transformer|fix\\w*Transformer`,
);

/** Undefined where only rendering the build shows which charts it deploys. */
export function writtenReleases(build: WrittenBuild): WrittenReleases | undefined {
  const { resources, others, fields, inner } = build;
  const settings = JSON.stringify(
    fields.map(({ transformers, replacements, vars }) => [transformers, replacements, vars]),
  );
  const copiesFields = settings.includes("{");
  if (inner.length > 0 || fields.some(({ kind, namespace }) => kind === "Component" && namespace)) return undefined;
  if (
    [settings, ...[...others.values()].map(({ text }) => text)].some(
      (text) => FOUND_BY_KIND.test(text) || (copiesFields && DECISIVE_PATH.test(text)),
    )
  )
    return undefined;

  const objects: Manifest[] = [];
  for (const { file, namespace } of resources) {
    const found = objectsIn(file);
    if (!found) return undefined;
    for (const each of found) {
      const own = namespace ?? each.namespace;
      objects.push({ ...each, namespace: own && build.fill(own) });
    }
  }
  const referable = objects.filter(({ kind }) => REFERABLE_KIND.test(kind));
  const renames = fields.some(({ nameprefix, namesuffix }) => nameprefix || namesuffix);
  const hasSources = referable.some(({ group }) => group !== "");
  if (renames && hasSources) return undefined;

  const written = objects.filter(isGitOpsObject);
  const patched = withPatches(written, patchesOf(build), hasSources);
  if (!patched) return undefined;
  const generated = ["ConfigMap", "Secret"].flatMap((kind) =>
    fields
      .flatMap((each) => listAt(each, `${kind.toLowerCase()}generator`))
      .map((each) => ({ kind, name: textAt(each, "name") ?? "" })),
  );
  const isNamed = (wanted: string, name: string, isExact: boolean): boolean =>
    name.includes("${") || (isExact ? wanted === name : wanted.includes(name));
  return {
    ...patched,
    referable,
    defines: ({ kind, namespace, name }) =>
      referable.some((each) => each.kind === kind && each.name === name && each.namespace === namespace) ||
      (new Set(written.map((each) => each.namespace)).size === 1 &&
        generated.some((each) => each.kind === kind && each.name === name)),
    mayDefine: ({ kind, name }) =>
      referable.some((each) => each.kind === kind && isNamed(name, each.name, !renames)) ||
      generated.some((each) => each.kind === kind && isNamed(name, each.name, false)),
  };
}

const objectsByFile = new WeakMap<OpenFile, readonly Manifest[] | false>();

/** A file's HelmReleases, and what they can refer to. False where it may hold more that deployers read. */
function objectsIn(file: OpenFile): readonly Manifest[] | false {
  return remember(objectsByFile, file, () => {
    const { text } = file;
    if (!mayHoldGitOpsObjects(text) && !REFERABLE_LINE.test(text)) return [];
    if (FOUND_BY_KIND.test(text)) return false;
    const { manifests, broken, templated, doubtful } = contentWithoutSchemas(file);
    const needsRendering = (each: Manifest): boolean =>
      isGitOpsObject(each)
        ? each.kind !== "HelmRelease" || valueAt(each.body, ["spec", "kubeConfig"]) !== undefined
        : each.kind === "GitRepository" && each.name === BOOTSTRAP;
    if (broken.length + templated.length + doubtful.length > 0 || manifests.some(needsRendering)) return false;
    return manifests.filter((each) => isGitOpsObject(each) || REFERABLE_KIND.test(each.kind));
  });
}

interface Patch {
  /** An object to merge, or a list of operations. */
  readonly patch: unknown;
  readonly hasTarget: boolean;
}

function patchesOf({ others, fields }: WrittenBuild): Patch[] {
  const valuesIn = (written: string): unknown[] =>
    (others.get(written) ?? parseEmbedded(written)).documents.map(({ value }) => value);
  return fields
    .flatMap((each) => ["patches", "patchesjson6902", "patchesstrategicmerge"].flatMap((key) => listAt(each, key)))
    .flatMap((item) => {
      const entries = isObject(item) ? Object.entries(item) : [["patch", item] as const];
      const hasTarget = entries.some(([key]) => /^target$/i.test(key));
      return entries
        .filter(([key]) => /^pat(ch|h)$/i.test(key))
        .flatMap(([, written]) => valuesIn(String(written)).map((patch) => ({ patch, hasTarget })));
    });
}

function withPatches(
  written: readonly Manifest[],
  patches: readonly Patch[],
  hasSources: boolean,
): Pick<WrittenReleases, "releases" | "isPatched"> | undefined {
  const variants = new Map<Manifest, Manifest>();
  let deletes = false;
  for (const { patch, hasTarget } of patches) {
    if (Array.isArray(patch)) {
      if (
        patch.some((operation) =>
          ["path", "from"].some((key) => DECISIVE_POINTER.test(String(valueAt(operation, [key])))),
        )
      )
        return undefined;
      continue;
    }
    if (!isObject(patch) || patch.kind === undefined) continue;
    const spec = objectAt(patch, "spec");
    deletes ||= patch.$patch !== undefined;
    if (spec.kubeConfig || spec.$patch || (hasSources && (spec.url || spec.ref || patch.$patch))) return undefined;
    if (!(spec.chart || spec.chartRef || spec.valuesFrom)) continue;
    // A target picks the objects, whatever name its patch has.
    const named = hasTarget ? [] : written.filter(({ name }) => name === textAt(patch, "metadata", "name"));
    for (const release of named.length > 0 ? named : written) {
      if (variants.has(release)) return undefined;
      variants.set(release, { ...release, body: mergeValues(release.body, { spec }) as JsonObject });
    }
  }
  return { releases: [...written, ...variants.values()], isPatched: deletes || variants.size > 0 };
}
