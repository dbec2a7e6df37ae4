import type { Location, ManifestSource } from "../../kubernetes/manifest.js";
import { LIMITS } from "../../limits.js";
import type { SourceFile } from "../tree.js";
import { type Budget, fullBudget, hasMoreEntries, isTooMuchForYaml } from "./budget.js";
import { decodeText } from "./encoding.js";
import { parseLeniently } from "./events.js";
import { pasteFaultIn } from "./paste-faults.js";
import { readSimple } from "./simple.js";
import { TextSource } from "./source.js";
import { type DocumentText, splitDocuments } from "./split.js";
import { SyntaxFault } from "./syntax-fault.js";
import { buildValue } from "./values.js";

export interface Document {
  readonly value: unknown;
  readonly source: ManifestSource;
}

export interface BrokenDocument extends Location {
  /** A clause that names the cause. */
  readonly cause: string;
  /** Where the cause calls for more than a look at the line. */
  readonly remedy?: string;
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
export function parseDocuments(file: string, text: string, trusted = false, budget = fullBudget()): Documents {
  const result: Documents = { documents: [], broken: [] };
  const refuse = (limit: number, what: string): Documents => {
    const cause = `it has more than the limit of ${limit} ${what}`;
    result.broken.push({ file, line: 1, cause, pastLimit: true, text: "", faultyLine: "" });
    return result;
  };
  if (!trusted && hasMoreEntries(text, LIMITS.entriesPerFile)) return refuse(LIMITS.entriesPerFile, "entries");
  const chunks: DocumentText[] = [];
  for (const chunk of splitDocuments(text)) {
    if (chunks.push(chunk) > LIMITS.documentsPerFile) return refuse(LIMITS.documentsPerFile, "documents");
  }

  for (const chunk of chunks) {
    try {
      const value = readValue(chunk, budget, trusted);
      if (value !== null) result.documents.push({ value, source: new TextSource(file, chunk) });
    } catch (error) {
      if (!(error instanceof SyntaxFault)) throw error;
      const { brokenDocumentsPerFile } = LIMITS;
      if (result.broken.length >= brokenDocumentsPerFile) return refuse(brokenDocumentsPerFile, "broken documents");
      const { message: cause, line, pastLimit, remedy } = (!error.pastLimit && pasteFaultIn(chunk.text)) || error;
      const faultyLine = chunk.text.split("\n", line + 1)[line] ?? "";
      result.broken.push({ file, line: chunk.line + line, cause, remedy, pastLimit, text: chunk.text, faultyLine });
      if (pastLimit) break;
    }
  }
  return result;
}

function readValue({ text, isJson, badSeparator }: DocumentText, budget: Budget, trusted: boolean): unknown {
  if (badSeparator) throw new SyntaxFault("only a comment may follow `---` on its line");
  try {
    // JSON.parse would round an integer beyond 2^53.
    if (isJson && !(LONG_INTEGER.test(text) && !isTooMuchForYaml(text))) return JSON.parse(text);
  } catch {
    // It may still be YAML in flow style, and the YAML parser says where the fault is.
  }
  if (!trusted && isTooMuchForYaml(text)) {
    throw new SyntaxFault(`a document has more than the limit of ${LIMITS.entriesPerYamlDocument} entries`, 0, true);
  }
  return readSimple(text) ?? buildValue(parseLeniently(text, budget), budget);
}
