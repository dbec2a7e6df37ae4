import type { Listing } from "../files/tree.js";
import type { Manifest } from "../kubernetes/manifest.js";

// The plain reader loads this file on every run, so it imports nothing.

/** Any file with an object of Flux or Argo CD holds one of these. */
export const GITOPS_WORDS = ["fluxcd.io/v", "argoproj.io/v"];

const GITOPS_TYPES = new Set([
  "kustomize.toolkit.fluxcd.io/Kustomization",
  "helm.toolkit.fluxcd.io/HelmRelease",
  "argoproj.io/Application",
  "argoproj.io/ApplicationSet",
]);

/** Whether an object has Flux or Argo CD deploy something else. */
export function isGitOpsObject({ group, kind }: Manifest): boolean {
  return GITOPS_TYPES.has(`${group}/${kind}`);
}

/** Whether the names of the files alone show that there is something to render. */
export function showsRenderInputs(listing: Listing): boolean {
  const telling = /(?:^|\/)(?:kustomization\.ya?ml|Kustomization|Chart\.yaml|helmfile\.[\w.]+)$|\.jsonnet$/;
  for (const path of listing.keys()) if (telling.test(path)) return true;
  return false;
}
