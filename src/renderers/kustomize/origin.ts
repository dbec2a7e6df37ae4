import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import { type FieldPath, type Manifest, type ManifestSource, valueAt } from "../../kubernetes/manifest.js";
import { lazy, remember } from "../../remember.js";
import type { Checkout, OpenFiles } from "../checkout.js";
import { pinnedTo } from "../origin/sources.js";
import type { Rendering } from "../render-unit.js";
import { type Edit, editsOf, findIn, type Hit, nameOfItem, type Step } from "./patches.js";
import type { Stage, StagedFile, StagedFolder } from "./staged.js";

/** A patch passes through these on its way to a field, and does not thereby set them. */
const STRUCTURE = /^(undefined|spec|template|jobTemplate|metadata|name|kind|containers|initContainers|\d+)$/;
const VARIABLE = /^\$\{(\w+)[^}]*\}$/;

/** Finds the lines behind a build's output. Kustomize says which file an object came from; the patches are replayed. */
export class KustomizeOrigins {
  readonly #edits = new Map<StagedFolder, Edit[]>();
  readonly #slots = lazy(
    () =>
      new Map<string, StagedFile | StagedFolder>(
        [...this.stage.files, ...this.stage.folders].map((each) => [each.slot, each]),
      ),
  );

  constructor(
    private readonly checkout: Checkout,
    private readonly opened: OpenFiles,
    private readonly stage: Stage,
    private readonly root: StagedFolder,
    private readonly inner: ReadonlyMap<string, Rendering>,
    private readonly variables: ReadonlyMap<string, Document> = new Map(),
  ) {}

  sourceOf(manifest: Manifest, slot: string, fallback: ManifestSource): ManifestSource {
    const staged = this.#slots().get(slot);
    if (!staged || "kustomization" in staged) return this.#generated(manifest, staged, fallback);
    const { content } = staged;
    const original = lazy(() =>
      closest(
        manifest,
        typeof content === "string" ? this.opened.get(content)?.manifests : this.inner.get(slot)?.manifests,
      ),
    );
    const edits = lazy(() => {
      const { kind, name, body } = manifest;
      const path = this.#foldersAbove(staged, this.root) ?? [];
      const names = [name, original()?.name ?? name];
      for (const { kustomization } of path) {
        const affix = (key: string): string => textAt(kustomization.last(key)?.value) ?? "";
        names.push(affix("namePrefix") + names.at(-1) + affix("nameSuffix"));
      }
      const target = { kind, names, labels: valueAt(body, ["metadata", "labels"]) };
      return path
        .flatMap((folder) => remember(this.#edits, folder, () => editsOf(this.checkout, this.opened, folder)))
        .filter((edit) => edit.appliesTo(target));
    });
    const hitsAt = (path: FieldPath): Hit[] => {
      const steps = stepsAlong(manifest, path);
      const first = original();
      const hits = [
        first && findIn({ value: first.body, source: first.source }, steps),
        ...edits().map((edit) => edit.find(steps)),
      ];
      return hits.filter((hit) => hit !== undefined).map((hit) => this.#throughVariable(hit));
    };
    const file =
      typeof content === "string" ? this.checkout.nameOf(content) : (original()?.source.file ?? fallback.file);
    return {
      file,
      renderedBy: typeof content === "string" ? "kustomize" : "helm",
      locate(path) {
        const hit = setterOf(manifest, path, hitsAt)?.hit;
        return hit ? hit.source.locate(hit.path) : (original()?.source.locate([]) ?? { file, line: 1 });
      },
      rewrite(path, value) {
        const found = setterOf(manifest, path, hitsAt);
        return found?.exact ? found.hit.source.rewrite([...found.hit.path, ...found.rest], value) : undefined;
      },
    };
  }

  /** An object from a generator stands at the file that it holds, if that is one, and else at its generator. */
  #generated({ name }: Manifest, folder: StagedFolder | undefined, fallback: ManifestSource): ManifestSource {
    const generators = ["configMapGenerator", "secretGenerator"].flatMap(
      (key) => folder?.kustomization.items(key) ?? [],
    );
    const generator = generators.find(({ value }) => name.includes(textAt(value, "name") ?? ""));
    if (!folder || !generator) return pinnedTo(fallback);
    return {
      ...pinnedTo(generator.source),
      locate: ([field, key]) => {
        const file = this.stage.files.find((each) => each.dataKey === key && each.target.startsWith(`${folder.slot}/`));
        const isHeld = field === "data" && key !== undefined && typeof file?.content === "string";
        return isHeld ? { file: this.checkout.nameOf(String(file.content)), line: 1 } : generator.source.locate([]);
      },
    };
  }

  #throughVariable(hit: Hit): Hit {
    const variable = this.variables.get(VARIABLE.exec(String(hit.value))?.[1] ?? "");
    if (variable) return { source: variable.source, path: [], value: variable.value };
    return typeof hit.value === "string" && hit.value.includes("${") ? { ...hit, value: undefined } : hit;
  }

  /** The kustomizations whose edits reach a file's objects, the first to apply first. */
  #foldersAbove(file: StagedFile, folder: StagedFolder): StagedFolder[] | undefined {
    const through = (each: StagedFile | StagedFolder): StagedFolder[] | undefined =>
      "kustomization" in each ? this.#foldersAbove(file, each) : each === file ? [] : undefined;
    const whole = (component: StagedFolder): StagedFolder[] => [...component.components.flatMap(whole), component];
    const reached = folder.resources.map(through).filter((each) => each !== undefined);
    let path = reached.length > 0 ? reached.flat() : undefined;
    for (const component of folder.components) path = path ? [...path, ...whole(component)] : through(component);
    return path && [...path, folder];
  }
}

/** The object as it was written. Its name may since have gained a prefix or a suffix, and its namespace changed. */
function closest({ kind, name, namespace }: Manifest, written: readonly Manifest[] = []): Manifest | undefined {
  const score = (each: Manifest): number =>
    (name.includes(each.name) ? each.name.length * 2 : 0) + Number(each.namespace === namespace);
  return written.filter((each) => each.kind === kind).sort((a, b) => score(b) - score(a))[0];
}

function stepsAlong({ body }: Manifest, path: FieldPath): Step[] {
  return path.map((key, depth) => ({
    key,
    name: typeof key === "number" ? nameOfItem(valueAt(body, path.slice(0, depth + 1))) : undefined,
  }));
}

interface Setter {
  readonly hit: Hit;
  /** The part of the path below the hit, where the field is absent. */
  readonly rest: FieldPath;
  /** Whether an edit there is sure to reach the output. */
  readonly exact: boolean;
}

function setterOf({ body }: Manifest, path: FieldPath, hitsAt: (path: FieldPath) => Hit[]): Setter | undefined {
  for (let depth = path.length; depth >= 0; depth--) {
    const [prefix, rest] = [path.slice(0, depth), path.slice(depth)];
    const [value, hits] = [valueAt(body, prefix), hitsAt(prefix)];
    const hit = pick(value, hits, STRUCTURE.test(String(prefix.at(-1))));
    if (!hit) continue;
    const isSame =
      typeof value === "object"
        ? hit.value !== undefined && valueAt(body, path) === undefined
        : String(hit.value) === String(value);
    return { hit, rest, exact: value !== undefined && isSame };
  }
  return undefined;
}

function pick(value: unknown, hits: readonly Hit[], isStructure: boolean): Hit | undefined {
  if (value === undefined) return hits.findLast((hit) => hit.value === null);
  if (isStructure) return hits[0];
  if (typeof value === "object") return hits.at(-1);
  return hits.findLast((hit) => hit.value === undefined || String(hit.value) === String(value)) ?? hits.at(-1);
}
