import type { Manifest } from "../kubernetes/manifest.js";
import type { Checkout } from "../renderers/checkout.js";
import { type RepositorySources, scanRepository } from "../renderers/scan.js";
import { deployerOfEntryFile, GITOPS_WORDS, mayHoldGitOpsObjects } from "./gitops-objects.js";

/** What one side holds for renderers and deployers, as far as can be told without rendering. */
export interface RepositoryIndex {
  readonly sources: RepositorySources;
  /** The deployers' entry files, and the files that may hold their objects, templates among them. */
  readonly gitOpsFiles: ReadonlySet<string>;
  /** The objects in those files, as they are written. */
  readonly objects: readonly Manifest[];
  /** The paths that the templates among those files spell out, which they are likely to deploy. */
  readonly templatePaths: readonly { readonly file: string; readonly path: string }[];
}

const PLAIN_PATH = /^[ \t-]*path: *["']?([\w./-]+)["']? *$/gm;

export async function indexRepository(checkout: Checkout): Promise<RepositoryIndex> {
  const [sources, mentioning] = await Promise.all([scanRepository(checkout), checkout.files.search(GITOPS_WORDS)]);
  // A search covers only YAML and JSON, and a chart's helper can hold a whole Application.
  const helpers = checkout.ownPaths().filter((path) => path.endsWith(".tpl") && sources.isTemplate(path));
  const matching = await checkout.openReadable([...mentioning, ...helpers]);
  const files = [...matching].filter(([, { text }]) => mayHoldGitOpsObjects(text));
  const entryFiles = [...checkout.files.listing.keys()].filter(
    (path) => deployerOfEntryFile(path) && !path.includes("node_modules/"),
  );
  return {
    sources,
    gitOpsFiles: new Set([...files.map(([path]) => path), ...entryFiles]),
    objects: files
      .filter(([path, { text }]) => !sources.isTemplate(path) && !text.includes("\nkind: CustomResourceDefinition"))
      .flatMap(([, { manifests }]) => manifests),
    templatePaths: files
      .filter(([file]) => sources.isTemplate(file))
      .flatMap(([file, { text }]) => [...text.matchAll(PLAIN_PATH)].map(([, path = ""]) => ({ file, path }))),
  };
}
