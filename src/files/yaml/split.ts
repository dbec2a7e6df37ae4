import { LIMITS } from "../../limits.js";
import { lineAt } from "./syntax-fault.js";

/** One document's text. */
export interface DocumentText {
  readonly text: string;
  /** The 1-based line of the file on which it starts. */
  readonly line: number;
  readonly isJson?: boolean;
  /** Its first or last line is only part of a line of the file. */
  readonly sharesLine?: boolean;
  /** Its first line starts like a separator, and holds more than a comment. */
  readonly badSeparator?: boolean;
}

/** Mirrors kubectl, which cuts a stream into documents before it parses any, so that one fault costs one document. */
export function* splitDocuments(text: string): Generator<DocumentText> {
  const json = /^\s*\{/.test(text) ? splitJson(text) : undefined;
  if (json) return yield* json;
  let [start, line, badSeparator] = [0, 1, false];
  for (let index = separatorFrom(text, 0); index !== -1; index = separatorFrom(text, index + 1)) {
    const separator = text.slice(index, text.indexOf("\n", index) + 1 || text.length);
    const chunk = text.slice(start, index);
    if (chunk !== "") yield { text: chunk, line, badSeparator };
    badSeparator = !/^---\s*(#|$)/.test(separator);
    line += lineAt(chunk, chunk.length) + (badSeparator ? 0 : 1);
    start = badSeparator ? index : index + separator.length;
  }
  if (start < text.length) yield { text: text.slice(start), line, badSeparator };
}

function separatorFrom(text: string, from: number): number {
  if (from === 0 && text.startsWith("---")) return 0;
  const lineEnd = text.indexOf("\n---", from);
  return lineEnd === -1 ? -1 : lineEnd + 1;
}

/** Objects one after another. Undefined for anything else, which may still be YAML. */
function splitJson(text: string): DocumentText[] | undefined {
  const chunks: DocumentText[] = [];
  let [depth, start, line, startLine] = [0, 0, 1, 1];
  for (let at = 0; at < text.length; at++) {
    const sign = text[at];
    if (sign === "\n") line++;
    else if (sign === "{" || sign === "[") {
      if (depth === 0) [start, startLine] = [at, line];
      if (++depth > LIMITS.nesting) return undefined;
    } else if (sign === "}" || sign === "]") {
      if (--depth < 0) return undefined;
      if (depth > 0) continue;
      const sharesLine = (text[start - 1] ?? "\n") !== "\n" || (text[at + 1] ?? "\n") !== "\n";
      chunks.push({ text: text.slice(start, at + 1), line: startLine, isJson: true, sharesLine });
    } else if (depth === 0 && sign !== " " && sign !== "\t") return undefined;
    else if (sign === '"') for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === "\\") at++;
  }
  return depth === 0 ? chunks : undefined;
}
