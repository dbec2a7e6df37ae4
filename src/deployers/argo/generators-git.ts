import { globMatcher, relativeTo } from "../../files/globs.js";
import { baseName, parentOf } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { itemsOf, listAt, objectAt, textAt } from "../../files/yaml/fields.js";
import { type JsonObject, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import type { DeployerContext } from "../deployer.js";
import { pathFrom } from "../own-repository.js";
import { rootOfRepository } from "./repository.js";
import { normalized } from "./templates.js";

/** The parameters of one Application. */
export interface Parameters {
  readonly values: JsonObject;
  /** The list elements and files that they came from, the strongest first. */
  readonly written: readonly Document[];
  /** The files that a `git` generator read for them. */
  readonly files?: readonly string[];
  /** What the generator lays over the set's template. */
  readonly template?: unknown;
}

/** Mirrors `GitGenerator.GenerateParams` in Argo CD 3.6, but for `values`. */
export async function fromGit(context: DeployerContext, settings: Document, isGo: boolean): Promise<Parameters[]> {
  const { checkout } = context;
  const isFiles = listAt(settings.value, "directories").length === 0;
  const rules = listAt(settings.value, isFiles ? "files" : "directories");
  if (rules.length === 0)
    throw new RenderUnavailableError("Its `git` generator has neither `directories` nor `files`.", { kind: "invalid" });
  const patterns = (exclude: boolean): string[] =>
    rules
      .filter((rule) => (valueAt(rule, ["exclude"]) === true) === exclude)
      .flatMap((rule) => textAt(rule, "path") ?? []);
  const root = await rootOfRepository(context, settings, patterns(false)[0]?.replace(/[^/]*[*?[{].*/, "") ?? "");
  const matcher = isFiles ? pathspecMatcher : folderMatcher;
  const [isWanted, isExcluded] = [matcher(patterns(false)), matcher(patterns(true))];
  const foldersBelow = (folder: string): string[] =>
    checkout
      .foldersIn(folder)
      .filter((each) => !baseName(each).startsWith("."))
      .flatMap((each) => [each, ...foldersBelow(each)]);
  const found = (isFiles ? checkout.filesBelow(root).toSorted() : foldersBelow(root)).filter(
    (path) => isWanted(relativeTo(root, path)) && !isExcluded(relativeTo(root, path)),
  );
  const opened = await checkout.openAll(isFiles ? found : []);

  const prefix = textAt(settings.value, "pathParamPrefix");
  return found.flatMap((path): Parameters[] => {
    const own = pathParameters(relativeTo(root, path), isFiles, isGo);
    const values = prefix ? { [prefix]: own } : own;
    const file = opened.get(path);
    if (!file) return [{ values, written: [] }];
    const files = [checkout.nameOf(path)];
    if (file.broken.length > 0)
      throw new RenderUnavailableError(`${code(checkout.nameOf(path))}, which it reads, does not parse.`, {
        kind: "invalid",
      });
    // Only the first document is read.
    const [document] = file.documents;
    if (!document) return [{ values, written: [], files }];
    const items = Array.isArray(document.value) ? itemsOf(document) : [document];
    return items.map((item) => ({ values: { ...objectAt(item.value), ...values }, written: [item], files }));
  });
}

/** Neither Go's `path.Match` nor git knows braces, and to both `**` is no more than `*`. */
function withSingleStars(pattern: string): string {
  return pattern.replace(/\*+/g, "*").replace(/[{}]/g, "\\$&");
}

/** `filterApps` gives the pattern to `path.Match` as it is written, so `./apps/*` matches nothing. */
function folderMatcher(patterns: readonly string[]): (path: string) => boolean {
  return globMatcher(patterns.filter((pattern) => !/^\.?\/|\/$/.test(pattern)).map(withSingleStars));
}

/** `LsFiles` runs `git ls-files`, whose `*` crosses folders, and where a folder stands for all that is below it. */
function pathspecMatcher(patterns: readonly string[]): (path: string) => boolean {
  const cleaned = patterns.flatMap((pattern) => pathFrom("", pattern) ?? []).map(withSingleStars);
  return globMatcher(
    cleaned.flatMap((pattern) => (/[*?[]/.test(pattern) ? [pattern] : [pattern, `${pattern}/*`])),
    true,
  );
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
