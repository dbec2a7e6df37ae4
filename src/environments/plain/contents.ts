import type { FilePair, Files } from "../../files/files.js";
import { withFolderNamespaces } from "../../files/folder-namespaces.js";
import type { BrokenSource } from "../../files/manifests.js";
import { type FileContent, NO_CONTENT, readManifests, TEMPLATE_REASON } from "../../files/manifests.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { isClusterWide } from "../../platform/kinds.js";
import type { UnmeasuredSource } from "../../renderers/unmeasured.js";
import type { Environment } from "../environment.js";

export interface PlainContents {
  readonly base: Environment;
  readonly head: Environment;
}

type ByPath = ReadonlyMap<string, FileContent>;

/** The objects of plain files on both sides, duplicates and all. Of two definitions, the later is the one to count. */
export async function readPlain(files: FilePair, paths: readonly string[]): Promise<PlainContents> {
  const sorted = paths.toSorted();
  const head = await files.head.parse(sorted);
  const base = await files.base.parse(sorted);
  const isEdited = (path: string): boolean => base.get(path) !== head.get(path);
  const newlyBroken = await findNewlyBroken(base, head, files.head);

  const templateIds = new Set(
    [...base].filter(([, { templated }]) => templated.length > 0).map(([path]) => files.base.listing.get(path)?.id),
  );
  const faultsOf = (contents: ByPath, side: Files, known: typeof newlyBroken): Omit<Environment, "manifests"> => {
    const broken: BrokenSource[] = [];
    const unmeasured: UnmeasuredSource[] = [];
    for (const [file, content] of contents) {
      broken.push(...content.broken, ...(known.get(file) ?? []));
      const [template] = content.templated;
      if (!template || known.has(file)) continue;
      unmeasured.push({
        file,
        reason: TEMPLATE_REASON,
        namespace: template.namespace,
        changed: !templateIds.has(side.listing.get(file)?.id),
      });
    }
    return { broken, unmeasured };
  };

  const { adopted } = files.head.reader;
  const [before, after] = editedLast(
    withFolderNamespaces(base, adopted),
    withFolderNamespaces(head, adopted),
    isEdited,
  );
  return {
    base: { manifests: before, ...faultsOf(base, files.base, new Map()) },
    head: { manifests: after, ...faultsOf(head, files.head, newlyBroken) },
  };
}

/** A file that held manifests is broken by any new fault, however much it now looks like a template or other YAML. */
async function findNewlyBroken(base: ByPath, head: ByPath, files: Files): Promise<Map<string, BrokenSource[]>> {
  const found = new Map<string, BrokenSource[]>();
  const edited = [...base].filter(([path, was]) => was.manifests.length > 0 && (head.get(path) ?? was) !== was);
  const passedOver = await files.tree.read(
    edited.map(([path]) => path).filter((path) => head.get(path) === NO_CONTENT),
  );
  for (const [file, was] of edited) {
    const bytes = passedOver.get(file);
    const now = bytes ? readManifests({ file, bytes }) : (head.get(file) ?? NO_CONTENT);
    const known = new Set(was.doubtful.map(({ identity }) => identity));
    const lostObjects = now.manifests.length < was.manifests.length;
    const faults = [...now.templated, ...now.doubtful.filter(({ identity }) => lostObjects && !known.has(identity))];
    if (bytes) faults.push(...now.broken);
    if (faults.length > 0 && was.templated.length === 0) found.set(file, faults);
  }
  return found;
}

/**
 * Where an object is defined twice, the definition that the change touches is the one that counts, on both sides.
 * So no edit hides behind a duplicate, and neither renaming a file nor deleting a duplicate is a change.
 */
function editedLast(
  base: Manifest[],
  head: Manifest[],
  isEdited: (path: string) => boolean,
): [base: Manifest[], head: Manifest[]] {
  if (base.length === 0) return [base, head];
  const touched = ({ source }: Manifest): boolean => isEdited(source.file);
  const kept = new Set(head.filter(touched).map(identify));
  const isKept = (manifest: Manifest): boolean => kept.has(identify(manifest));
  const inOrder = (manifests: Manifest[]): Manifest[] => {
    const edited = manifests.filter(touched);
    return [
      ...edited.filter((each) => !isKept(each)),
      ...manifests.filter((each) => !touched(each)),
      ...edited.filter(isKept),
    ];
  };
  return [inOrder(base), inOrder(head)];
}

/** The namespace that an object bears on. Undefined for one that bears on all, or on none. */
export function homeOf(manifest: Manifest): string | null | undefined {
  if (manifest.kind === "Namespace") return manifest.name;
  return isClusterWide(manifest) ? undefined : manifest.namespace;
}
