import { LRUCache } from "lru-cache";
import type { Document } from "../../files/yaml/document.js";
import { objectAt } from "../../files/yaml/fields.js";
import { remember } from "../../remember.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import type { Checkout } from "../checkout.js";
import {
  catchUnavailable,
  fingerprintFiles,
  type RenderContext,
  type RenderUnit,
  type UnitDeclaration,
} from "../render-unit.js";
import { kustomizationIn, kustomizationOf } from "./kustomization.js";
import { Stager } from "./stage.js";
import type { Stage, StagedFolder } from "./staged.js";

const MOST_KEPT_SLOTS = 100_000;

/** What is to be built. */
export interface BuildSource {
  readonly folder: string;
  /** Fields that follow those of the folder's kustomization, or stand in for it. */
  readonly additions?: readonly Document[];
  /** Built in place of the folder. */
  readonly input?: RenderUnit;
}

/** A build that is staged, and what it reads. */
export interface Layout {
  readonly stage: Stage;
  readonly root: StagedFolder | RenderUnavailableError;
  readonly inputs: ReadonlySet<string>;
  /** The fingerprint of its files, and of the units that it takes in. */
  readonly files: string;
}

/** A layout that its own files decide. It holds nothing of the check that made it. */
interface Reusable extends Layout {
  readonly root: StagedFolder;
  readonly ids: readonly (readonly [path: string, id: string | undefined])[];
  /** The kustomization file of each of its folders. */
  readonly kustomizations: readonly (string | undefined)[];
}

const ofSide = new WeakMap<Checkout, Map<string, Promise<Layout>>>();
/** The last of each build, for the other side and the next push. */
const lastMade = new WeakMap<object, LRUCache<string, Promise<Reusable | undefined>>>();

export function layoutOf(context: RenderContext, declaration: UnitDeclaration, source: BuildSource): Promise<Layout> {
  const { checkout } = context;
  const { folder, additions = [], input } = source;
  if (input) return layOut(context, declaration, source);
  const isEmpty = (field: unknown): boolean => field === undefined || (Array.isArray(field) && field.length === 0);
  const addsNothing = additions.every(({ value }) => Object.values(objectAt(value)).every(isEmpty));
  if (!addsNothing || !kustomizationIn(checkout, folder)) return reusing(context, declaration, source);
  // Many clusters build one folder just as it is. The charts that it inflates take these from the declaration.
  const key = JSON.stringify([folder, declaration.namespace, declaration.declared]);
  const known = remember(ofSide, checkout, () => new Map());
  return remember(known, key, () => reusing(context, declaration, { folder }));
}

async function reusing(context: RenderContext, declaration: UnitDeclaration, source: BuildSource): Promise<Layout> {
  const { checkout } = context;
  const { folder, additions = [] } = source;
  const made = remember(lastMade, checkout.files.reader.lifetime, () => new LRUCache({ maxSize: MOST_KEPT_SLOTS }));
  const key = JSON.stringify([folder, additions.map(({ value }) => value)]);
  const pending = made.get(key);
  const last = pending && (await pending);
  if (last && holdsIn(checkout, last)) return additions.length === 0 ? last : withAdditions(checkout, last, additions);

  // Those who wait are let go before any fetch, since the head's may wait for the base.
  let settle: (reusable: Reusable | undefined) => void = () => {};
  const outcome = new Promise<Reusable | undefined>((resolve) => {
    settle = resolve;
  });
  const sizeWith = (slots: number): { size: number } => ({ size: 1 + Math.ceil(key.length / 200) + slots });
  made.set(key, outcome, sizeWith(0));
  try {
    const layout = await layOut(context, declaration, source, () => settle(undefined));
    const { stage, root } = layout;
    if (root instanceof RenderUnavailableError) return layout;
    settle({
      ...withRoot(layout, { ...root, kustomization: additions.length > 0 ? kustomizationOf([]) : root.kustomization }),
      ids: [...stage.paths].map((path) => [path, checkout.idOf(path)]),
      kustomizations: stage.folders.map((each) => kustomizationIn(checkout, each.folder)),
    });
    const kept = await outcome;
    if (kept) made.set(key, Promise.resolve(kept), sizeWith(stage.names.size));
    return layout;
  } finally {
    settle(undefined);
  }
}

function holdsIn(checkout: Checkout, { stage, ids, kustomizations }: Reusable): boolean {
  return (
    ids.every(([path, id]) => checkout.idOf(path) === id) &&
    stage.folders.every(({ folder }, index) => kustomizationIn(checkout, folder) === kustomizations[index])
  );
}

/** Equal additions stand on other lines of other objects. */
async function withAdditions(checkout: Checkout, last: Reusable, additions: readonly Document[]): Promise<Layout> {
  const [file] = last.kustomizations;
  const written = file ? (await checkout.open(file)).documents.slice(0, 1) : [];
  return withRoot(last, { ...last.root, kustomization: kustomizationOf([...written, ...additions]) });
}

function withRoot({ stage, inputs, files }: Layout, root: StagedFolder): Layout & { readonly root: StagedFolder } {
  return { stage: { ...stage, folders: stage.folders.with(0, root) }, root, inputs, files };
}

async function layOut(
  context: RenderContext,
  declaration: UnitDeclaration,
  { folder, additions, input }: BuildSource,
  onDependence?: () => void,
): Promise<Layout> {
  const { checkout } = context;
  const stager = new Stager(context, declaration, onDependence);
  const root = await catchUnavailable(
    () => stager.addFolder(folder, additions, input),
    (error) => error,
  );
  const { stage } = stager;
  const inner = stage.files.flatMap(({ content }) => (typeof content === "string" ? [] : [content]));
  const inputs = new Set([
    ...[...stage.paths].map((path) => checkout.nameOf(path)),
    ...inner.flatMap((unit) => [...unit.inputs]),
  ]);
  const fingerprints = inner.map((unit) => unit.fingerprint);
  return { stage, root, inputs, files: fingerprintFiles(checkout, stage.paths, fingerprints) };
}
