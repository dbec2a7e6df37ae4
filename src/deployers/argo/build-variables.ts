import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { revisionOf } from "./sources.js";

/** Stands for the commit of the merge, which is the same on both sides so that it is no edit. */
const REVISION = "a".repeat(40);

export interface BuildVariables {
  /** The text with its variables filled in. Argo CD puts nothing for one that it does not have. */
  expand(text: string): string;
}

/** Mirrors `newEnv` and `Envsubst` in Argo CD 3.6, and with them Go's `os.Expand`. */
export function buildVariables({ name, body }: Manifest, source: Document): BuildVariables {
  const values = new Map(
    Object.entries({
      ARGOCD_APP_NAME: name,
      ARGOCD_APP_NAMESPACE: textAt(body, "spec", "destination", "namespace"),
      ARGOCD_APP_PROJECT_NAME: textAt(body, "spec", "project"),
      ARGOCD_APP_REVISION: REVISION,
      ARGOCD_APP_REVISION_SHORT: REVISION.slice(0, 7),
      ARGOCD_APP_REVISION_SHORT_8: REVISION.slice(0, 8),
      ARGOCD_APP_SOURCE_REPO_URL: textAt(source.value, "repoURL"),
      ARGOCD_APP_SOURCE_PATH: textAt(source.value, "path"),
      ARGOCD_APP_SOURCE_TARGET_REVISION: revisionOf(source),
      $: "$",
    }),
  );
  return {
    expand: (text) =>
      text.replace(/\$(?:\{([^}]*)\}|([*#$@!?\d-]|\w+))/g, (_, braced, bare) => values.get(braced ?? bare) ?? ""),
  };
}
