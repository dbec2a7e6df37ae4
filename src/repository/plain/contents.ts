import type { Manifest } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import type { Environment, Gap } from "../environment.js";
import type { FilePair } from "../files.js";
import type { FileContent } from "../manifests.js";
import { inNamespace, isClusterWide } from "../objects.js";
import { parentOf } from "../paths.js";

export interface Contents {
  readonly base: Environment;
  readonly head: Environment;
}

/** The objects of plain files on both sides, in the order of their paths, duplicates and all. */
export async function readPlain(files: FilePair, paths: readonly string[]): Promise<Contents> {
  const sorted = paths.toSorted();
  const head = await files.head.parse(sorted);
  const base = await files.base.parse(sorted);
  // A file that parsed before is broken now, however much it looks like a template.
  const parsedBefore = (path: string): boolean =>
    Boolean(base.get(path)?.manifests.length) && base.get(path)?.templated.length === 0;
  const side = (contents: Map<string, FileContent>): Environment => ({
    manifests: withFolderNamespaces(contents),
    broken: [...contents].flatMap(([path, { broken, templated }]) =>
      parsedBefore(path) ? [...broken, ...templated] : broken,
    ),
    gaps: [...contents].flatMap(([file, { templated }]): Gap[] => {
      if (templated.length === 0 || parsedBefore(file)) return [];
      const reason = "It is a template that another tool fills in. Check that tool's output to measure it.";
      return [{ file, reason, namespace: templated[0]?.namespace ?? null, changed: base.get(file) !== head.get(file) }];
    }),
  });
  return { base: side(base), head: side(head) };
}

/** An object that names no namespace takes that of the one Namespace object in its folder. */
export function withFolderNamespaces(contents: ReadonlyMap<string, FileContent>): Manifest[] {
  const byFolder = new Map<string, Set<string>>();
  for (const [path, { manifests }] of contents) {
    for (const { group, kind, name } of manifests)
      if (kind === "Namespace" && group === "") remember(byFolder, parentOf(path), () => new Set()).add(name);
  }
  return [...contents].flatMap(([path, { manifests }]) => {
    const [only, other] = byFolder.get(parentOf(path)) ?? [];
    if (only === undefined || other !== undefined) return manifests;
    return manifests.map((manifest) => (manifest.namespace === null ? inNamespace(manifest, only) : manifest));
  });
}

/** The namespace that an object bears on. Undefined for one that bears on all, or on none. */
export function homeOf(manifest: Manifest): string | null | undefined {
  if (manifest.kind === "Namespace") return manifest.name;
  return isClusterWide(manifest) ? undefined : manifest.namespace;
}
