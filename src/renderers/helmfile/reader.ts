import { globMatcher, relativeTo } from "../../files/globs.js";
import { baseName, parentOf, resolveWithin } from "../../files/paths.js";
import type { OpenFile } from "../../files/reader.js";
import { type Document, type Documents, parseDocuments } from "../../files/yaml/document.js";
import { isObject, type JsonObject, type Location, type ManifestSource } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { isIgnoredBy } from "../absence.js";
import type { RenderContext, UnmeasuredInput } from "../render-unit.js";
import { type Allowance, type Evaluated, evaluate } from "./template/evaluate.js";
import { printed } from "./template/functions.js";
import { parseTemplate, type Template, TemplateFault } from "./template/parse.js";
import { callInHelm } from "./template/sprig.js";
import { UNKNOWN_TEXT, Unknown } from "./template/unknown.js";

/** For one Helmfile in one environment. */
const MOST_STEPS = 5_000_000;
const MOST_OUTER_CALLS = 100;
const MOST_FILES = 1000;
/** A key under which a value may decide what a release asks for. */
const SIZING_KEY =
  /\b(\w*[rR]eplica\w*|resources|requests|limits|cpu|memory|storage|size|enabled|installed|chart|version|releases|values)"?:/;

/** Why a Helmfile or a release cannot be worked out, and where. */
export class HelmfileFault extends RenderUnavailableError {
  constructor(
    message: string,
    readonly location: Location,
    /** Whether Helmfile would refuse it too, on any host. */
    readonly isCertain: boolean = false,
  ) {
    super(message, { kind: isCertain ? "invalid" : "unsupported" });
  }
}

/** Part of a file, which is a template by itself. */
export interface Passage extends Location {
  readonly text: string;
}

/** Both sides and all environments of a check parse the same text once. */
const parsed = new WeakMap<object, { templates: Map<string, Template>; outputs: Map<string, Documents> }>();

/** Reads files and runs templates as Helmfile does, and keeps a list of what it read and of what it could not know. */
export class HelmfileReader {
  readonly inputs = new Set<string>();
  readonly unmeasured: Omit<UnmeasuredInput, "namespace">[] = [];
  /** Values files that exist only where Helmfile runs. */
  readonly hostFiles = new Set<string>();
  /** The chart repositories that any of the Helmfiles declare, by name. */
  readonly repositories: Map<string, unknown>;
  /** Whether anything that it needed was unknown. */
  hasGuessed = false;
  readonly #allowance: Allowance;
  readonly #answers = new Map<string, unknown>();
  readonly #parsed;
  #opened = 0;

  /** The reader of a release draws on the steps that are allowed to the reader of its Helmfile. */
  constructor(
    readonly context: RenderContext,
    private readonly parent?: HelmfileReader,
  ) {
    this.#allowance = parent ? parent.#allowance : { steps: MOST_STEPS };
    this.repositories = parent?.repositories ?? new Map();
    const { reader } = context.checkout.files;
    this.#parsed = parsed.get(reader) ?? {
      templates: new Map<string, Template>(),
      outputs: new Map<string, Documents>(),
    };
    parsed.set(reader, this.#parsed);
  }

  /** Whether it has seen all that Helmfile would. */
  get isSure(): boolean {
    return !this.hasGuessed && this.hostFiles.size === 0 && (this.parent?.isSure ?? true);
  }

  open(path: string): Promise<OpenFile> {
    if (++this.#opened > MOST_FILES)
      throw new RenderUnavailableError(`It reads more than ${MOST_FILES} files.`, { kind: "limit" });
    this.inputs.add(path);
    return this.context.checkout.open(path);
  }

  /** The files that a path or a glob names (Helmfile's `resolveFile`). `handler` is the `missingFileHandler`. */
  async resolve(folder: string, { value, source }: Document, handler = "Error"): Promise<string[]> {
    const { checkout } = this.context;
    const written = String(value);
    const path =
      /:\/\/|::|\0/.test(written) || written.includes(UNKNOWN_TEXT) ? undefined : resolveWithin(folder, written);
    const found = path === undefined ? [] : this.#matching(path);
    if (found.length > 0) return found;
    if (path === undefined || (await isIgnoredBy(checkout, ".gitignore", path))) {
      this.hostFiles.add(written.replace(/\/\/[^/]*@/, "//").replaceAll(UNKNOWN_TEXT, "…"));
      return [];
    }
    this.inputs.add(path);
    if (handler !== "Error") return [];
    throw new HelmfileFault(`${code(path)} is not there.`, source.locate([]), this.isSure);
  }

  /** The files of secrets that are here. One that is not has no bearing on capacity, and is not reported. */
  async resolveSecrets(folder: string, item: Document): Promise<string[]> {
    const reported = new Set(this.hostFiles);
    const found = await this.resolve(folder, item, "Warn");
    for (const name of this.hostFiles) if (!reported.has(name)) this.hostFiles.delete(name);
    this.hasGuessed ||= found.length === 0;
    return found;
  }

  /** The maps in a values file, which is a template if its name ends in `.gotmpl`. */
  async values(path: string, data: () => unknown): Promise<Document[]> {
    const file = await this.open(path);
    if (path.endsWith(".hcl")) {
      this.note(path, "Values in HCL are not read.", file.text);
      return [];
    }
    if (path.endsWith(".gotmpl"))
      return this.documents({ file: path, line: 1, text: file.text }, parentOf(path), data());
    return mapsOf(file, !startsIndented(file.text));
  }

  /** The maps in a passage. Without `data`, it is no template. `folder` is where the paths in it start. */
  async documents(passage: Passage, folder: string, data?: unknown): Promise<Document[]> {
    const { file, line, text } = passage;
    const written = text.split("\n");
    const output: Evaluated =
      data === undefined || !text.includes("{{")
        ? { text, lines: written.map((_, index) => line + index), doubts: [] }
        : await this.#run(passage, folder, data);
    for (const doubt of output.doubts) {
      const lines = written.slice(doubt.line - line, doubt.lastLine - line + 1).join("\n");
      if (!doubt.isBlock && !SIZING_KEY.test(lines)) continue;
      this.note(file, `Part of it depends on ${doubt.why}, so what that sets is not measured.`, lines);
    }
    const lineOf = (inOutput: number): number => output.lines[inOutput - 1] ?? line;
    const { documents, broken } = remember(this.#parsed.outputs, `${file}\n${output.text}`, () =>
      parseDocuments(file, output.text),
    );
    const traced = (source: ManifestSource): ManifestSource => ({
      file,
      locate: (path) => ({ file, line: lineOf(source.locate(path).line) }),
      rewrite(path, value) {
        const edit = source.rewrite(path, value);
        // Only a line that the template copies can be edited as it is seen.
        return edit && written[lineOf(edit.line) - line] === edit.before
          ? { ...edit, line: lineOf(edit.line) }
          : undefined;
      },
    });
    return mapsOf(
      {
        documents: documents.map(({ value, source }) => ({ value, source: traced(source) })),
        broken: broken.map((fault) => ({ ...fault, line: lineOf(fault.line) })),
      },
      (data === undefined || this.isSure) && !startsIndented(output.text),
    );
  }

  /** A field of a release, which is a template of its own. */
  async field({ value, source }: Document, folder: string, data: unknown): Promise<string> {
    const text = String(value ?? "");
    if (!text.includes("{{")) return text;
    const output = await this.#run({ file: source.file, line: 1, text }, folder, data).catch((error: unknown) => {
      throw error instanceof HelmfileFault
        ? new HelmfileFault(error.message, source.locate([]), error.isCertain)
        : error;
    });
    for (const { why } of output.doubts) this.note(source.file, `A field of the release depends on ${why}.`, text);
    return output.text;
  }

  note(file: string, reason: string, fingerprint: string): void {
    this.unmeasured.push({ file, reason, cause: { kind: "unsupported" }, fingerprint });
  }

  #matching(path: string): string[] {
    const { checkout } = this.context;
    const wildcard = path.search(/[*?[]/);
    if (wildcard < 0 || checkout.has(path)) return checkout.has(path) ? [path] : [];
    // To Go's `filepath.Glob`, `**` is `*`.
    return checkout
      .filesBelow(parentOf(path.slice(0, wildcard)))
      .filter(globMatcher([path.replace(/\*+/g, "*")]))
      .sort();
  }

  /** The template runs again each time that it has had to wait for a file or for Helm. */
  async #run({ file, line, text }: Passage, folder: string, data: unknown): Promise<Evaluated> {
    const partials = this.context.checkout.filesIn(folder).filter((path) => /^_.*\.tpl$/.test(baseName(path)));
    const shared = await Promise.all(partials.map((path) => this.open(path)));
    const parse = (source: string, from = 1): Template =>
      remember(this.#parsed.templates, `${from} ${source}`, () => parseTemplate(source, from));
    const outer = (name: string, args: readonly unknown[]): unknown => {
      const key = JSON.stringify([folder, name, args]);
      if (!this.#answers.has(key)) throw new Pending(key, name, args);
      const answer = this.#answers.get(key);
      if (answer instanceof TemplateFault) throw answer;
      return answer;
    };
    for (;;) {
      try {
        const own = parse(text, line);
        const definitions = new Map(
          [...shared.map((each) => parse(each.text)), own].flatMap((each) => [...each.definitions]),
        );
        const output = evaluate({ nodes: own.nodes, definitions }, data, outer, this.#allowance);
        this.hasGuessed ||= output.doubts.length > 0;
        return output;
      } catch (error) {
        if (error instanceof TemplateFault) {
          const message = `The template ${code(file)} ${error.isSyntax ? "does not parse" : "fails"}: ${error.message}.`;
          throw new HelmfileFault(message, { file, line: error.line ?? line }, error.isSyntax);
        }
        if (!(error instanceof Pending)) throw error;
        if (this.#answers.size >= MOST_OUTER_CALLS) {
          throw new RenderUnavailableError(
            `${code(file)} makes more than ${MOST_OUTER_CALLS} calls that need a file or Helm.`,
            { kind: "limit" },
          );
        }
        const answer = await this.#answer(error, folder).catch((fault: unknown) => {
          if (fault instanceof TemplateFault) return fault;
          throw fault;
        });
        this.#answers.set(error.key, answer);
      }
    }
  }

  async #answer({ name, args }: Pending, folder: string): Promise<unknown> {
    const { checkout, sandbox } = this.context;
    if (!/^(readFile|readDir|readDirEntries|isFile|isDir)$/.test(name)) return callInHelm(sandbox, name, args);
    const written = printed(args[0]);
    const path = resolveWithin(folder, written);
    const why = `the file ${code(written)}, which is not in the repository`;
    if (path === undefined) return name.startsWith("is") ? new Unknown(why, false) : new Unknown(why);
    if (name === "isFile") return checkout.has(path);
    if (name === "isDir") return checkout.isFolder(path);
    if (name === "readDir")
      return checkout.filesIn(path).map((each) => `${written.replace(/\/$/, "")}/${relativeTo(path, each)}`);
    if (name === "readFile") return checkout.has(path) ? (await this.open(path)).text : new Unknown(why);
    const entries = [...checkout.filesIn(path), ...checkout.foldersIn(path)].sort();
    return entries.map((each) => ({ Name: baseName(each), IsDir: checkout.isFolder(each) }));
  }
}

/** Thrown out of a template that calls a function whose answer takes a wait. */
class Pending {
  constructor(
    readonly key: string,
    readonly name: string,
    readonly args: readonly unknown[],
  ) {}
}

/** Helm takes such a file, and ends it at the first line that is indented less. */
function startsIndented(text: string): boolean {
  return /^[ \t]/.test(text.split("\n").find((line) => !/^\s*(#|---|$)/.test(line)) ?? "");
}

function mapsOf({ documents, broken: [fault] }: Documents, isCertain: boolean): Document[] {
  if (!fault) return documents.filter(({ value }) => isObject(value));
  const { file, line, cause, pastLimit } = fault;
  throw new HelmfileFault(`${code(file)} does not parse: ${cause}.`, { file, line }, isCertain && !pastLimit);
}

/** The keys of a file of secrets, which SOPS leaves readable, with each value unknown. Nothing is ever decrypted. */
export function withoutSecrets(values: unknown): JsonObject {
  const hide = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(hide);
    return isObject(value)
      ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, hide(item)]))
      : UNKNOWN_TEXT;
  };
  const { sops: _metadata, ...rest } = isObject(values) ? values : {};
  return hide(rest) as JsonObject;
}
