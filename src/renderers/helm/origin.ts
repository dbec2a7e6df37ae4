import { LRUCache } from "lru-cache";
import { baseName, isWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { leavesOf, textAt } from "../../files/yaml/fields.js";
import { type FieldPath, isObject, type Manifest, type ManifestSource, valueAt } from "../../kubernetes/manifest.js";
import { lazy, remember } from "../../remember.js";
import { type Checkout, isForeign } from "../checkout.js";
import type { AssembledChart, Template } from "./chart.js";
import { mergeAll } from "./values.js";

/** Where a value in force stands, and the layer that gave it. */
export interface Setting {
  readonly path: FieldPath;
  readonly source: ManifestSource;
}

interface Rendered {
  readonly checkout: Checkout;
  readonly chart: AssembledChart;
  readonly manifest: Manifest;
  readonly template: Template;
  settingsWith(text: string): readonly Setting[];
}

/** What charts call the fields that they do not name as Kubernetes does. */
const SYNONYMS: Readonly<Record<string, RegExp>> = {
  replicas: /replica|^count$/i,
  minReplicas: /^min/i,
  maxReplicas: /^max/i,
  storage: /size|storage|capacity/i,
  storageClassName: /class/i,
};
/** The fields above these only say where a pod or a container is. */
const STRUCTURE = /^(spec|template|jobTemplate|metadata|containers|initContainers|volumeClaimTemplates|\d+)$/;

/** Finds the settings that have a value, given as text. */
export function settingFinder(layers: readonly Document[]): (text: string) => Setting[] {
  const byText = new Map<string, Way[]>();
  const add = (value: unknown, way: Way): void => {
    if (Array.isArray(value)) for (const [step, item] of value.entries()) add(item, { above: way, step });
    else if (isObject(value)) for (const step of Object.keys(value)) add(value[step], { above: way, step });
    else remember(byText, String(value), () => []).push(way);
  };
  add(mergeAll(layers), undefined);
  return (text) =>
    (byText.get(text) ?? []).map(pathOf).flatMap((path) => {
      const layer = layers.findLast((each) => valueAt(each.value, path) !== undefined);
      return layer ? [{ path, source: layer.source }] : [];
    });
}

/** A path that shares its start with others, since few are ever spelt out. */
type Way = { readonly above: Way; readonly step: string | number } | undefined;

function pathOf(way: Way): FieldPath {
  return way ? [...pathOf(way.above), way.step] : [];
}

/**
 * Helm keeps no record of where a value came from. This takes the setting that has the same value and the closest
 * path, that the template reads, and that is named after the object or its container. Failing that, the template.
 */
export function helmSource(rendered: Rendered): ManifestSource {
  const { checkout, chart, manifest, template } = rendered;
  const file = checkout.nameOf(template.path);
  const text = lazy(() => chart.sources.get(template.path)?.text ?? "");
  const matches = new Map<string, Match | undefined>();
  const match = (path: FieldPath): Match | undefined =>
    remember(matches, JSON.stringify(path), () => bestSetting(rendered, text(), path));
  return {
    file,
    renderedBy: "helm",
    locate(path) {
      for (let depth = path.length; depth > 0 && !STRUCTURE.test(String(path[depth - 1])); depth--) {
        const found = match(path.slice(0, depth));
        if (found) return found.source.locate(found.path);
        const line = lineOfField(text(), manifest, path.slice(0, depth));
        if (line) return { file, line };
      }
      return { file, line: lineOfField(text(), manifest, ["kind"]) ?? 1 };
    },
    rewrite(path, value) {
      const found = typeof valueAt(manifest.body, path) === "object" ? undefined : match(path);
      return found?.sure ? found.source.rewrite(found.path, value) : undefined;
    },
  };
}

interface Match extends Setting {
  readonly sure: boolean;
}

function bestSetting(rendered: Rendered, templateText: string, path: FieldPath): Match | undefined {
  const { manifest, template } = rendered;
  const value = valueAt(manifest.body, path);
  if (value === undefined || value === null) return undefined;
  if (typeof value === "object") return enclosingSetting(rendered, templateText, path, value);
  if (isLiteral(templateText, path, value)) return undefined;

  const { inPartials, inTemplate } = referencesOf(rendered, templateText);
  const objectWords = lazy(() => wordsOf(`${manifest.name} ${baseName(template.path)}`));
  const containerWords = lazy(() => namesAlong(manifest, path));
  const key = String(path.at(-1));

  const ranked = rendered
    .settingsWith(String(value))
    .flatMap((setting) => {
      const full = setting.path.join("/");
      const isGlobal = setting.path[0] === "global";
      if (!isGlobal && !isWithin(full, template.scope.join("/"))) return [];
      const own = setting.path.slice(isGlobal ? 0 : template.scope.length);
      const suffix = commonSuffix(own, path) || (SYNONYMS[key]?.test(String(own.at(-1))) ? 1 : 0);
      const isRead = (references: readonly string[]): boolean =>
        references.some((each) => each === own.join("/") || (suffix > 0 && isWithin(own.join("/"), each)));
      const reading = isRead(inTemplate) ? 8 : isRead(inPartials) ? 2 : 0;
      if (suffix === 0 && reading < 8) return [];
      const owner = wordsOf(own.slice(0, own.length - suffix).join(" "));
      const affinity = owner.map((word): number =>
        containerWords().includes(word) ? 3 : objectWords().includes(word) ? 2 : -0.5,
      );
      const score = suffix * 4 + reading + affinity.reduce((sum, each) => sum + each, 0);
      return [{ ...setting, score, likely: suffix > 0 && (reading > 0 || suffix > 1) }];
    })
    .sort((a, b) => b.score - a.score);
  const [best, next] = ranked;
  return best && { ...best, sure: best.likely && best.score > (next?.score ?? Number.NEGATIVE_INFINITY) };
}

/** A map or a list stands where its values do, and by preference where the repository sets one of them. */
function enclosingSetting(rendered: Rendered, templateText: string, path: FieldPath, value: object): Match | undefined {
  const found = [...leavesOf(value)].slice(0, 8).flatMap(([below]) => {
    const leaf = bestSetting(rendered, templateText, [...path, ...below]);
    const depth = leaf ? leaf.path.length - commonSuffix(leaf.path, below) : 0;
    return leaf ? [{ source: leaf.source, path: leaf.path.slice(0, depth), sure: false }] : [];
  });
  return found.find(({ source }) => !isForeign(source.file)) ?? found[0];
}

interface References {
  readonly inTemplate: readonly string[];
  readonly inPartials: readonly string[];
}

const knownReferences = new WeakMap<AssembledChart, Map<string, References>>();

/** The paths of the values that a template reads, and that the helpers of its chart do. */
function referencesOf({ checkout, chart, template }: Rendered, templateText: string): References {
  const known = remember(knownReferences, chart, () => new Map());
  return remember(known, template.path, () => {
    const folder = chart.folders.get(template.scope.join("/")) ?? "";
    const partials = checkout.filesBelow(folder).filter((each) => baseName(each).startsWith("_"));
    return {
      inTemplate: referencesIn(templateText),
      inPartials: referencesIn(partials.map((each) => chart.sources.get(each)?.text ?? "").join("\n")),
    };
  });
}

function referencesIn(text: string): string[] {
  return [...text.matchAll(/\.Values\.([\w.]+)/g)].map(([, dotted = ""]) => dotted.replaceAll(".", "/"));
}

function commonSuffix(a: FieldPath, b: FieldPath): number {
  let length = 0;
  while (length < Math.min(a.length, b.length) && a.at(-1 - length) === b.at(-1 - length)) length++;
  return length;
}

function wordsOf(text: string): string[] {
  return (
    text
      .replace(/([a-z])([A-Z])/g, "$1 $2")
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? []
  );
}

/** The words in the names of the list items on the way, such as the container. */
function namesAlong({ body }: Manifest, path: FieldPath): string[] {
  return path.flatMap((_, depth) => {
    const item = valueAt(body, path.slice(0, depth));
    return isObject(item) ? wordsOf(textAt(item, "name") ?? "") : [];
  });
}

/** A shared chart's template is looked into for each of its releases. */
const splitTexts = new LRUCache<string, string[]>({ maxSize: 2 ** 20, sizeCalculation: (_, text) => text.length + 1 });

function linesOf(text: string): readonly string[] {
  return remember<string, string[]>(splitTexts, text, () => text.split("\n"));
}

function isLine(line: string, key: unknown, value?: unknown): boolean {
  if (!line.includes(String(key))) return false;
  const [, written, rest = ""] = /^[\s-]*"?([\w./-]+)"?:(.*)$/.exec(line) ?? [];
  return written === key && (value === undefined || rest.replace(/\s#.*|["'\s]/g, "") === String(value));
}

/** Whether the template spells the field out, and nowhere computes one of that name. */
function isLiteral(text: string, path: FieldPath, value: unknown): boolean {
  const lines = linesOf(text).filter((line) => isLine(line, path.at(-1)));
  return (
    lines.some((line) => isLine(line, path.at(-1), value)) &&
    !lines.some((line) => line.includes("{{")) &&
    !/\.Values[\w.]*\.resources\b/.test(text)
  );
}

/** Follows the keys down the text, from the object's kind and past the names of list items. */
function lineOfField(text: string, { body, kind }: Manifest, path: FieldPath): number | undefined {
  const lines = linesOf(text);
  let at = Math.max(
    0,
    lines.findIndex((line) => isLine(line, "kind", kind)),
  );
  for (const [depth, key] of path.entries()) {
    const name = typeof key === "number" ? textAt(body, ...path.slice(0, depth + 1), "name") : undefined;
    const next = lines.findIndex(
      (line, index) => index >= at && (name ? isLine(line, "name", name) : isLine(line, key)),
    );
    if (next >= 0) at = next;
    else if (depth === path.length - 1) return undefined;
  }
  return at + 1;
}
