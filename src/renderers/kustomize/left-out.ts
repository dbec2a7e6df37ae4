import { type Document, parseDocuments } from "../../files/yaml/document.js";
import { listAt, textAt } from "../../files/yaml/fields.js";
import { isObject, type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import type { StagedFile, StagedFolder, UnmeasuredField } from "./staged.js";

type Named = Pick<Manifest, "kind" | "name">;

export interface StagedContents {
  objectsIn(file: StagedFile): readonly Named[];
  /** Why the file's objects are not in the build, if they are not. */
  absenceOf(file: StagedFile): UnmeasuredField | undefined;
  /** The documents of a copy that a kustomization names. */
  documentsIn(reference: string): readonly Document[];
}

/** What the patches of a kustomization can aim at. */
interface Scope {
  readonly objects: readonly Named[];
  readonly absences: readonly UnmeasuredField[];
  /** Whether a name may have gained a prefix or a suffix. */
  readonly renames: boolean;
}

/**
 * Kustomize refuses a whole build if a patch finds no object. So where a resource was left out, whatever aims at no
 * object that is still there is left out with it, and is unmeasured for the same cause.
 */
export class LeftOutResources {
  readonly unmeasured: UnmeasuredField[] = [];
  readonly #fields = new Map<StagedFolder, JsonObject>();
  readonly #scopes = new Map<StagedFolder, Scope>();

  constructor(
    private readonly contents: StagedContents,
    root: StagedFolder,
  ) {
    this.#visit(root, this.#scopeOf(root));
  }

  /** The kustomization to give to Kustomize. */
  fieldsOf(folder: StagedFolder): JsonObject {
    return this.#fields.get(folder) ?? folder.fields;
  }

  #visit(folder: StagedFolder, scope: Scope): void {
    if (this.#fields.has(folder) || scope.absences.length === 0) return;
    this.#fields.set(folder, this.#pruned(folder, scope));
    for (const each of folder.resources) if ("folder" in each) this.#visit(each, this.#scopeOf(each));
    // A component alters the resources of whatever includes it.
    for (const each of folder.components) this.#visit(each, scope);
  }

  #scopeOf(folder: StagedFolder): Scope {
    const known = this.#scopes.get(folder);
    if (known) return known;
    // Kustomizations may refer to each other in a circle.
    this.#scopes.set(folder, { objects: [], absences: [], renames: false });
    const { kustomization, fields } = folder;
    const inner = [...folder.resources, ...folder.components].map((each): Scope => {
      if ("folder" in each) return this.#scopeOf(each);
      const absence = this.contents.absenceOf(each);
      return { objects: this.contents.objectsIn(each), absences: absence ? [absence] : [], renames: false };
    });
    const generated = ["ConfigMap", "Secret"].flatMap((kind) =>
      listAt(fields, `${kind.toLowerCase()}generator`)
        .filter((each) => !altersExisting(each))
        .map((each) => ({ kind, name: textAt(each, "name") ?? "" })),
    );
    const scope = {
      objects: [...new Set([...generated, ...inner.flatMap(({ objects }) => objects)])],
      absences: [...new Set([...folder.leftOut, ...inner.flatMap(({ absences }) => absences)])],
      renames:
        inner.some(({ renames }) => renames) || ["namePrefix", "nameSuffix"].some((key) => kustomization.last(key)),
    };
    this.#scopes.set(folder, scope);
    return scope;
  }

  #pruned({ fields, kustomization }: StagedFolder, { objects, absences, renames }: Scope): JsonObject {
    const isThere = (kind: string | undefined, name: string | undefined): boolean =>
      objects.some(
        (each) => (!kind || each.kind === kind) && (renames ? name?.includes(each.name) : name === each.name),
      );
    const isTargetThere = (target: unknown): boolean => isThere(textAt(target, "kind"), textAt(target, "name"));
    const note = (what: string, at: Document | undefined): void => {
      const [absence] = absences;
      if (!at || !absence) return;
      const message = `${what} is not measured, since it may alter what was left out. ${absence.message}`;
      this.unmeasured.push({ message, cause: absence.cause, at });
    };
    const documentsOf = (written: string | undefined, at: Document | undefined): readonly Document[] => {
      const copied = this.contents.documentsIn(written ?? "");
      if (copied.length > 0 || !at || !/[\n{]/.test(written ?? "")) return copied;
      return parseDocuments("", written ?? "").documents.map(({ value }) => ({ value, source: at.source }));
    };
    /** Undefined where all of them stay. */
    const keptOf = (documents: readonly Document[]): string[] | undefined => {
      const kept = documents.filter((document) => {
        const [kind, name] = [textAt(document.value, "kind"), textAt(document.value, "metadata", "name")];
        if (!kind || !name || isThere(kind, name)) return true;
        note(`The patch of ${kind.replace(/\W/g, "")} ${code(name)}`, document);
        return false;
      });
      return kept.length === documents.length ? undefined : kept.map(({ value }) => JSON.stringify(value));
    };
    const patch = (item: unknown, at: Document | undefined): unknown[] => {
      const documents = documentsOf(textAt(item, "path") ?? textAt(item, "patch"), at);
      const target = valueAt(item, ["target"]);
      if (!isObject(item) || !target) return keptOf(documents)?.map((text) => ({ patch: text })) ?? [item];
      // A patch with a target may match nothing, so it stays.
      if (!isTargetThere(target)) for (const document of documents) note("A patch", document);
      return [item];
    };
    const keepIf = (isKept: boolean, what: string, item: unknown, at: Document | undefined): unknown[] => {
      if (!isKept) note(what, at);
      return isKept ? [item] : [];
    };
    const replacement = (item: unknown, at: Document | undefined): unknown[] => {
      const inFile = this.contents.documentsIn(textAt(item, "path") ?? "").flatMap(({ value }) => value);
      const sources = (inFile.length > 0 ? inFile : [item]).map((each) => valueAt(each, ["source"]));
      return keepIf(
        sources.every((each) => !textAt(each, "name") || isTargetThere(each)),
        "A replacement",
        item,
        at,
      );
    };
    const generator = (kind: string) => (item: unknown) =>
      isObject(item) && altersExisting(item) && !isThere(kind, textAt(item, "name"))
        ? [{ ...item, behavior: "create" }]
        : [item];
    const pruners: Record<string, (item: unknown, at: Document | undefined) => unknown[]> = {
      patches: patch,
      patchesjson6902: patch,
      patchesstrategicmerge: (item, at) => keptOf(documentsOf(String(item), at)) ?? [item],
      replicas: (item, at) => keepIf(isThere(undefined, textAt(item, "name")), "A number of replicas", item, at),
      vars: (item, at) => keepIf(isTargetThere(valueAt(item, ["objref"])), "A variable", item, at),
      replacements: replacement,
      configmapgenerator: generator("ConfigMap"),
      secretgenerator: generator("Secret"),
    };
    const pruned = { ...fields };
    for (const [key, prune] of Object.entries(pruners)) {
      const written = kustomization.items(key).filter(({ value }) => value !== null);
      if (!Array.isArray(fields[key])) continue;
      pruned[key] = listAt(fields, key).flatMap((item, index) => prune(item, written[index] ?? written.at(-1)));
    }
    return pruned;
  }
}

function altersExisting(generator: unknown): boolean {
  return /^(merge|replace)$/.test(textAt(generator, "behavior") ?? "");
}
