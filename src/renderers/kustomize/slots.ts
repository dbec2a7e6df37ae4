import { listAt, textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import type { OpenFiles } from "../checkout.js";
import { contentWithoutSchemas } from "../definitions.js";
import type { Rendering } from "../render-unit.js";
import type { Stage } from "./staged.js";

// Kustomize can say which file each object came from, but a build with many patches then takes several times as long.
// Mostly an object's kind and name tell as much.

export type SlotFinder = (printed: Manifest) => string | undefined;

const RENAMES = /metadata[./]name\b|allowNameChange|(Prefix|Suffix)Transformer/;
const HASH = /-[a-z0-9]{10}$/;

/** Undefined where objects may be renamed, or namesakes cannot be told apart. */
export function slotFinder(
  stage: Stage,
  opened: OpenFiles,
  inner: ReadonlyMap<string, Rendering>,
): SlotFinder | undefined {
  const fields = stage.folders.map((folder) => folder.fields);
  if (fields.some(({ nameprefix, namesuffix }) => nameprefix || namesuffix)) return undefined;
  const resources = new Set(stage.folders.flatMap((folder) => folder.resources));
  const edits = [JSON.stringify(fields)];
  const byName = new Map<string, { slot: string; namespace: string | null }[]>();
  const add = (slot: string, { kind, name, namespace }: Pick<Manifest, "kind" | "name" | "namespace">): void => {
    remember(byName, `${kind} ${name}`, () => []).push({ slot, namespace });
  };
  for (const each of stage.files) {
    const file = typeof each.content === "string" ? opened.get(each.content) : undefined;
    if (!resources.has(each)) edits.push(each.dataKey ? "" : (file?.text ?? ""));
    else
      for (const manifest of (file ? contentWithoutSchemas(file) : inner.get(each.slot))?.manifests ?? [])
        add(each.slot, manifest);
  }
  for (const { slot, fields } of stage.folders) {
    for (const kind of ["ConfigMap", "Secret"]) {
      for (const generator of listAt(fields, `${kind.toLowerCase()}generator`))
        add(slot, { kind, name: textAt(generator, "name") ?? "", namespace: null });
    }
  }
  const editText = edits.join("\n");
  const moves =
    fields.some(({ namespace }) => namespace) || /metadata[./]namespace|NamespaceTransformer/.test(editText);
  const areApart = (namesakes: readonly { namespace: string | null }[]): boolean =>
    namesakes.length === 1 || (!moves && namesakes.every(({ namespace }) => namespace !== null));
  if (RENAMES.test(editText) || ![...byName.values()].every(areApart)) return undefined;

  const namespaces = [...byName].filter(([key]) => key.startsWith("Namespace ")).flatMap(([, each]) => each);
  return ({ kind, name, namespace }) => {
    // A kustomization's namespace renames its Namespace object, and a generator adds a hash.
    if (kind === "Namespace" && moves) return namespaces.length === 1 ? namespaces[0]?.slot : undefined;
    const namesakes = byName.get(`${kind} ${name}`) ?? byName.get(`${kind} ${name.replace(HASH, "")}`) ?? [];
    return (namesakes.length === 1 ? namesakes[0] : namesakes.find((each) => each.namespace === namespace))?.slot;
  };
}
