import { type Document, parseDocuments } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, leavesOf, nestedUnder, objectAt, textAt } from "../../files/yaml/fields.js";
import { type FieldPath, isObject, type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { mergeValues, parseSetValue, parseValuePath } from "../../renderers/helm/values.js";
import { embeddedDocuments, pinnedTo } from "../../renderers/origin/sources.js";
import type { UnitDeclaration, UnmeasuredInput } from "../../renderers/render-unit.js";
import { dataOf, masked } from "../../renderers/secrets.js";
import { specOf } from "../spec.js";
import { type FluxContext, referenceOf } from "./references.js";

export interface ReleaseValues {
  /** The weakest first. */
  readonly values: Document[];
  readonly unmeasured: UnmeasuredInput[];
  /** Whether the cluster gives it values that are not given here. */
  readonly incomplete: boolean;
  /** Why its pods may have other sizes in the cluster, as a sentence. */
  readonly doubt: string | undefined;
}

/** Values that go in whole, or one that goes to a `targetPath`. */
interface Layer extends Document {
  readonly path?: FieldPath;
}

export async function releaseValues(
  context: FluxContext,
  release: Manifest,
  declaration: UnitDeclaration,
): Promise<ReleaseValues> {
  const spec = specOf(release);
  const [references, inline] = [itemsOf(spec, "valuesFrom"), fieldOf(spec, "values")];
  const layers: Layer[] = [];
  const unmeasured: UnmeasuredInput[] = [];
  let incomplete = JSON.stringify(inline.value ?? "").includes("${");
  let doubt: string | undefined;
  for (const item of references) {
    const found = await valuesFrom(context, release, item);
    layers.push(...(found ?? []));
    incomplete ||= !found || textAt(item.value, "kind") === "Secret";
    if (found?.some(statesResources)) doubt = undefined;
    if (found || !(await mayBearOnCapacity(context, release, item))) continue;
    const holder = code(`${textAt(item.value, "kind")} ${textAt(item.value, "name")}`);
    if (textAt(item.value, "targetPath") || !statesResources(inline))
      doubt = `The values in ${holder} are not known, and may set other sizes.`;
    unmeasured.push({
      file: release.source.file,
      reason: `${declaration.title} is counted without the values in ${holder}, which is encrypted or not in the repository.`,
      namespace: declaration.namespace,
      fingerprint: JSON.stringify(spec.value),
    });
  }
  const whole = [...layers.filter(({ path }) => !path), inline];
  return { values: [...whole, ...targetedLayers(layers, inline, whole)], unmeasured, incomplete, doubt };
}

/** Values that cannot be read are taken to set no size where stronger ones do. */
function statesResources({ value }: Document): boolean {
  return [...leavesOf(value)].some(([path]) => path.includes("resources"));
}

/**
 * Mirrors `ChartValuesFromReferences` in fluxcd/pkg. It sets a `targetPath` in place, in maps that it shares with the
 * inline values, and merges those once more at the end. So the path wins only where such a map or a list leads to it.
 */
function targetedLayers(layers: readonly Layer[], inline: Document, whole: readonly Document[]): Document[] {
  if (!layers.some(({ path }) => path)) return [];
  const shared = structuredClone(objectAt(inline.value));
  let result: JsonObject = {};
  for (const { path, value } of layers) {
    result = mergeValues(result, path ? shared : structuredClone(value));
    if (path) setInPlace(result, path, value);
  }
  result = mergeValues(result, shared);

  return layers.flatMap(({ path, value, source }) => {
    if (!path || valueAt(result, path) !== value) return [];
    // Helm replaces a list whole, so the layer holds all of it.
    const firstIndex = path.findIndex((step) => typeof step === "number");
    const top = firstIndex < 0 ? path : path.slice(0, firstIndex);
    const written = whole.findLast((each) => valueAt(each.value, top) !== undefined);
    const lines = firstIndex >= 0 && written ? fieldOf(written, ...top).source : source;
    return [nestedUnder(top, { value: valueAt(result, top), source: lines })];
  });
}

function setInPlace(target: object, [step, ...rest]: FieldPath, value: unknown): void {
  if (step === undefined) return;
  const put = (item: unknown): unknown =>
    Object.defineProperty(target, step, { value: item, enumerable: true, writable: true, configurable: true });
  if (rest.length === 0) return void put(value);
  const present = valueAt(target, [step]);
  const child = typeof present === "object" && present !== null ? present : typeof rest[0] === "number" ? [] : {};
  put(child);
  setInPlace(child, rest, value);
}

/** A value for one named path, such as a password, is taken at its name. An optional one counts only if it is there. */
async function mayBearOnCapacity(context: FluxContext, release: Manifest, { value }: Document): Promise<boolean> {
  const path = textAt(value, "targetPath");
  if (path && !/resources|replica|size|enabled/i.test(path)) return false;
  if (valueAt(value, ["optional"]) !== true) return true;
  const holder = await context.find(referenceOf(value, release));
  return holder !== undefined && dataOf(holder).has(keyOf(value));
}

function keyOf(reference: unknown): string {
  return textAt(reference, "valuesKey") ?? "values.yaml";
}

/** Undefined where the repository does not tell. */
async function valuesFrom(context: FluxContext, release: Manifest, { value }: Document): Promise<Layer[] | undefined> {
  const reference = referenceOf(value, release);
  const { kind, name } = reference;
  const key = keyOf(value);
  const holder = await context.find(reference);
  const text = holder && dataOf(holder).get(key);
  if (!holder || text === undefined) return undefined;
  const { source } = fieldOf({ value: holder.body, source: holder.source }, "data", key);
  const hidden = (layer: Layer): Layer =>
    kind === "Secret" ? { ...layer, value: masked(layer.value, key), source: pinnedTo(source) } : layer;

  const targetPath = textAt(value, "targetPath");
  if (targetPath) {
    const isQuoted = /^'.*'$|^".*"$/s.test(text);
    const parsed = parseSetValue(isQuoted ? text.replace(/^['"]+|['"]+$/g, "") : text, isQuoted);
    const typed = valueAt(value, ["literal"]) === true ? text : parsed;
    return [hidden({ path: parseValuePath(targetPath), value: typed, source: pinnedTo(source) })];
  }
  if (parseDocuments("", text).broken.length > 0)
    throw new RenderUnavailableError(`The values in ${code(`${kind} ${name}`)} do not parse.`, { kind: "invalid" });
  const layers = embeddedDocuments(context.checkout, text, source);
  return layers.some((layer) => isObject(layer.value) && "sops" in layer.value) ? undefined : layers.map(hidden);
}
