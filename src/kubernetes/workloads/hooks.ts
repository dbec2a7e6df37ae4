import { annotationOf, type Manifest } from "../manifest.js";

/** Helm and Argo CD run some hooks with each release, and others only on a test, a rollback or a deletion. */
export function hookTiming(manifest: Manifest): "release" | "never" | undefined {
  const hook = annotationOf(manifest, "argocd.argoproj.io/hook") ?? annotationOf(manifest, "helm.sh/hook");
  if (typeof hook !== "string") return undefined;
  return /install|upgrade|sync/i.test(hook) ? "release" : "never";
}
