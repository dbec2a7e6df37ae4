import type { FilePair } from "../../files/files.js";
import { baseName, isWithin, parentOf } from "../../files/paths.js";
import { identify } from "../../kubernetes/objects.js";
import { lazy, remember } from "../../remember.js";
import { isOncePerCluster } from "./copies.js";
import { isAsideFolder, isEnvironmentName, isNamedLikeEnvironment } from "./folder-names.js";

/** A folder that stands for one cluster. */
export interface ClusterFolder {
  readonly folder: string;
  readonly name: string;
  readonly origin: string;
  /** It holds tests or examples. */
  readonly aside?: boolean;
  /** It only holds one of several copies of an app. */
  readonly isCopy?: boolean;
}

/** How many pairs of files to compare before a folder is taken to mirror none of its siblings. */
const MAX_PROBES = 8;

/**
 * Which cluster's folder a file is in. The answer rests on the listing of both sides and on a few files, and never on
 * what else was read, so that it is the same for one namespace as for the whole repository.
 */
export class ClusterFolders {
  private readonly roots = new Map<string, Promise<ClusterFolder | undefined>>();
  private readonly presence = new Map<string, boolean>();
  private aboveFocus?: ClusterFolder;
  private readonly mirrors = new Map<string, Map<string, string[]>>();
  private readonly subfolders = lazy(() => {
    const byParent = new Map<string, string[]>();
    const seen = new Set([""]);
    for (const path of this.paths) {
      for (let folder = parentOf(path); !seen.has(folder); folder = parentOf(folder)) {
        seen.add(folder);
        remember(byParent, parentOf(folder), () => []).push(folder);
      }
    }
    return byParent;
  });

  /** @param paths the plain manifests of both sides */
  constructor(
    private readonly files: FilePair,
    private readonly paths: readonly string[],
    private readonly focus: string,
  ) {}

  /** The outermost such folder below the focus, and failing that the focus's own. */
  async rootOf(folder: string): Promise<ClusterFolder | undefined> {
    const root = await this.rootBelowFocus(folder);
    if (root) return root;
    let above = this.focus;
    while (above !== "" && !isEnvironmentName(above)) above = parentOf(above);
    if (above === "" || (await this.clusters()).length > 0) return undefined;
    this.aboveFocus ??= { folder: above, name: baseName(above), origin: "the folder's name" };
    return this.aboveFocus;
  }

  /** Whether a side has any plain manifest in a folder. */
  has(side: "base" | "head", folder: string): boolean {
    const holds = (path: string): boolean => isWithin(path, folder) && this.files[side].listing.has(path);
    return remember(this.presence, `${side} ${folder}`, () => this.paths.some(holds));
  }

  /** Whether the change adds or removes the folder of a cluster. */
  async isAddedOrRemoved(changed: readonly string[]): Promise<boolean> {
    for (const folder of new Set(changed.map(parentOf))) {
      const root = await this.rootOf(folder);
      if (root && this.has("base", root.folder) !== this.has("head", root.folder)) return true;
    }
    return false;
  }

  readonly clusters = lazy(async (): Promise<ClusterFolder[]> => {
    const roots = new Set<ClusterFolder | undefined>();
    for (const folder of [...this.subfolders().values()].flat()) roots.add(await this.rootBelowFocus(folder));
    return [...roots].filter((root) => root !== undefined).filter(({ aside }) => !aside);
  });

  private rootBelowFocus(folder: string): Promise<ClusterFolder | undefined> {
    return remember(this.roots, folder, async () => {
      if (isWithin(this.focus, folder)) return undefined;
      const outer = await this.rootBelowFocus(parentOf(folder));
      if (outer) return outer;
      const name = baseName(folder);
      const subfoldersOf = (parent: string): string[] => this.subfolders().get(parent) ?? [];
      if (isAsideFolder(folder, subfoldersOf)) return { folder, name, origin: "tests or examples", aside: true };
      if (isNamedLikeEnvironment(folder, subfoldersOf)) return { folder, name, origin: "the folder's name" };
      return (await this.mirrorsSibling(folder))
        ? { folder, name, origin: "a sibling folder defines the same objects" }
        : undefined;
    });
  }

  /** As `east/shop/quota.yaml` mirrors `west/shop/quota.yaml`. */
  private async mirrorsSibling(folder: string): Promise<boolean> {
    if (!this.subfolders().has(folder)) return false;
    const twins = remember(this.mirrors, parentOf(folder), () => this.twinsBelow(parentOf(folder))).get(folder) ?? [];
    const [base, head] = await Promise.all([this.files.base.parse(twins), this.files.head.parse(twins)]);
    const idsIn = (path: string | undefined): string[] =>
      [base, head]
        .flatMap((side) => side.get(path ?? "")?.manifests ?? [])
        .filter((manifest) => isOncePerCluster(manifest) && manifest.namespace !== null)
        .map(identify);
    const coexist = (index: number): boolean =>
      [base, head].some((side) => side.has(twins[index] ?? "") && side.has(twins[index + 1] ?? ""));
    return twins.some(
      (path, index) =>
        index % 2 === 0 && coexist(index) && idsIn(path).some((id) => idsIn(twins[index + 1]).includes(id)),
    );
  }

  /** For each subfolder, some of its files, each followed by a sibling's file at the same path. */
  private twinsBelow(parent: string): Map<string, string[]> {
    const byRest = new Map<string, string[]>();
    const from = parent === "" ? 0 : parent.length + 1;
    for (const path of this.paths) {
      const slash = isWithin(path, parent) ? path.indexOf("/", from) : -1;
      if (slash !== -1 && path.includes("/", slash + 1))
        remember(byRest, path.slice(slash), () => []).push(path.slice(0, slash));
    }
    const twins = new Map<string, string[]>();
    for (const [rest, folders] of [...byRest]
      .filter(([, { length }]) => length > 1)
      .sort(([a], [b]) => (a < b ? -1 : 1))) {
      for (const [index, folder] of folders.sort().entries()) {
        const own = remember(twins, folder, () => []);
        if (own.length < MAX_PROBES * 2) own.push(folder + rest, folders[index === 0 ? 1 : 0] + rest);
      }
    }
    return twins;
  }
}
