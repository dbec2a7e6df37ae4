import type { Manifest } from "../../kubernetes/manifest.js";
import type { Listing } from "../tree.js";

// The plain reader loads this file on every run, so it imports nothing.

/** Any file with an object of Flux or Argo CD holds one of these. */
export const POINTER_WORDS = ["fluxcd.io/v", "argoproj.io/v"];

const POINTERS = new Set([
  "kustomize.toolkit.fluxcd.io/Kustomization",
  "helm.toolkit.fluxcd.io/HelmRelease",
  "argoproj.io/Application",
  "argoproj.io/ApplicationSet",
]);

/** Whether an object has Flux or Argo CD deploy something else. */
export function isPointer({ group, kind }: Manifest): boolean {
  return POINTERS.has(`${group}/${kind}`);
}

/** Whether the names of the files alone show that there is something to render. */
export function showsRenderInputs(listing: Listing): boolean {
  const telling = /(?:^|\/)(?:kustomization\.ya?ml|Kustomization|Chart\.yaml|helmfile\.[\w.]+)$|\.jsonnet$/;
  for (const path of listing.keys()) if (telling.test(path)) return true;
  return false;
}
