import { posix } from "node:path";
import { parentOf, resolveWithin } from "../../files/paths.js";
import type { OpenFile } from "../../files/reader.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { isIgnoredBy } from "../absence.js";
import type { Checkout } from "../checkout.js";
import { literal, type Piece, piecesOf } from "./source.js";

const MOST_FILES = 20_000;
/** Starts the message of an error that stands for an import which was not found. */
export const ABSENT_IMPORT = "headroom-absent ";
export const NATIVES_FILE = "natives.libsonnet";

/** Where imports are looked for, after the folder of the file that imports. */
export interface Library {
  /** The first that has the file wins. */
  readonly folders: readonly string[];
  /** Code for names that are no files. */
  readonly builtIn?: ReadonlyMap<string, string>;
  /** A path in the checkout for what no folder has. */
  find?(path: string): Promise<string | undefined>;
  /** Whether a file that git ignores stands in as an empty object. */
  readonly skipsIgnored?: boolean;
}

export interface Variable {
  readonly value: string;
  /** Whether the value is Jsonnet, and not text. */
  readonly isCode: boolean;
}

const lexed = new WeakMap<OpenFile, Piece[]>();

/**
 * A Jsonnet file and all that it imports, laid out for `jsonnet`. Every import is replaced by the name of a copy, so
 * the program opens no path that an author wrote.
 */
export class JsonnetProgram {
  readonly files = new Map<string, string | Uint8Array>();
  /** The paths in the checkout that were read. */
  readonly paths = new Set<string>();
  readonly absent = new Set<string>();
  /** Those of them that git ignores, each with the first file that imports it. */
  readonly ignored = new Map<string, string>();
  /** External variables that have no value, each with the first file that reads it. */
  readonly unset = new Map<string, string>();
  readonly #started = new Set<string>();

  constructor(
    private readonly checkout: Checkout,
    private readonly library: Library,
    private readonly variables: ReadonlyMap<string, Variable> = new Map(),
  ) {}

  /** An expression for the file's value, to stand in a file at the top of the sandbox. */
  async addFile(path: string): Promise<string> {
    await this.#copy(path, false);
    return importOf("", `code/${path}`, "import");
  }

  /** The same for a value that comes with the call, such as a top-level argument. */
  addValue({ value, isCode }: Variable, target = ""): Promise<string> {
    return isCode
      ? this.#written(piecesOf(value), "", target, true).then((text) => `(${text})`)
      : Promise.resolve(literal(value));
  }

  async #copy(path: string, asText: boolean): Promise<string> {
    const target = `${asText ? "text" : "code"}/${path}`;
    if (this.#started.has(target)) return target;
    if (this.#started.add(target).size > MOST_FILES) {
      throw new RenderUnavailableError(`It imports more than ${MOST_FILES} files.`, { kind: "limit" });
    }
    this.paths.add(path);
    const file = await this.checkout.open(path);
    if (!asText && !lexed.has(file)) lexed.set(file, piecesOf(file.text));
    this.files.set(target, asText ? file.bytes : await this.#written(lexed.get(file) ?? [], path, target));
    return target;
  }

  async #written(pieces: readonly Piece[], path: string, target: string, isValue = false): Promise<string> {
    const write = async (piece: Piece): Promise<string> => {
      if ("code" in piece) return piece.code;
      if ("native" in piece) return importOf(target, NATIVES_FILE, "import");
      if ("variable" in piece) {
        const [variable, fields] = [
          this.variables.get(piece.variable),
          await this.#written(piece.fields, path, target),
        ];
        if (variable && !(isValue && variable.isCode)) return (await this.addValue(variable, target)) + fields;
        if (!this.unset.has(piece.variable)) this.unset.set(piece.variable, path);
        // The checks know this form as a value that another tool fills in.
        return literal(`\${${piece.variable.replace(/\W/g, "_")}}`) + fields.replace(/[^\n]+/g, "");
      }
      const builtIn = piece.asText ? undefined : this.library.builtIn?.get(piece.imports);
      if (builtIn) return `(${builtIn})`;
      const found = await this.#resolve(parentOf(path), piece.imports);
      if (found !== undefined)
        return importOf(target, await this.#copy(found, piece.asText), piece.asText ? "importstr" : "import");
      this.absent.add(piece.imports);
      if (!piece.asText && (await this.#isIgnored(parentOf(path), piece.imports))) {
        if (!this.ignored.has(piece.imports)) this.ignored.set(piece.imports, path);
        if (this.library.skipsIgnored) return "{}";
      }
      // Jsonnet is lazy, so this fails only if the value is needed.
      return `(error ${literal(ABSENT_IMPORT + code(piece.imports))})`;
    };
    return (await Promise.all(pieces.map(write))).join("");
  }

  /** Whether it would be a file of the deploying host, such as its secrets. A package that is not installed is none. */
  async #isIgnored(folder: string, written: string): Promise<boolean> {
    for (const path of [folder, ...this.library.folders].map((each) => resolveWithin(each, written))) {
      if (path === undefined || /(^|\/)vendor\//.test(path)) continue;
      if (await isIgnoredBy(this.checkout, ".gitignore", path)) return true;
    }
    return false;
  }

  async #resolve(folder: string, written: string): Promise<string | undefined> {
    const own = [folder, ...this.library.folders].map((each) => resolveWithin(each, written));
    return own.find((path) => path !== undefined && this.checkout.has(path)) ?? this.library.find?.(written);
  }
}

function importOf(from: string, target: string, keyword: string): string {
  return `(${keyword} ${literal(posix.relative(`/${parentOf(from)}`, `/${target}`))})`;
}
