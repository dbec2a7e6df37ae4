import type { Manifest } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import type { BrokenSource, EnvironmentChange, Gap } from "../environment.js";
import type { FilePair } from "../files.js";
import { withoutDuplicates } from "../objects.js";
import { isWithin, parentOf } from "../paths.js";
import { pairRenamed } from "../renames.js";
import { type Contents, homeOf } from "./contents.js";
import { findCopies } from "./copies.js";
import { isSharedFolder } from "./folder-names.js";
import type { Layout, Root } from "./layout.js";

type SideName = "base" | "head";
const SIDES: readonly SideName[] = ["base", "head"];
const DEFAULT: Root = { folder: "", name: "default", origin: "plain manifests" };

class Draft {
  readonly base = { manifests: [] as Manifest[], broken: [] as BrokenSource[], gaps: [] as Gap[] };
  readonly head = { manifests: [] as Manifest[], broken: [] as BrokenSource[], gaps: [] as Gap[] };
  constructor(readonly root: Root) {}
}

/** An object on one side, with the cluster's folder that it is in. */
interface Placed {
  readonly side: SideName;
  readonly manifest: Manifest;
  readonly folder: string;
  readonly root: Root | undefined;
}

/** Sorts plain files into environments, one namespace at a time. `docs/input.md` gives the rules. */
export async function plainEnvironments(
  contents: Contents,
  layout: Layout,
  files: FilePair,
): Promise<EnvironmentChange[]> {
  const roots = new Map<string, Root | undefined>();
  for (const { manifests, broken, gaps } of [contents.base, contents.head]) {
    for (const folder of [...manifests.map(({ source }) => source), ...broken, ...gaps].map(({ file }) =>
      parentOf(file),
    )) {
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
  const clusters = [...roots].some(([folder, root]) => !root && isSharedFolder(folder)) ? await layout.allRoots() : [];
  for (const [home, objects] of byHome) {
    for (const [root, members] of home === undefined ? [] : divideNamespace(home, objects, clusters)) {
      for (const { side, manifest } of members) draftOf(root)[side].manifests.push(manifest);
    }
  }
  for (const side of SIDES) {
    for (const broken of contents[side].broken)
      draftOf(roots.get(parentOf(broken.file)) ?? DEFAULT)[side].broken.push(broken);
    for (const gap of contents[side].gaps) draftOf(roots.get(parentOf(gap.file)) ?? DEFAULT)[side].gaps.push(gap);
  }

  const clusterWide = byHome.get(undefined) ?? [];
  const changes = [...drafts.values()].map((draft): EnvironmentChange => {
    const { name, origin } = draft.root;
    const serving = sharedFirst(clusterWide.filter(({ root }) => !root || isWithin(name, root.name)));
    const side = (which: SideName): EnvironmentChange["base"] => {
      const classes = serving.filter((each) => each.side === which).map(({ manifest }) => manifest);
      return { ...draft[which], manifests: withoutDuplicates([...classes, ...draft[which].manifests]) };
    };
    return { name, origin, base: side("base"), head: side("head"), ineffectiveValues: [] };
  });
  const isNewFolder = (name: string): boolean =>
    ![...files.base.listing.keys()].some((path) => isWithin(path, drafts.get(name)?.root.folder ?? ""));
  return files.base.listing.size === 0
    ? changes
    : pairRenamed(changes, (name) => name === DEFAULT.name || isNewFolder(name));
}

/** So that a cluster's own version of an object wins. */
function sharedFirst(objects: readonly Placed[]): Placed[] {
  return [...objects.filter(({ root }) => !root), ...objects.filter(({ root }) => root)];
}

/** Objects outside any cluster's folder join each cluster that has their namespace, and all if their folder says so. */
function* divideNamespace(
  namespace: string | null,
  objects: readonly Placed[],
  clusters: readonly Root[],
): Generator<[Root, Placed[]]> {
  const loose = objects.filter(({ root }) => !root);
  const shared = loose.filter(({ folder }) => isSharedFolder(folder));
  const owners = new Map(
    [...(shared.length > 0 ? clusters : []), ...objects.flatMap(({ root }) => root ?? [])].map((root) => [
      root.name,
      root,
    ]),
  );
  // Nothing says that objects which name no namespace go to the same one.
  const joining = new Set(owners.size === 0 ? [] : namespace === null ? shared : loose);
  for (const root of owners.values()) {
    yield* divideCopies(
      root,
      [...joining],
      objects.filter((each) => each.root?.name === root.name),
    );
  }
  const rest = loose.filter((each) => !joining.has(each));
  if (rest.length > 0) yield* divideCopies(DEFAULT, [], rest);
}

/** Copies of one app within a cluster's folder are alternatives, and each gets what stands outside all of them. */
function* divideCopies(root: Root, shared: readonly Placed[], own: readonly Placed[]): Generator<[Root, Placed[]]> {
  const copies = [
    ...new Set(
      SIDES.flatMap((side) => findCopies(own.filter((each) => each.side === side).map(({ manifest }) => manifest))),
    ),
  ];
  if (copies.length === 0) return yield [root, [...shared, ...own]];
  const innermostFirst = copies.toSorted((a, b) => b.length - a.length);
  const byCopy = new Map<string | undefined, Placed[]>();
  for (const each of own)
    remember(
      byCopy,
      innermostFirst.find((copy) => isWithin(each.folder, copy)),
      () => [],
    ).push(each);
  for (const [folder, members] of byCopy) {
    if (folder === undefined) continue;
    const inner = isWithin(folder, root.folder) ? folder.slice(root.folder.length).replace(/^\//, "") : folder;
    const name = inner === "" ? root.name : root === DEFAULT ? inner : `${root.name}/${inner}`;
    yield [
      { folder, name, origin: "another folder defines the same objects" },
      [...shared, ...(byCopy.get(undefined) ?? []), ...members],
    ];
  }
}
