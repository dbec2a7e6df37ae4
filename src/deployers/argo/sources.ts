import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { SourcePath } from "../deployer.js";
import { specOf } from "../spec.js";

/** Those of an Application, or of an ApplicationSet's template. */
export function sourcesOf(manifest: Manifest): Document[] {
  const spec = manifest.kind === "ApplicationSet" ? fieldOf(specOf(manifest), "template", "spec") : specOf(manifest);
  const several = itemsOf(spec, "sources");
  const one = [fieldOf(spec, "source"), fieldOf(spec, "sourceHydrator", "drySource")].filter(({ value }) => value);
  return several.length > 0 ? several : one.slice(0, 1);
}

export function sourcePaths(manifest: Manifest): SourcePath[] {
  return sourcesOf(manifest).flatMap(({ value }) => {
    const [address, written] = [textAt(value, "repoURL"), textAt(value, "path")];
    const path = written?.replace(/[^/]*\{\{.*/, "");
    return path ? [{ path, isPrefix: path !== written, address: address?.includes("{{") ? undefined : address }] : [];
  });
}

export function revisionOf({ value }: Document): string {
  return textAt(value, "targetRevision") ?? textAt(value, "revision") ?? "";
}
