import type { FieldPath, LineEdit, Location, ManifestSource } from "../../kubernetes/manifest.js";
import { inMebibytes, LIMITS } from "../../limits.js";
import { lazy } from "../../remember.js";
import type { SourceFile } from "../tree.js";
import { type Budget, fullBudget, hasMoreEntries } from "./budget.js";
import { decodeText } from "./encoding.js";
import { parseLeniently } from "./events.js";
import { buildSpots, type Entry, trail } from "./positions.js";
import { lineAround, spliceFor } from "./rewrite.js";
import { type Piece, splitDocuments } from "./split.js";
import { lineAt, SyntaxFault } from "./syntax-fault.js";
import { buildValue } from "./values.js";

export interface Document {
  readonly value: unknown;
  readonly source: ManifestSource;
}

export interface BrokenDocument extends Location {
  /** A clause that names the cause. */
  readonly cause: string;
  readonly pastLimit: boolean;
  /** Never to be shown. */
  readonly text: string;
  readonly faultyLine: string;
}

export interface Documents {
  readonly documents: Document[];
  readonly broken: BrokenDocument[];
}

const LONG_INTEGER = /": ?\d{16,19}[\s,}]/;

export function readDocuments({ file, bytes }: SourceFile, trusted = false): Documents {
  return parseDocuments(file, decodeText(bytes), trusted);
}

/** Reads YAML or JSON as kubectl does, and leaves out empty documents. A `trusted` file may be of any size. */
export function parseDocuments(file: string, text: string, trusted = false): Documents {
  const result: Documents = { documents: [], broken: [] };
  const refuse = (limit: number, what: string): Documents => {
    const cause = `it has more than the limit of ${limit} ${what}`;
    result.broken.push({ file, line: 1, cause, pastLimit: true, text: "", faultyLine: "" });
    return result;
  };
  if (!trusted && hasMoreEntries(text, LIMITS.entriesPerFile)) return refuse(LIMITS.entriesPerFile, "entries");
  const pieces: Piece[] = [];
  for (const piece of splitDocuments(text)) {
    if (pieces.push(piece) > LIMITS.documentsPerFile) return refuse(LIMITS.documentsPerFile, "documents");
  }

  const budget = fullBudget();
  for (const piece of pieces) {
    try {
      const value = readValue(piece, budget, trusted);
      if (value !== null) result.documents.push({ value, source: new TextSource(file, piece) });
    } catch (error) {
      if (!(error instanceof SyntaxFault)) throw error;
      const { brokenDocumentsPerFile } = LIMITS;
      if (result.broken.length >= brokenDocumentsPerFile) return refuse(brokenDocumentsPerFile, "broken documents");
      const { message: cause, line, pastLimit } = error;
      const faultyLine = piece.text.split("\n", line + 1)[line] ?? "";
      result.broken.push({ file, line: piece.line + line, cause, pastLimit, text: piece.text, faultyLine });
      if (pastLimit) break;
    }
  }
  return result;
}

function readValue({ text, isJson, badSeparator }: Piece, budget: Budget, trusted: boolean): unknown {
  if (badSeparator) throw new SyntaxFault("only a comment may follow `---` on its line");
  try {
    // JSON.parse would round an integer beyond 2^53.
    if (isJson && !(LONG_INTEGER.test(text) && !excessOf(text))) return JSON.parse(text);
  } catch {
    // It may still be YAML in flow style, and the YAML parser says where the fault is.
  }
  const excess = trusted ? undefined : excessOf(text);
  if (excess) throw new SyntaxFault(excess, 0, true);
  return buildValue(parseLeniently(text, budget), budget);
}

/** Why a document is too much for the YAML parser, if it is. */
function excessOf(text: string): string | undefined {
  const { yamlDocumentBytes: bytes, entriesPerYamlDocument: entries } = LIMITS;
  if (text.length > bytes) return `a document is larger than the limit of ${inMebibytes(bytes)}`;
  return hasMoreEntries(text, entries) ? `a document has more than the limit of ${entries} entries` : undefined;
}

/** Finds lines by parsing the document again, since few documents ever need one. */
class TextSource implements ManifestSource {
  private layout?: () => { text: string; root: Entry; lineOf(offset: number): number } | undefined;

  constructor(
    readonly file: string,
    private readonly piece: Piece,
  ) {}

  locate(path: FieldPath): Location {
    const layout = this.laidOut();
    const start = layout && trail(layout.root, path).findLast((entry) => entry.start >= 0)?.start;
    return { file: this.file, line: this.piece.line + (layout && start ? layout.lineOf(start) : 0) };
  }

  rewrite(path: FieldPath, value: string | number): LineEdit | undefined {
    const layout = this.laidOut();
    const splice = layout && spliceFor(layout.text, layout.root, path, value, this.piece.isJson === true);
    if (!layout || !splice) return undefined;
    const { start, end } = lineAround(layout.text, splice.from);
    const index = layout.lineOf(start);
    const before = layout.text.slice(start, end);
    // A line that had to be repaired is not the line in the file.
    if (layout.text !== this.piece.text && this.piece.text.split("\n", index + 1)[index] !== before) return undefined;
    if (this.piece.sharesLine && (start === 0 || end === layout.text.length)) return undefined;
    const after = layout.text.slice(start, splice.from) + splice.text + layout.text.slice(splice.to, end);
    return { file: this.file, line: this.piece.line + index, before, after };
  }

  private laidOut(): ReturnType<NonNullable<TextSource["layout"]>> {
    this.layout ??= lazy(() => {
      // JSON can be larger than the YAML parser may take on.
      if (this.piece.isJson && excessOf(this.piece.text)) return undefined;
      try {
        const parsed = parseLeniently(this.piece.text, fullBudget());
        return { text: parsed.text, root: buildSpots(parsed), lineOf: lineFinder(parsed.text) };
      } catch (error) {
        if (error instanceof SyntaxFault) return undefined;
        throw error;
      }
    });
    return this.layout();
  }
}

/** Counts from the nearest block, so that many look-ups in a long list do not each start at the top. */
function lineFinder(text: string): (offset: number) => number {
  const block = 4096;
  const linesBefore = [0];
  const linesIn = (from: number, to: number): number => lineAt(text.slice(from, to), to - from);
  return (offset) => {
    const index = Math.floor(offset / block);
    for (let known = linesBefore.length; known <= index; known++) {
      linesBefore.push((linesBefore.at(-1) ?? 0) + linesIn((known - 1) * block, known * block));
    }
    return (linesBefore[index] ?? 0) + linesIn(index * block, offset);
  };
}

/** The source of a part of a document. */
export function sourceAt(source: ManifestSource, prefix: FieldPath): ManifestSource {
  return {
    file: source.file,
    locate: (path) => source.locate([...prefix, ...path]),
    rewrite: (path, value) => source.rewrite([...prefix, ...path], value),
  };
}
