import { type Event, parseEvents, YAMLException } from "js-yaml";
import { LIMITS } from "../../limits.js";
import { SyntaxFault } from "./syntax-fault.js";

/** The events' offsets point into `text`, which has the document's lines but may have more spaces. */
export interface Parsed {
  readonly text: string;
  readonly events: readonly Event[];
}

/** Each repair costs another parse. */
const MOST_REPARSED_BYTES = 32 * 1024 * 1024;
const DEEP_INDENT = " ".repeat(64);

/** Parses one document, and gets js-yaml past what the specification forbids and kubectl's parser accepts. */
export function parseLeniently(document: string): Parsed {
  let text = document;
  let first: YAMLException | undefined;
  for (let spent = 0; ; spent += text.length + 4096) {
    try {
      return { text, events: parseEvents(text, { maxDepth: LIMITS.nesting }) };
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      first ??= error;
      const repaired = spent < MOST_REPARSED_BYTES ? repair(text, error) : undefined;
      if (repaired === undefined)
        throw toFault(text.length - (error.mark?.position ?? 0) < 2 ? first : error, document);
      text = repaired;
    }
  }
}

function repair(text: string, { reason, mark }: YAMLException): string | undefined {
  if (!mark) return undefined;
  const start = mark.position - mark.column;
  const end = `${text}\n`.indexOf("\n", mark.position);
  const line = text.slice(start, end);
  // Inside brackets and quotes, indentation means nothing.
  const indented =
    reason === "deficient indentation" && line !== "" && !line.startsWith(DEEP_INDENT) ? DEEP_INDENT + line : line;
  const repaired = indented === line ? line.replace(/(["'\]},])#(?=[^"']*$)/, "$1 #") : indented;
  return repaired === line ? undefined : text.slice(0, start) + repaired + text.slice(end);
}

function toFault({ reason, mark }: YAMLException, document: string): SyntaxFault {
  const lines = document.split("\n");
  const conflict = lines.findIndex((line) => line.startsWith("<<<<<<< "));
  if (conflict !== -1) return new SyntaxFault("it holds the markers of a merge conflict", conflict);
  const line = Math.min(mark?.line ?? 0, Math.max(0, lines.length - 2));
  if (/maxDepth/.test(reason))
    return new SyntaxFault(`it is nested deeper than the limit of ${LIMITS.nesting}`, line, true);
  if (/^ *\t/.test(lines[line] ?? "")) return new SyntaxFault("a tab stands where YAML needs spaces", line);
  if (reason === "deficient indentation")
    return new SyntaxFault("a bracket or a quote before this line is not closed", line);
  return new SyntaxFault(reason.replace(/(: | ").*/s, ""), line);
}
