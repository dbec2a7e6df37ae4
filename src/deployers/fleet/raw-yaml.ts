import { relativeTo } from "../../files/globs.js";
import { baseName, isWithin, parentOf, resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { textAt, textsAt } from "../../files/yaml/fields.js";
import { type FieldPath, isObject, type Manifest, type ManifestSource, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { isIgnoredBy } from "../../renderers/absence.js";
import type { Checkout } from "../../renderers/checkout.js";
import { filesUnit } from "../../renderers/plain/files.js";
import {
  type Failure,
  failureOf,
  fingerprintFiles,
  followedBy,
  type RenderUnit,
  type UnitDeclaration,
} from "../../renderers/render-unit.js";
import type { DeployerContext } from "../deployer.js";
import { isNamedFleetYaml, optionOf } from "./fleet-yaml.js";
import type { BundleOptions } from "./options.js";

/** The lists of a pod that a strategic merge joins by name. */
const MERGED_BY_NAME = new Set(["containers", "initContainers", "env", "volumes", "imagePullSecrets"]);

/** Mirrors `manifests` and `patch.Process`: the folder's files, as its overlays replace and patch them. */
export async function rawYamlUnit(
  context: DeployerContext,
  declaration: UnitDeclaration,
  { folder, layers }: BundleOptions,
): Promise<RenderUnit> {
  const { checkout } = context;
  const all = await bundledFiles(checkout, folder);
  const overlays = resolveWithin(folder, "overlays") ?? "";
  /** By their names in the bundle. */
  const files = new Map(
    all.filter((path) => !isWithin(path, overlays)).map((path) => [relativeTo(folder, path), path]),
  );
  const patches: { readonly target: string; readonly patch: string }[] = [];
  for (const name of layers.flatMap((layer) => textsAt(optionOf(layer, "yaml", "overlays").value))) {
    const overlay = `${overlays}/${name}`;
    for (const path of all.filter((each) => isWithin(each, overlay))) {
      const inBundle = relativeTo(overlay, path);
      if (!baseName(path).includes("_patch.")) files.set(inBundle, path);
      else patches.push({ target: files.get(inBundle.replace(/_patch\.(?=[^/]*$)/, ".")) ?? "", patch: path });
    }
  }
  const unit = filesUnit(context, { ...declaration, declared: true }, [...files.values()].sort());
  const patchFiles = patches.map(({ patch }) => patch);
  const opened = await checkout.openAll(patchFiles);
  const patched = followedBy(unit, fingerprintFiles(checkout, patchFiles, patches), (rendering) => {
    let manifests = rendering.manifests;
    for (const { target, patch } of patches) {
      const [document] = opened.get(patch)?.documents ?? [];
      if (target === "" || !document || !isObject(document.value) || JSON.stringify(document.value).includes('"$'))
        return { ...rendering, manifests: [], failure: notFollowed(declaration, patch) };
      // The file is read as one document, so the patch loses any that follow.
      const [first, ...lost] = manifests.filter(({ source }) => source.file === target);
      manifests = manifests
        .filter((each) => !lost.includes(each))
        .map((each) => (each === first ? withPatch(each, document) : each));
    }
    return { ...rendering, manifests };
  });
  // A patch can move an object to any namespace.
  const mayHold = patches.length === 0 ? patched.mayHold : undefined;
  return { ...patched, inputs: new Set([...unit.inputs, ...patchFiles]), mayHold };
}

function notFollowed(declaration: UnitDeclaration, patch: string): Failure {
  const reason = `${code(patch)} is no plain merge patch of a file in the bundle. Check the rendered output to measure it.`;
  return failureOf(declaration, new RenderUnavailableError(reason, { kind: "unsupported" }));
}

/** All but hidden and ignored files, and those of the bundles and charts below. */
async function bundledFiles(checkout: Checkout, folder: string): Promise<string[]> {
  const below = checkout.filesBelow(folder);
  const others = below
    .filter((path) => parentOf(path) !== folder && (isNamedFleetYaml(path) || baseName(path) === "Chart.yaml"))
    .map(parentOf);
  const files = below.filter(
    (path) =>
      /\.(ya?ml|json)$/.test(path) &&
      !isNamedFleetYaml(path) &&
      !/(^|\/)\./.test(relativeTo(folder, path)) &&
      !others.some((other) => isWithin(path, other)),
  );
  const ignored = await Promise.all(files.map((path) => isIgnoredBy(checkout, ".fleetignore", path)));
  return files.filter((_, at) => !ignored[at]);
}

/** wrangler's `patch.Apply` merges lists by name in Kubernetes' own kinds, and replaces them in any other. */
function withPatch(manifest: Manifest, patch: Document): Manifest {
  const isBuiltIn = !manifest.group.includes(".");
  const body = Object(merged(manifest.body, patch.value, isBuiltIn));
  /** The same field in another version of the object, whose lists may be in another order. */
  const pathIn = (root: unknown, path: FieldPath): FieldPath => {
    const found: (string | number)[] = [];
    for (const [at, step] of path.entries()) {
      const [list, name] = [valueAt(root, found), valueAt(body, [...path.slice(0, at + 1), "name"])];
      const isNamed = typeof step === "number" && Array.isArray(list) && name !== undefined;
      found.push(isNamed ? list.findIndex((item) => valueAt(item, ["name"]) === name) : step);
    }
    return found;
  };
  const origin = (path: FieldPath): [ManifestSource, FieldPath] => {
    const inPatch = pathIn(patch.value, path);
    const isPatched = path.length > 0 && valueAt(patch.value, inPatch) !== undefined;
    return isPatched ? [patch.source, inPatch] : [manifest.source, pathIn(manifest.body, path)];
  };
  const source: ManifestSource = {
    file: manifest.source.file,
    locate(path) {
      const [holder, own] = origin(path);
      return holder.locate(own);
    },
    rewrite(path, value) {
      const [holder, own] = origin(path);
      return holder.rewrite(own, value);
    },
  };
  const namespace = textAt(patch.value, "metadata", "namespace") ?? manifest.namespace;
  return { ...manifest, name: textAt(patch.value, "metadata", "name") ?? manifest.name, namespace, body, source };
}

function merged(original: unknown, patch: unknown, mergesLists: boolean): unknown {
  if (!isObject(patch)) return patch;
  const result = new Map(Object.entries(isObject(original) ? original : {}));
  for (const [key, value] of Object.entries(patch)) {
    const former = result.get(key);
    if (value === null) result.delete(key);
    else if (mergesLists && MERGED_BY_NAME.has(key) && Array.isArray(former) && Array.isArray(value)) {
      const byName = new Map(former.map((item) => [textAt(item, "name"), item]));
      for (const item of value) byName.set(textAt(item, "name"), merged(byName.get(textAt(item, "name")), item, true));
      result.set(key, [...byName.values()]);
    } else result.set(key, merged(former, value, mergesLists));
  }
  return Object.fromEntries(result);
}
