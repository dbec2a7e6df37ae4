import { isWithin, parentOf } from "../../files/paths.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { withoutDuplicates } from "../../kubernetes/objects.js";
import { remember } from "../../remember.js";
import type { BrokenSource, Environment, EnvironmentChange, UnmeasuredSource } from "../environment.js";
import { pairRenamed } from "../renames.js";
import { type Contents, homeOf } from "./contents.js";
import { DEFAULT_ROOT, divideNamespace, type Placed, SIDES, type SideName } from "./divide.js";
import { isSharedFolder } from "./folder-names.js";
import type { Layout, Root } from "./layout.js";

class Draft {
  readonly base = { manifests: [] as Manifest[], broken: [] as BrokenSource[], unmeasured: [] as UnmeasuredSource[] };
  readonly head = { manifests: [] as Manifest[], broken: [] as BrokenSource[], unmeasured: [] as UnmeasuredSource[] };
  constructor(readonly root: Root) {}
}

/** Sorts plain files into environments, one namespace at a time. `docs/input.md` gives the rules. */
export async function plainEnvironments(contents: Contents, layout: Layout): Promise<EnvironmentChange[]> {
  const roots = new Map<string, Root | undefined>();
  for (const { manifests, broken, unmeasured } of [contents.base, contents.head]) {
    for (const { file } of [...manifests.map(({ source }) => source), ...broken, ...unmeasured]) {
      const folder = parentOf(file);
      if (!roots.has(folder)) roots.set(folder, await layout.rootOf(folder));
    }
  }
  const byHome = new Map<string | null | undefined, Placed[]>();
  for (const side of SIDES) {
    for (const manifest of contents[side].manifests) {
      const folder = parentOf(manifest.source.file);
      remember(byHome, homeOf(manifest), () => []).push({ side, manifest, folder, root: roots.get(folder) });
    }
  }

  const drafts = new Map<string, Draft>();
  const draftOf = (root: Root): Draft => remember(drafts, root.name, () => new Draft(root));
  const isAnyShared = [...roots].some(([folder, root]) => !root && isSharedFolder(folder));
  const clusters = isAnyShared ? await layout.clusters() : [];
  for (const [home, objects] of byHome) {
    if (home === undefined) continue;
    for (const [root, members] of divideNamespace(home, objects, clusters, layout)) {
      for (const { side, manifest } of members) draftOf(root)[side].manifests.push(manifest);
    }
  }
  const draftFor = (file: string): Draft => draftOf(roots.get(parentOf(file)) ?? DEFAULT_ROOT);
  for (const side of SIDES) {
    for (const broken of contents[side].broken) draftFor(broken.file)[side].broken.push(broken);
    for (const gap of contents[side].unmeasured) draftFor(gap.file)[side].unmeasured.push(gap);
  }

  const changes = [...drafts.values()].map((draft) => finish(draft, byHome.get(undefined) ?? []));
  const lacksFolder = (side: SideName, name: string): boolean =>
    name === DEFAULT_ROOT.name || !layout.has(side, drafts.get(name)?.root.folder ?? "");
  return pairRenamed(
    changes,
    (name) => lacksFolder("base", name),
    (name) => lacksFolder("head", name),
  );
}

function finish(draft: Draft, clusterWide: readonly Placed[]): EnvironmentChange {
  const { folder, name, origin } = draft.root;
  const serving = clusterWide.filter(({ root }) => !root || isWithin(name, root.name));
  // The nearest definition comes last, and wins.
  const nearness = (each: Placed): number => Number(each.root !== undefined) + Number(isWithin(each.folder, folder));
  serving.sort((a, b) => nearness(a) - nearness(b));
  const side = (which: SideName): Environment => {
    const classes = serving.filter((each) => each.side === which).map(({ manifest }) => manifest);
    return { ...draft[which], manifests: withoutDuplicates([...classes, ...draft[which].manifests]) };
  };
  return { name, origin, base: side("base"), head: side("head"), ineffectiveValues: [] };
}
