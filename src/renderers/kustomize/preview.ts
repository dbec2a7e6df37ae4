import type { OpenFile } from "../../files/reader.js";
import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import type { Checkout } from "../checkout.js";
import { contentWithoutSchemas } from "../definitions.js";
import { anyMayHold, type WrittenBuild } from "../render-unit.js";
import { type Sought, searchableText } from "../sought.js";
import type { Stage, StagedFile, StagedFolder } from "./staged.js";

const VARIABLE = /\$\{(\w+)(?::?[=-]([^${}]*))?\}/g;
/** What `fill` leaves of an expression that cuts or alters a value. */
const OPEN_NAMESPACE = /namespace.*\$\{#?\w+[^\w}]/i;
const COPIES_FIELDS = /^(replacements|vars): |ReplacementTransformer/m;

export async function writtenBuild(
  checkout: Checkout,
  stage: Stage,
  root: StagedFolder,
  variables: ReadonlyMap<string, Document> | undefined,
): Promise<WrittenBuild> {
  const opened = await checkout.openReadable(stage.paths);
  const fileOf = ({ content }: StagedFile): OpenFile[] =>
    [typeof content === "string" ? opened.get(content) : undefined].filter((file) => file !== undefined);
  const listed = new Set<StagedFile>();
  const visited = new Set<string>();
  const resourcesOf = (folder: StagedFolder, outer: string | undefined): WrittenBuild["resources"] => {
    const namespace = outer ?? (textAt(folder.fields, "namespace") || undefined);
    if (visited.has(`${folder.slot} ${namespace}`)) return [];
    visited.add(`${folder.slot} ${namespace}`);
    return [...folder.resources, ...folder.components].flatMap((each) => {
      if ("folder" in each) return resourcesOf(each, namespace);
      listed.add(each);
      return fileOf(each).map((file) => ({ file, namespace }));
    });
  };
  const resources = resourcesOf(root, undefined);
  const filled = (whole: string, name: string, fallback?: string): string =>
    String(variables?.get(name)?.value ?? "") || (fallback ?? (variables?.has(name) ? "" : whole));
  return {
    resources,
    others: new Map(
      stage.files.flatMap((each) =>
        listed.has(each) ? [] : fileOf(each).map((file) => [`${each.slot}.yaml`, file] as const),
      ),
    ),
    fields: stage.folders.map(({ fields }) => fields),
    inner: stage.files.flatMap(({ content }) => (typeof content === "string" ? [] : [content])),
    fill: (text) => (variables && text.includes("${") ? text.replace(VARIABLE, filled) : text),
  };
}

/** All that can alter the resources of a build, with its variables filled in. */
export function editsOf({ fields, others, fill }: WrittenBuild): string {
  return fill([searchableText(fields), ...[...others.values()].map(({ text }) => text)].join("\n"));
}

export async function buildMayHold(build: WrittenBuild, sought: Sought): Promise<boolean> {
  const edits = editsOf(build);
  if (sought.isIn(edits) || OPEN_NAMESPACE.test(edits)) return true;
  const copiesFields = COPIES_FIELDS.test(edits);
  if (copiesFields && /\bdelimiter\b|\$\(/.test(edits) && /fieldPaths?:[^#]*namespace|namespace:.*\$\(/.test(edits))
    return true;
  for (const { file, namespace } of build.resources) {
    const text = build.fill(file.text);
    if (text === file.text ? sought.hasKindIn(file) : sought.hasKindIn(text)) return true;
    if (copiesFields && sought.isNamedIn(text)) return true;
    // A kustomization's namespace is among the edits. It renames a Namespace object too.
    if (namespace !== undefined) continue;
    if (text === file.text ? sought.isWrittenIn(file, contentWithoutSchemas) : sought.isNamedIn(text)) return true;
    if (text.includes("${") && OPEN_NAMESPACE.test(text)) return true;
  }
  return anyMayHold(build.inner, sought);
}
