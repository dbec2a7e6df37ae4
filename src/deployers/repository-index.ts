import { baseName, isWithin, parentOf, resolveWithin } from "../files/paths.js";
import { leavesOf, textAt } from "../files/yaml/fields.js";
import type { Manifest } from "../kubernetes/manifest.js";
import type { Checkout } from "../renderers/checkout.js";
import { kustomizationIn } from "../renderers/kustomize/kustomization.js";
import { deployerOfEntryFile, GITOPS_WORDS, mayHoldGitOpsObjects } from "./gitops-objects.js";

export interface KustomizationFile {
  readonly file: string;
  readonly isComponent: boolean;
  /** The files and folders of the repository that it names. */
  readonly named: readonly string[];
}

/** What one side holds that may be rendered, as far as can be told without rendering. */
export interface RepositoryIndex {
  /** By folder. */
  readonly kustomizations: ReadonlyMap<string, KustomizationFile>;
  /** The folders of the charts that are within no other. */
  readonly charts: readonly string[];
  /** The files that may hold objects of Flux or Argo CD, templates among them. */
  readonly gitOpsFiles: ReadonlySet<string>;
  /** The objects in those files, as they are written. */
  readonly objects: readonly Manifest[];
}

export async function indexRepository(checkout: Checkout): Promise<RepositoryIndex> {
  const paths = [...checkout.files.listing.keys()].filter((path) => !path.includes("node_modules/"));
  const chartFolders = paths.filter((path) => baseName(path) === "Chart.yaml").map(parentOf);
  const isTemplate = (path: string): boolean =>
    chartFolders.some((folder) => isWithin(path, resolveWithin(folder, "templates") ?? ""));
  const files = paths.filter(
    (path) => /ustomization/.test(path) && kustomizationIn(checkout, parentOf(path)) === path && !isTemplate(path),
  );
  const matching = await checkout.files.search(GITOPS_WORDS);
  await checkout.load([...files, ...matching]);

  const gitOpsFiles = new Set([
    ...matching.filter((path) => mayHoldGitOpsObjects(checkout.textOf(path))),
    ...paths.filter(deployerOfEntryFile),
  ]);
  const kustomizations = new Map<string, KustomizationFile>();
  for (const file of files) {
    const value = checkout.documentsOf(file).documents[0]?.value;
    // Flux's own kind is often kept in a file of this name.
    if (textAt(value, "apiVersion")?.includes("fluxcd.io")) continue;
    const named = [...leavesOf(value)]
      .filter(
        ([path, leaf]) =>
          typeof leaf === "string" &&
          leaf !== "" &&
          (typeof path.at(-1) === "number" || /path|file|env/i.test(String(path.at(-1)))),
      )
      .flatMap(([, leaf]) => resolveWithin(parentOf(file), String(leaf).replace(/^[\w.-]+=/, "")) ?? [])
      .filter((path) => path !== parentOf(file) && (checkout.has(path) || checkout.isFolder(path)));
    kustomizations.set(parentOf(file), { file, named, isComponent: textAt(value, "kind") === "Component" });
  }
  const holdsDefinitions = (path: string): boolean =>
    checkout.textOf(path).includes("\nkind: CustomResourceDefinition");
  return {
    kustomizations,
    charts: chartFolders.filter(
      (folder) =>
        !chartFolders.some((outer) => outer !== folder && isWithin(folder, resolveWithin(outer, "charts") ?? "")),
    ),
    gitOpsFiles,
    objects: [...gitOpsFiles]
      .filter((path) => !isTemplate(path) && !holdsDefinitions(path))
      .flatMap((path) => checkout.contentOf(path).manifests),
  };
}
