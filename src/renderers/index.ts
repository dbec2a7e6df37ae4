import type { Listing } from "../files/tree.js";
import type { Renderer } from "./renderer.js";

// Every run loads this file, so a renderer is imported only once there is something to render.

export interface ListedRenderer {
  /** Matches the paths that show, by name alone, that there is something to render. */
  readonly fileNames?: RegExp;
  /** Set where it finds nothing but by those names, so that other repositories need not load it. */
  readonly isByNameAlone?: boolean;
  load(): Promise<{ readonly renderer: Renderer }>;
}

/** Where two could build one folder, the earlier does. */
export const RENDERERS: readonly ListedRenderer[] = [
  { fileNames: /(?:^|\/)(?:kustomization\.ya?ml|Kustomization)$/, load: () => import("./kustomize/renderer.js") },
  { fileNames: /(?:^|\/)Chart\.yaml$/, load: () => import("./helm/renderer.js") },
  {
    fileNames: /(?:^|\/)helmfile(?:\.d\/|[^/]*\.ya?ml$)|\.ya?ml\.gotmpl$/,
    load: () => import("./helmfile/renderer.js"),
  },
  { fileNames: /\.jsonnet$/, isByNameAlone: true, load: () => import("./jsonnet/renderer.js") },
  { fileNames: /\.params?$/, load: () => import("./openshift/renderer.js") },
  { load: () => import("./plain/renderer.js") },
];

export function showsRenderInputs(listing: Listing): boolean {
  const fileNames = new RegExp(RENDERERS.flatMap((each) => each.fileNames?.source ?? []).join("|"));
  for (const path of listing.keys()) if (fileNames.test(path)) return true;
  return false;
}
