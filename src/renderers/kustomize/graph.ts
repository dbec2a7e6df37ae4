import { relativeTo } from "../../files/globs.js";
import { isManifestFile } from "../../files/manifests.js";
import { baseName, isWithin, parentOf, resolveWithin } from "../../files/paths.js";
import { leavesOf, textAt } from "../../files/yaml/fields.js";
import { isObject } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import type { Checkout } from "../checkout.js";
import { ChartFolders } from "../helm/folders.js";
import type { EntryPointSearch } from "../renderer.js";
import { kustomizationIn } from "./kustomization.js";

interface KustomizationFile {
  readonly file: string;
  readonly isComponent: boolean;
  /** The files and folders of the repository that it names. */
  readonly references: readonly string[];
}

/** The kustomizations of one side, by folder. */
export type KustomizationGraph = ReadonlyMap<string, KustomizationFile>;

export async function readGraph(checkout: Checkout): Promise<KustomizationGraph> {
  const paths = checkout.ownPaths();
  const charts = new ChartFolders(paths);
  const files = paths.filter(
    (path) =>
      /ustomization/.test(path) && kustomizationIn(checkout, parentOf(path)) === path && !charts.isTemplate(path),
  );
  const opened = await checkout.openReadable(files);
  const graph = new Map<string, KustomizationFile>();
  for (const file of files) {
    // One that cannot be read stays in the graph, so that its build fails and says why.
    const value = opened.get(file)?.documents[0]?.value;
    // Flux's own kind is often kept in a file of this name.
    if (textAt(value, "apiVersion")?.includes("fluxcd.io")) continue;
    const references = referencesOf(checkout, parentOf(file), value);
    graph.set(parentOf(file), { file, references, isComponent: textAt(value, "kind") === "Component" });
  }
  return graph;
}

const namedPaths = new WeakMap<object, string[]>();

/** The paths that a kustomization may name. They depend on its file alone, which both sides mostly share. */
function pathsNamedBy(folder: string, kustomization: object): string[] {
  const mayNameFile = (key: unknown): boolean => typeof key === "number" || /path|file|env/i.test(String(key));
  return remember(namedPaths, kustomization, () =>
    [...leavesOf(kustomization)]
      .filter(([path, leaf]) => typeof leaf === "string" && leaf !== "" && mayNameFile(path.at(-1)))
      .flatMap(([, leaf]) => resolveWithin(folder, String(leaf).replace(/^[\w.-]+=/, "")) ?? []),
  );
}

function referencesOf(checkout: Checkout, folder: string, kustomization: unknown): string[] {
  const named = isObject(kustomization) ? pathsNamedBy(folder, kustomization) : [];
  return named.filter((path) => path !== folder && (checkout.has(path) || checkout.isFolder(path)));
}

/** The wanted kustomization files that no other refers to, and those that refer to each other in a circle. */
export function rootsOf(graph: KustomizationGraph, { wanted, isStageName }: EntryPointSearch): string[] {
  const candidates = new Map([...graph].filter(([, { file }]) => wanted(file)));
  // `prod` is still deployed when `prod-eu` beside it builds on it.
  const isStageBeside = (folder: string, path: string): boolean =>
    parentOf(path) === parentOf(folder) && isStageName(baseName(path));
  const referenced = new Set(
    [...candidates].flatMap(([folder, { references }]) => references.filter((path) => !isStageBeside(folder, path))),
  );
  const reached = new Set([...candidates.keys()].filter((folder) => !referenced.has(folder)));
  for (const folder of reached) for (const next of candidates.get(folder)?.references ?? []) reached.add(next);
  return [...candidates]
    .filter(([folder, { isComponent }]) => !isComponent && (!referenced.has(folder) || !reached.has(folder)))
    .map(([, { file }]) => file);
}

/** The kustomization that could list a file: the one beside it, or one above that lists its neighbours or has patches there. */
export function listersIn(graph: KustomizationGraph): (path: string) => string | undefined {
  const byFolder = new Map<string, string>();
  for (const [folder, { file, references }] of graph) {
    const files = references.filter((path) => isManifestFile(path) && isWithin(path, folder));
    for (const each of files) byFolder.set(parentOf(each), file);
  }
  for (const [folder, { file }] of graph) byFolder.set(folder, file);
  return (path) => {
    const folder = parentOf(path);
    const isPatch = /patch/i.test(relativeTo(parentOf(folder), path));
    return byFolder.get(folder) ?? (isPatch ? byFolder.get(parentOf(folder)) : undefined);
  };
}
