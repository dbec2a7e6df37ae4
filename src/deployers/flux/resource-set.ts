import { dump } from "js-yaml";
import { readManifests } from "../../files/manifests.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, textAt } from "../../files/yaml/fields.js";
import {
  annotationOf,
  type FieldPath,
  type Manifest,
  type ManifestSource,
  valueAt,
} from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { isForeign } from "../../renderers/checkout.js";
import { embeddedDocuments, pinnedTo } from "../../renderers/origin/sources.js";
import { type RenderUnit, renderOnce, type UnitDeclaration } from "../../renderers/render-unit.js";
import { digest } from "../../system/digest.js";
import { specOf } from "../spec.js";
import { OPERATOR } from "./apply.js";
import type { FluxContext } from "./references.js";
import { type InputSet, inputsOfSet } from "./resource-set-inputs.js";
import { fillTemplates } from "./resource-set-template.js";

const MOST_RENDERINGS = 20_000;
const NO_INPUTS: InputSet = { values: {}, fieldAt: () => undefined };

interface Template {
  readonly text: string;
  readonly field: Document;
  /** The objects as they are written, where the template parses as YAML. */
  readonly documents: readonly Document[];
}

/** Mirrors `BuildResourceSetFromSpec` in flux-operator 0.58. */
export async function resourceSetUnit(
  context: FluxContext,
  set: Manifest,
  declaration: UnitDeclaration,
): Promise<RenderUnit> {
  const spec = specOf(set);
  const { sets, unknown } = await inputsOfSet(context, set);
  // A set whose providers give nothing makes nothing. One with no inputs at all is rendered once.
  const inputs = sets.length > 0 || itemsOf(spec, "inputsFrom").length > 0 ? sets : [NO_INPUTS];
  const fingerprint = digest([JSON.stringify([spec.value, inputs.map(({ values }) => values), unknown])]);
  const unmeasured = unknown.map((why) => ({
    file: set.source.file,
    reason: `${declaration.title} is counted without some of its inputs: ${why}.`,
    cause: { kind: "unsupported" } as const,
    namespace: null,
    fingerprint,
  }));
  const render = renderOnce(declaration, async () => {
    const templates = [spec, ...itemsOf(spec, "steps")].flatMap((each) => templatesIn(context, each));
    if (templates.length * inputs.length > MOST_RENDERINGS)
      throw new RenderUnavailableError(`It makes more than ${MOST_RENDERINGS} objects.`, { kind: "limit" });
    const filled = await fillTemplates(
      context.sandbox,
      templates.map(({ text }) => text),
      inputs.map(({ values }) => values),
    );
    const made = templates.flatMap((template, row) =>
      inputs.flatMap((input, column) => objectsOf(template, input, filled[row]?.[column] ?? "")),
    );
    const first = new Map<string, Manifest>();
    for (const manifest of made) {
      const isOff = annotationOf(manifest, `${OPERATOR}/reconcile`) === "disabled";
      if (!isOff && !first.has(identify(manifest))) first.set(identify(manifest), manifest);
    }
    return {
      manifests: await Promise.all([...first.values()].map((each) => withCopiedData(context, each))),
      unmeasured,
    };
  });
  return { inputs: new Set([set.source.file].filter((file) => !isForeign(file))), fingerprint, render };
}

function templatesIn({ checkout }: FluxContext, holder: Document): Template[] {
  const field = fieldOf(holder, "resourcesTemplate");
  const text = textAt(field.value);
  return [
    ...itemsOf(holder, "resources").map((item) => ({
      text: dump(item.value, { lineWidth: -1, noRefs: true }),
      field: item,
      documents: [item],
    })),
    ...(text ? [{ text, field, documents: embeddedDocuments(checkout, text, field.source) }] : []),
  ];
}

function objectsOf({ field, documents }: Template, input: InputSet, text: string): Manifest[] {
  const { manifests, broken, templated } = readManifests({ file: "", bytes: Buffer.from(text) }, true);
  const [fault] = [...broken, ...templated];
  if (fault) {
    const { line } = field.source.locate([]);
    throw new RenderUnavailableError(`Its template at line ${line} makes no object: ${code(fault.reason)}`, {
      kind: "invalid",
    });
  }
  return manifests.map((manifest, index) => {
    const written = documents.length === manifests.length ? documents[index] : undefined;
    return { ...manifest, source: written ? sourceOf(written, input) : pinnedTo(field.source) };
  });
}

/** A field that is one input and no more stands where the input is written. Any other is in the template. */
function sourceOf(template: Document, input: InputSet): ManifestSource {
  const writtenAt = (path: FieldPath): string => String(valueAt(template.value, path));
  const inputAt = (path: FieldPath): Document | undefined => {
    const name = /^<<\s*inputs\.([\w.]+)\s*(\|\s*(int|quote)\s*)?>>$/.exec(writtenAt(path))?.[1];
    return name === undefined ? undefined : input.fieldAt(name.split("."));
  };
  return {
    file: template.source.file,
    locate: (path) => inputAt(path)?.source.locate([]) ?? template.source.locate(path),
    rewrite: (path, value) => inputAt(path)?.source.rewrite([], value),
  };
}

/** Where the original is not in the repository the copy stays empty, and so counts as unknown. */
async function withCopiedData(context: FluxContext, manifest: Manifest): Promise<Manifest> {
  const [namespace = "", name] = String(annotationOf(manifest, `${OPERATOR}/copyFrom`) ?? "").split("/");
  const original =
    name === undefined ? undefined : await context.deployed.find({ kind: manifest.kind, namespace, name });
  if (!original) return manifest;
  const { data, stringData, sops } = original.body;
  return { ...manifest, body: { ...manifest.body, data, stringData, sops }, source: original.source };
}
