import { globMatcher, relativeTo } from "../../files/globs.js";
import { baseName, parentOf } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, listAt, objectAt, textAt } from "../../files/yaml/fields.js";
import { Field } from "../../kubernetes/field.js";
import { isObject, type JsonObject, valueAt } from "../../kubernetes/manifest.js";
import { matches, readLabelSelector } from "../../kubernetes/selector.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { mergeValues } from "../../renderers/helm/values.js";
import { embeddedDocuments } from "../../renderers/origin/sources.js";
import type { DeployerContext } from "../deployer.js";
import { pathFrom } from "../own-repository.js";
import { rootOfRepository } from "./repository.js";
import { flattened, normalized, type Templates } from "./templates.js";

const MAX_APPLICATIONS = 2000;

/** The parameters of one Application. */
export interface Parameters {
  readonly values: JsonObject;
  /** The list elements and files that they came from. */
  readonly written: readonly Document[];
  /** What the generator lays over the set's template. */
  readonly template?: unknown;
}

export async function generate(
  context: DeployerContext,
  templates: Templates,
  generator: Document,
): Promise<Parameters[]> {
  const kind = Object.keys(objectAt(generator.value)).find((key) => key !== "selector") ?? "";
  const settings = fieldOf(generator, kind);
  const generated = await generateByKind(context, templates, kind, settings);
  if (generated.length > MAX_APPLICATIONS)
    throw new RenderUnavailableError(`It makes more than ${MAX_APPLICATIONS} Applications.`, { kind: "limit" });
  const template = valueAt(settings.value, ["template"]);
  const selector = readLabelSelector(Field.root(generator.value).at("selector")) ?? [];
  return generated
    .filter(({ values }) => matches(selector, flattened(values)))
    .map((parameters) => ({ ...parameters, template }));
}

async function generateByKind(
  context: DeployerContext,
  templates: Templates,
  kind: string,
  settings: Document,
): Promise<Parameters[]> {
  if (kind === "git") return fromGit(context, templates, settings);
  if (kind === "list") {
    const text = fieldOf(settings, "elementsYaml");
    const more = embeddedDocuments(context.checkout, textAt(text.value) ?? "", text.source).flatMap((each) =>
      itemsOf(each),
    );
    return [...itemsOf(settings, "elements"), ...more].map((item) => ({
      values: objectAt(item.value),
      written: [item],
    }));
  }
  const [first, second] = itemsOf(settings, "generators");
  if (kind !== "matrix" || !first || !second) {
    throw new RenderUnavailableError(
      `Its ${code(kind)} generator is not followed: only \`list\`, \`git\` and \`matrix\` are.`,
      { kind: "unsupported" },
    );
  }
  const combined: Parameters[] = [];
  for (const outer of await generate(context, templates, first)) {
    const [value] = await templates.fill(second.value, [outer.values], true);
    for (const inner of await generate(context, templates, { ...second, value })) {
      combined.push({ values: mergeValues(inner.values, outer.values), written: [...outer.written, ...inner.written] });
    }
    if (combined.length > MAX_APPLICATIONS) break;
  }
  return combined;
}

async function fromGit(context: DeployerContext, templates: Templates, settings: Document): Promise<Parameters[]> {
  const { checkout } = context;
  const isFiles = listAt(settings.value, "directories").length === 0;
  const rules = listAt(settings.value, isFiles ? "files" : "directories");
  const patterns = (exclude: boolean): string[] =>
    rules
      .filter((rule) => (valueAt(rule, ["exclude"]) === true) === exclude)
      .flatMap((rule) => pathFrom("", textAt(rule, "path") ?? "") ?? []);
  const root = await rootOfRepository(context, settings, patterns(false)[0]?.replace(/[^/]*[*?[{].*/, "") ?? "");
  // Files are matched by git, whose `*` crosses folders.
  const [isWanted, isExcluded] = [globMatcher(patterns(false), isFiles), globMatcher(patterns(true), isFiles)];
  const foldersBelow = (folder: string): string[] =>
    checkout
      .foldersIn(folder)
      .filter((each) => !baseName(each).startsWith("."))
      .flatMap((each) => [each, ...foldersBelow(each)]);
  const found = (isFiles ? checkout.filesBelow(root) : foldersBelow(root)).filter(
    (path) => isWanted(relativeTo(root, path)) && !isExcluded(relativeTo(root, path)),
  );
  const files = await checkout.openAll(isFiles ? found : []);

  const prefix = textAt(settings.value, "pathParamPrefix");
  const generated = found.flatMap((path): Parameters[] => {
    const own = pathParameters(relativeTo(root, path), isFiles, templates.isGo);
    const values = prefix ? { [prefix]: own } : own;
    const file = files.get(path);
    if (!file) return [{ values, written: [] }];
    const { documents, broken } = file;
    if (broken.length > 0)
      throw new RenderUnavailableError(`${code(checkout.nameOf(path))}, which it reads, does not parse.`, {
        kind: "invalid",
      });
    const items = documents.flatMap((each) => (Array.isArray(each.value) ? itemsOf(each) : [each]));
    return items.length === 0
      ? [{ values, written: [] }]
      : items.map((item) => ({ values: { ...objectAt(item.value), ...values }, written: [item] }));
  });
  const extra = valueAt(settings.value, ["values"]);
  if (!isObject(extra)) return generated;
  const filled = await templates.fill(
    extra,
    generated.map(({ values }) => values),
  );
  return generated.map((each, index) => ({ ...each, values: { ...each.values, values: filled[index] } }));
}

function pathParameters(path: string, isFile: boolean, isGo: boolean): JsonObject {
  const folder = (isFile ? parentOf(path) : path) || ".";
  const names = {
    basename: baseName(folder),
    basenameNormalized: normalized(baseName(folder)),
    ...(isFile && { filename: baseName(path), filenameNormalized: normalized(baseName(path)) }),
  };
  const segments = folder.split("/");
  if (isGo) return { path: { path: folder, segments, ...names } };
  return Object.fromEntries([
    ["path", folder],
    ...Object.entries(names).map(([key, value]) => [`path.${key}`, value]),
    ...segments.map((segment, index) => [`path[${index}]`, segment]),
  ]);
}
