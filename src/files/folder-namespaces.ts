import type { Manifest } from "../kubernetes/manifest.js";
import { inNamespace } from "../platform/kinds.js";
import { remember } from "../remember.js";
import type { FileContent } from "./manifests.js";
import { parentOf } from "./paths.js";

/**
 * An object that names no namespace takes that of the one Namespace object in its folder.
 * @param adopted the copies made so far, so that an unchanged file gives the same objects on both sides
 */
export function withFolderNamespaces(
  contents: ReadonlyMap<string, Pick<FileContent, "manifests">>,
  adopted: WeakMap<Manifest, Manifest>,
): Manifest[] {
  const byFolder = new Map<string, Set<string>>();
  for (const [path, { manifests }] of contents) {
    for (const { group, kind, name } of manifests) {
      if (kind === "Namespace" && group === "") remember(byFolder, parentOf(path), () => new Set()).add(name);
    }
  }
  const all: Manifest[] = [];
  for (const [path, { manifests }] of contents) {
    for (const manifest of manifests) {
      const [only, other] = (manifest.namespace === null && byFolder.get(parentOf(path))) || [];
      const adopts = only !== undefined && other === undefined;
      if (adopts && adopted.get(manifest)?.namespace !== only) adopted.set(manifest, inNamespace(manifest, only));
      all.push((adopts && adopted.get(manifest)) || manifest);
    }
  }
  return all;
}
