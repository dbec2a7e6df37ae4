import { baseName, resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, textAt } from "../../files/yaml/fields.js";
import { isObject, type JsonObject } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { embeddedDocuments } from "../origin/sources.js";
import { catchUnavailable, type RenderContext, type RenderUnit, type UnitDeclaration } from "../render-unit.js";
import { FILE_KEYS, HOLDERS_OF_FILES, INERT, LISTS_OF_FILES, SKIPPED } from "./fields.js";
import { inflatedCharts } from "./helm-charts.js";
import { fieldsOf, folded, kustomizationIn, kustomizationOf } from "./kustomization.js";
import { classifyPlugin, pluginsAt } from "./plugins.js";
import { localPath, resolveReference } from "./references.js";
import type { Stage, StagedFile, StagedFolder, UnmeasuredField } from "./staged.js";

const MOST_ENTRIES = 20_000;

/**
 * Lays a build out for Kustomize. Each kustomization is written anew in a folder of its own, with copies of the files
 * that it names, and every reference is replaced by the name of such a copy. Kustomize therefore never sees a URL, a
 * plugin, or a path that an author wrote.
 */
export class Stager {
  readonly stage = {
    folders: [] as StagedFolder[],
    files: [] as StagedFile[],
    names: new Map<string, string>(),
    paths: new Set<string>(),
    missing: [] as Stage["missing"][number][],
    unmeasured: [] as UnmeasuredField[],
    unparsed: [] as Stage["unparsed"][number][],
    secretTexts: [] as string[],
  } satisfies Stage;
  readonly #byFolder = new Map<string, StagedFolder>();

  /** @param onDependence is called before anything but the stage's `paths` comes to decide it, such as a fetch */
  constructor(
    private readonly context: RenderContext,
    private readonly declaration: UnitDeclaration,
    private readonly onDependence: () => void = () => {},
  ) {}

  /** Stages a folder's kustomization, if it has one, with `additions` after it and `input` among its resources. */
  async addFolder(folder: string, additions: readonly Document[] = [], input?: RenderUnit): Promise<StagedFolder> {
    const known = this.#byFolder.get(folder);
    // Another stage could not take such a root for its own.
    if (known && known === this.stage.folders[0]) this.onDependence();
    if (known) return known;
    const file = input ? undefined : kustomizationIn(this.context.checkout, folder);
    const written = file ? (await this.#documentsIn(file)).slice(0, 1) : [];
    const kustomization = kustomizationOf([...written, ...additions]);
    const slot = this.#slotFor(folder || ".");
    const staged: StagedFolder = {
      slot,
      folder,
      kustomization,
      resources: [],
      components: [],
      transformers: [],
      helmGenerators: [],
      leftOut: [],
      fields: {},
    };
    this.#byFolder.set(folder, staged);
    this.stage.folders.push(staged);

    const resources: unknown[] = [];
    for (const key of kustomization.keys) {
      const value = await this.#fieldFor(staged, key);
      if ((key === "resources" || key === "bases") && Array.isArray(value)) resources.push(...value);
      else if (value !== undefined) staged.fields[key] = value;
    }
    const hasCharts = staged.helmGenerators.length > 0 || kustomization.keys.some((key) => key.startsWith("helm"));
    if (hasCharts) this.onDependence();
    const charts = hasCharts ? await inflatedCharts(this.context, this.declaration, staged) : [];
    for (const unit of [...(input ? [input] : []), ...charts]) {
      const output = this.#addFile(staged, unit);
      staged.resources.push(output);
      resources.push(referenceTo(output));
    }
    staged.fields.resources ??= resources;
    return staged;
  }

  async #fieldFor(staged: StagedFolder, key: string): Promise<unknown> {
    const { kustomization } = staged;
    const [last, items] = [kustomization.last(key), kustomization.items(key)];
    if (!last || SKIPPED.has(key)) return undefined;
    if (INERT.has(key)) return Array.isArray(last.value) ? items.map(({ value }) => value) : last.value;
    if (key === "openapi") return this.#withCopies(staged, last);
    const convert = this.#converterFor(staged, key);
    // Kustomize refuses an unknown field, or a list that is none, whatever it holds.
    if (!convert || !Array.isArray(last.value)) return true;
    const converted: unknown[] = [];
    for (const item of items) if (item.value !== null) converted.push(...(await convert(item)));
    return converted;
  }

  #converterFor(staged: StagedFolder, key: string): ((item: Document) => Promise<unknown[]>) | undefined {
    if (key === "resources" || key === "bases") return (item) => this.#resource(staged, item, false);
    if (key === "components") return (item) => this.#resource(staged, item, true);
    if (key === "generators" || key === "transformers") return (item) => this.#plugins(staged, item);
    if (key === "secretgenerator") return async (item) => [await this.#secretGenerator(staged, item)];
    if (key === "patchesstrategicmerge") return (item) => this.#inlineOrCopy(staged, item);
    if (LISTS_OF_FILES.has(key)) return async (item) => [await this.#copy(staged, item)];
    if (!HOLDERS_OF_FILES.has(key)) return undefined;
    // Before version 5, Kustomize also took a path for a patch, and a cluster may still run such a version.
    return async (item) => [
      isObject(item.value) ? await this.#withCopies(staged, item) : { path: await this.#copy(staged, item) },
    ];
  }

  async #resource(staged: StagedFolder, item: Document, isComponent: boolean): Promise<string[]> {
    const resolve = (): Promise<string> => this.#resolveFar(staged.folder, String(item.value));
    const leaveOut = ({ message, cause }: RenderUnavailableError): undefined => {
      const reference = String(item.value).replace(/\/\/[^/@]*@/, "//");
      const absence = { message: `The resource ${code(reference)} was left out. ${message}`, cause, at: item };
      this.stage.unmeasured.push(absence);
      staged.leftOut.push(absence);
    };
    // What is left can be measured without a resource, but not without a component that may alter it.
    const path =
      localPath(this.context.checkout, staged.folder, String(item.value)) ??
      (await (isComponent ? resolve() : catchUnavailable(resolve, leaveOut)));
    if (path === undefined) return [];
    if (!kustomizationIn(this.context.checkout, path)) {
      const file = this.#addPath(staged, item, path);
      staged.resources.push(file);
      return [referenceTo(file)];
    }
    const inner = await this.addFolder(path);
    (isComponent ? staged.components : staged.resources).push(inner);
    return [`../${inner.slot}`];
  }

  async #plugins(staged: StagedFolder, item: Document): Promise<string[]> {
    const { checkout } = this.context;
    this.onDependence();
    const inline = this.#inline(item);
    const path = inline ? undefined : await this.#resolve(staged, String(item.value));
    if (path !== undefined && !checkout.has(path) && !checkout.isFolder(path)) {
      return [referenceTo(this.#addPath(staged, item, path))];
    }
    const kept: string[] = [];
    for (const config of inline ?? (await pluginsAt(checkout, (each) => this.#documentsIn(each), path ?? ""))) {
      const type = classifyPlugin(config);
      if (type === "built-in") {
        const metadata = {
          name: textAt(config.value, "metadata", "name"),
          namespace: textAt(config.value, "metadata", "namespace"),
        };
        const copied = await this.#withCopies(staged, config);
        staged.transformers.push(config);
        kept.push(JSON.stringify({ ...copied, metadata }));
      } else if (type === "helm") {
        staged.helmGenerators.push(config);
      } else if (type === "external") {
        const kind = textAt(config.value, "kind") ?? "";
        const message = `The plugin ${code(kind)} was left out, since no program of the repository is run. Check the rendered output to measure what it does.`;
        this.stage.unmeasured.push({ message, cause: { kind: "unsupported" }, at: config });
      }
    }
    return kept;
  }

  /** Env files and absent files are left out: they are commonly encrypted, or kept out of git. */
  async #secretGenerator(staged: StagedFolder, item: Document): Promise<JsonObject> {
    const { checkout } = this.context;
    const kept = new Map<string, unknown>();
    for (const [key, field] of fieldsOf(item)) {
      if (key === "literals") this.stage.secretTexts.push(JSON.stringify(field.value));
      if (!FILE_KEYS.has(key)) kept.set(key, field.value);
      if (key !== "files") continue;
      this.onDependence();
      const isThere = ({ value }: Document): boolean =>
        checkout.has(resolveWithin(staged.folder, splitDataFile(String(value)).path) ?? "");
      kept.set(
        key,
        await Promise.all(
          itemsOf(field)
            .filter(isThere)
            .map((each) => this.#dataFile(staged, each)),
        ),
      );
    }
    return Object.fromEntries(kept);
  }

  /** The object, with each file that it names replaced by a copy. */
  async #withCopies(staged: StagedFolder, holder: Document): Promise<JsonObject> {
    const fields = new Map<string, unknown>();
    const written = isObject(holder.value) ? Object.keys(holder.value) : [];
    for (const name of written) {
      const [key, field] = [folded(name), fieldOf(holder, name)];
      const convert = async (item: Document): Promise<unknown[]> => {
        if (key === "replacements") return [await this.#withCopies(staged, item)];
        if (key === "paths") return this.#inlineOrCopy(staged, item);
        return [await (key === "files" ? this.#dataFile(staged, item) : this.#copy(staged, item))];
      };
      if (!field.value || !(FILE_KEYS.has(key) || key === "replacements")) fields.set(name, field.value);
      else if (!Array.isArray(field.value)) fields.set(name, (await convert(field))[0]);
      else {
        const items: unknown[] = [];
        for (const item of itemsOf(field)) items.push(...(await convert(item)));
        fields.set(name, items);
      }
    }
    return Object.fromEntries(fields);
  }

  async #inlineOrCopy(staged: StagedFolder, item: Document): Promise<string[]> {
    return this.#inline(item)?.map(({ value }) => JSON.stringify(value)) ?? [await this.#copy(staged, item)];
  }

  #inline({ value, source }: Document): Document[] | undefined {
    if (!/[\n{]/.test(String(value))) return undefined;
    const documents = embeddedDocuments(this.context.checkout, String(value), source);
    return documents.length > 0 && documents.every((each) => isObject(each.value)) ? documents : undefined;
  }

  async #copy(staged: StagedFolder, item: Document): Promise<string> {
    const path = await this.#resolve(staged, String(item.value));
    return referenceTo(this.#addPath(staged, item, path));
  }

  async #dataFile(staged: StagedFolder, item: Document): Promise<string> {
    const { key, path } = splitDataFile(String(item.value));
    return `${key}=${referenceTo(this.#addPath(staged, item, await this.#resolve(staged, path), key))}`;
  }

  #resolve({ folder }: StagedFolder, reference: string): string | Promise<string> {
    return localPath(this.context.checkout, folder, reference) ?? this.#resolveFar(folder, reference);
  }

  #resolveFar(folder: string, reference: string): Promise<string> {
    this.onDependence();
    return resolveReference(this.context, folder, reference);
  }

  #addPath(staged: StagedFolder, item: Document, path: string, dataKey?: string): StagedFile {
    const { checkout } = this.context;
    this.stage.paths.add(path);
    if (!checkout.has(path)) {
      this.onDependence();
      const message = checkout.isFolder(path) ? `${code(path)} is a folder with no kustomization.` : undefined;
      this.stage.missing.push({ message, at: item });
    }
    return this.#addFile(staged, path, dataKey);
  }

  #addFile({ slot: parent }: StagedFolder, content: string | RenderUnit, dataKey?: string): StagedFile {
    const slot = this.#slotFor(typeof content === "string" ? content : "the output of Helm");
    // Kustomize tells JSON patches and schemas by their content, so one extension serves for all.
    const file = { slot, target: `${parent}/${slot}.yaml`, content, dataKey };
    this.stage.files.push(file);
    return file;
  }

  #slotFor(path: string): string {
    if (this.stage.names.size >= MOST_ENTRIES)
      throw new RenderUnavailableError(`It names more than ${MOST_ENTRIES} files.`, { kind: "limit" });
    const slot = `slot-${this.stage.names.size}`;
    this.stage.names.set(slot, this.context.checkout.nameOf(path));
    return slot;
  }

  async #documentsIn(path: string): Promise<Document[]> {
    const { checkout } = this.context;
    this.stage.paths.add(path);
    const { documents, broken } = await checkout.open(path);
    this.stage.unparsed.push(...broken);
    return documents;
  }
}

function referenceTo({ slot }: StagedFile): string {
  return `${slot}.yaml`;
}

/** `key=path`, or a path whose last segment is the key. */
function splitDataFile(written: string): { key: string; path: string } {
  const at = written.indexOf("=");
  return at < 0
    ? { key: baseName(written), path: written }
    : { key: written.slice(0, at), path: written.slice(at + 1) };
}
