import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, objectAt, textAt, textsAt } from "../../files/yaml/fields.js";
import { Field } from "../../kubernetes/field.js";
import { isObject, type JsonObject, valueAt } from "../../kubernetes/manifest.js";
import { matches, readLabelSelector } from "../../kubernetes/selector.js";
import { code } from "../../prose.js";
import { lazy, remember } from "../../remember.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { mergeValues } from "../../renderers/helm/values.js";
import { embeddedDocuments } from "../../renderers/origin/sources.js";
import type { DeployerContext } from "../deployer.js";
import { type ArgoCluster, LOCAL_SERVER, SECRET_TYPE } from "./clusters.js";
import { fromGit, type Parameters } from "./generators-git.js";
import { flattened, normalized, type Templates } from "./templates.js";

// Mirrors `applicationset/generators` in Argo CD 3.6.

const MAX_APPLICATIONS = 2000;

/** What generators run with. */
export interface GeneratorRun {
  readonly context: DeployerContext;
  readonly templates: Templates;
  readonly clusters: readonly ArgoCluster[];
  /** The parameters of a matrix's first generator, within its second. */
  readonly outer?: JsonObject;
  /** Set within the later generators of a `merge`. */
  readonly isOverride?: boolean;
}

type Generator = (run: GeneratorRun, settings: Document) => Promise<Parameters[]>;

const GENERATORS = new Map<string, Generator>([
  ["list", fromList],
  ["clusters", fromClusters],
  ["git", async (run, settings) => withValues(run, settings, await fromGit(run.context, settings, run.templates.isGo))],
  ["matrix", fromMatrix],
  ["merge", fromMerge],
]);

/** By a set's templates, and the generator. A guess at the clusters runs a set many times, and a list is the same in each. */
const lists = new WeakMap<Templates, Map<unknown, Promise<Parameters[]>>>();

export function generate(run: GeneratorRun, generator: Document): Promise<readonly Parameters[]> {
  if (Object.keys(objectAt(generator.value)).join() !== "list") return transform(run, generator);
  return remember(
    remember(lists, run.templates, () => new Map()),
    generator.value,
    () => transform(run, generator),
  );
}

/** Mirrors `Transform`. */
async function transform(run: GeneratorRun, generator: Document): Promise<Parameters[]> {
  const fields = Object.entries(objectAt(generator.value));
  const kinds = fields.flatMap(([key, value]) => (key === "selector" || value === null ? [] : [key]));
  const selector = readLabelSelector(Field.root(generator.value).at("selector")) ?? [];
  const all: Parameters[] = [];
  for (const kind of kinds.length > 0 ? kinds : [""]) {
    const settings = fieldOf(generator, kind);
    const generated = await (GENERATORS.get(kind) ?? notFollowed(kind))(run, settings);
    if (generated.length > MAX_APPLICATIONS)
      throw new RenderUnavailableError(`It makes more than ${MAX_APPLICATIONS} Applications.`, { kind: "limit" });
    const template = valueAt(settings.value, ["template"]);
    for (const parameters of generated) {
      const flat = lazy(() => flattened(parameters.values));
      const values = run.templates.isGo ? parameters.values : Object.fromEntries(flat());
      if (selector.length === 0 || matches(selector, flat())) all.push({ ...parameters, values, template });
    }
  }
  return all;
}

function notFollowed(kind: string): never {
  // Acceptances hold a hash of these words, so they stay, though `clusters` and `merge` are followed too.
  const reason = `Its ${code(kind)} generator is not followed: only \`list\`, \`git\` and \`matrix\` are.`;
  throw new RenderUnavailableError(reason, { kind: "unsupported" });
}

function invalid(reason: string): RenderUnavailableError {
  return new RenderUnavailableError(`${reason} Argo CD then leaves its Applications as they are.`, { kind: "invalid" });
}

async function fromList({ context, templates }: GeneratorRun, settings: Document): Promise<Parameters[]> {
  const elements = itemsOf(settings, "elements");
  for (const { value } of templates.isGo ? [] : elements) {
    const { values, ...rest } = objectAt(value);
    const isText = ([, each]: [string, unknown]): boolean => typeof each === "string";
    const [key] = [...Object.entries(rest), ...Object.entries(objectAt(values))].find((each) => !isText(each)) ?? [];
    if (key !== undefined) throw invalid(`Without \`goTemplate\`, the list's ${code(key)} must be a string in quotes.`);
  }
  const text = fieldOf(settings, "elementsYaml");
  const more = embeddedDocuments(context.checkout, textAt(text.value) ?? "", text.source).flatMap((each) =>
    itemsOf(each),
  );
  return [...elements, ...more].map((item) => ({ values: objectAt(item.value), written: [item] }));
}

async function fromClusters(run: GeneratorRun, settings: Document): Promise<Parameters[]> {
  const selected = selectedClusters(run, settings.value);
  const sets = selected.map((cluster) => ({ values: clusterParameters(cluster), written: [] }));
  const generated = await withValues(run, settings, sets);
  if (valueAt(settings.value, ["flatList"]) !== true) return generated;
  if (selected.some(({ isGuess }) => isGuess)) {
    const reason = "Its `flatList` needs all the clusters. List them under `clusters` in the policy.";
    throw new RenderUnavailableError(reason, { kind: "unsupported" });
  }
  return [{ values: { clusters: generated.map(({ values }) => values) }, written: [] }];
}

/** With no selector, the cluster that Argo CD runs in is one too, though it has no Secret. */
export function selectedClusters(
  { clusters, isOverride }: Pick<GeneratorRun, "clusters" | "isOverride">,
  settings: unknown,
): ArgoCluster[] {
  const selector = readLabelSelector(Field.root(settings).at("selector")) ?? [];
  const required = selector
    .filter(({ operator }) => operator === "In")
    .map(({ key, values }) => [key, values[0] ?? ""]);
  const selected = clusters.flatMap((cluster): ArgoCluster[] => {
    const labels = { ...cluster.labels, [SECRET_TYPE]: "cluster" };
    // A guess has whatever labels it takes to be selected.
    if (cluster.isGuess && !isOverride) return [{ ...cluster, labels: { ...labels, ...Object.fromEntries(required) } }];
    return matches(selector, new Map(Object.entries(labels))) ? [{ ...cluster, labels }] : [];
  });
  const hasLocal = clusters.some(({ server, isGuess }) => isGuess || server === LOCAL_SERVER);
  return selector.length > 0 || hasLocal ? selected : [...selected, { name: "in-cluster", server: LOCAL_SERVER }];
}

function clusterParameters({ name, server, project = "", labels = {}, annotations = {} }: ArgoCluster): JsonObject {
  return { name, nameNormalized: normalized(name), server, project, metadata: { labels, annotations } };
}

/** Mirrors `appendTemplatedValues`. A matrix's first generator fills them in before their own does. */
async function withValues(run: GeneratorRun, settings: Document, sets: readonly Parameters[]): Promise<Parameters[]> {
  const extra = fieldOf(settings, "values");
  if (!isObject(extra.value)) return [...sets];
  const filled = await run.templates.fill(
    extra.value,
    sets.map(({ values }) => mergeValues(values, run.outer)),
  );
  return sets.map((each, index) => ({
    ...each,
    values: { ...each.values, values: filled[index] },
    written: [settings, ...each.written],
  }));
}

async function fromMatrix(run: GeneratorRun, settings: Document): Promise<Parameters[]> {
  const [first, second, third] = itemsOf(settings, "generators");
  if (!first || !second || third) throw invalid("Its `matrix` must have exactly two generators.");
  const combined: Parameters[] = [];
  for (const outer of await generate(run, first)) {
    const value = await interpolated(run.templates, second.value, outer.values);
    const within = { ...run, outer: mergeValues(outer.values, run.outer) };
    for (const inner of await generate(within, { ...second, value })) {
      const [clash] = Object.entries(inner.values).find(([key, each]) => (outer.values[key] ?? each) !== each) ?? [];
      if (clash !== undefined && !run.templates.isGo)
        throw invalid(`The generators of its \`matrix\` give ${code(clash)} different values.`);
      combined.push(laidOver(inner, outer));
    }
    if (combined.length > MAX_APPLICATIONS) break;
  }
  return combined;
}

/** Mirrors `RenderGeneratorParams`. `values` may name the generator's own parameters, so they are filled in later. */
async function interpolated(templates: Templates, generator: unknown, outer: JsonObject): Promise<unknown> {
  const entries = Object.entries(objectAt(generator)).map(async ([kind, settings]) => {
    if (!isObject(settings)) return [kind, settings];
    const { values, generators, ...rest } = settings;
    const [filled] = await templates.fill(rest, [outer], true);
    const nested =
      Array.isArray(generators) && (await Promise.all(generators.map((each) => interpolated(templates, each, outer))));
    return [
      kind,
      { ...objectAt(filled), ...(values !== undefined && { values }), ...(nested && { generators: nested }) },
    ];
  });
  return Object.fromEntries(await Promise.all(entries));
}

/** Later generators change the parameters of the first, and add none. */
async function fromMerge(run: GeneratorRun, settings: Document): Promise<Parameters[]> {
  const [first, ...overrides] = itemsOf(settings, "generators");
  const keys = textsAt(settings.value, "mergeKeys");
  if (!first || overrides.length === 0) throw invalid("Its `merge` must have at least two generators.");
  if (keys.length === 0) throw invalid("Its `merge` has no `mergeKeys`.");
  const byKey = (sets: readonly Parameters[]): Map<string, Parameters> => {
    const keyed = new Map(sets.map((each) => [JSON.stringify(keys.map((key) => each.values[key])), each]));
    if (keyed.size < sets.length) throw invalid("A generator of its `merge` gives the same `mergeKeys` twice.");
    return keyed;
  };
  const merged = byKey(await generate(run, first));
  for (const generator of overrides) {
    for (const [key, override] of byKey(await generate({ ...run, isOverride: true }, generator))) {
      const base = merged.get(key);
      if (base) merged.set(key, laidOver(base, override));
    }
  }
  return [...merged.values()];
}

function laidOver(weaker: Parameters, stronger: Parameters): Parameters {
  return {
    values: mergeValues(weaker.values, stronger.values),
    written: [...stronger.written, ...weaker.written],
    files: [...(stronger.files ?? []), ...(weaker.files ?? [])],
  };
}
