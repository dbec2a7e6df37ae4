import { type Manifest, valueAt } from "../manifest.js";

/** Helm and Argo CD run some hooks with each release, and others only on a test, a rollback or a deletion. */
export function hookTiming({ body }: Manifest): "release" | "never" | undefined {
  const annotation = (key: string): unknown => valueAt(body, ["metadata", "annotations", key]);
  const hook = annotation("argocd.argoproj.io/hook") ?? annotation("helm.sh/hook");
  if (typeof hook !== "string") return undefined;
  return /install|upgrade|sync/i.test(hook) ? "release" : "never";
}
