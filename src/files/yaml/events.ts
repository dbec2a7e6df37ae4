import { type Event, parseEvents, YAMLException } from "js-yaml";
import { inMebibytes, LIMITS } from "../../limits.js";
import type { Budget } from "./budget.js";
import { lineAt, SyntaxFault } from "./syntax-fault.js";

/** The events' offsets point into `text`, which has the document's lines, though some may have been repaired. */
export interface Parsed {
  readonly text: string;
  readonly events: readonly Event[];
}

const DEEP_INDENT = " ".repeat(64);
/** What a parse costs, in characters, however short its text. */
const PARSE_OVERHEAD = 1024;

/** Parses one document, and gets js-yaml past what the specification forbids and kubectl's parser accepts. */
export function parseLeniently(document: string, budget: Budget): Parsed {
  // kubectl reads nothing between an end marker and the next separator.
  let text = document.includes("\n...") ? document.replace(/\n\.\.\.(?![^ \t\n]).*/s, "\n") : document;
  let first: YAMLException | undefined;
  for (;;) {
    const result = attempt(text);
    if (!(result instanceof YAMLException)) return { text, events: result };
    first ??= result;
    const repaired = repair(text, result, budget);
    // A bracket that is never closed runs to the end, and the first complaint is nearer to the cause.
    if (repaired === text) throw toFault(text.length - (result.mark?.position ?? 0) < 2 ? first : result, document);
    spend(budget, repaired.length);
    text = repaired;
  }
}

function attempt(text: string): Event[] | YAMLException {
  try {
    return parseEvents(text, { maxDepth: LIMITS.nesting });
  } catch (error) {
    if (error instanceof YAMLException) return error;
    throw error;
  }
}

function spend(budget: Budget, length: number): void {
  budget.reparsed -= length + PARSE_OVERHEAD;
  if (budget.reparsed >= 0) return;
  const limit = inMebibytes(LIMITS.reparsedBytes);
  throw new SyntaxFault(`its loosely written brackets and quotes pass the limit of ${limit} of reparsing`, 0, true);
}

function repair(text: string, { reason, mark }: YAMLException, budget: Budget): string {
  if (!mark) return text;
  const at = mark.position;
  const start = at - mark.column;
  const splice = (from: number, to: number, insert: string): string => text.slice(0, from) + insert + text.slice(to);
  if (reason === "deficient indentation") {
    // js-yaml also says so of a tab before or within brackets.
    const lead = text.slice(start, at);
    if (lead.trim() === "") return indentContinuation(text, start, budget);
    return splice(
      start,
      at,
      lead.replace(/("[^"]*"|'[^']*')|(?<=\S[ \t]{0,99})\t/g, (_, quoted?: string) => quoted ?? " "),
    );
  }
  if (/^-[,\]}]/.test(text.slice(at, at + 2))) return splice(at, at + 1, '"-"');
  if (reason === "unknown escape sequence" && text[at] === "'") return splice(at - 1, at, "");
  // A comment needs no space before it, except after a plain scalar.
  if (text[at] === "#" && /["'[\]{},|>+\d-]/.test(text[at - 1] ?? "")) return splice(at, at, " ");
  const line = text.slice(start, start + 256);
  // A block scalar may start at the indentation of its key.
  if (/^ {0,63}[|>][-+]? *\n/.test(line)) return splice(start, start, DEEP_INDENT);
  const aliasKey = /^[ -]*\*[\w-]+(?=:\s)/.exec(line)?.[0];
  return aliasKey ? splice(start + aliasKey.length, start + aliasKey.length, " ") : text;
}

/** Inside brackets and quotes, indentation means nothing to kubectl. Indents from `start` to where they close. */
function indentContinuation(text: string, start: number, budget: Budget): string {
  if (start >= text.length || text.startsWith(DEEP_INDENT, start)) return text;
  const [before, rest] = [text.slice(0, start), text.slice(start)];
  if (/^\s*[\]}]/.test(rest)) return before + DEEP_INDENT + rest;
  // With all the rest indented, the parser stops at the first line after the closing bracket or quote.
  spend(budget, text.length + DEEP_INDENT.length * lineAt(rest, rest.length));
  const lines = rest.split("\n");
  const indent = (count: number): string =>
    before + lines.map((line, index) => (index < count && line !== "" ? DEEP_INDENT + line : line)).join("\n");
  const probe = attempt(indent(lines.length));
  const stop = probe instanceof YAMLException ? (probe.mark?.line ?? 0) - lineAt(text, start) : lines.length;
  return indent(Math.max(1, stop));
}

function toFault({ reason, mark }: YAMLException, document: string): SyntaxFault {
  const conflict = document.search(/^<{7} /m);
  if (conflict !== -1) return new SyntaxFault("it holds the markers of a merge conflict", lineAt(document, conflict));
  const line = Math.min(mark?.line ?? 0, lineAt(document, document.length - 1));
  if (reason.includes("maxDepth")) {
    return new SyntaxFault(`it is nested deeper than the limit of ${LIMITS.nesting}`, line, true);
  }
  if (/^ *\t/.test(document.split("\n", line + 1)[line] ?? "")) {
    return new SyntaxFault("a tab stands where YAML needs spaces", line);
  }
  // Whatever js-yaml puts after a colon or in quotes is text of the document.
  return new SyntaxFault(PLAIN_WORDS.get(reason) ?? reason.replace(/(: | ").*/s, ""), line);
}

const PLAIN_WORDS = new Map([
  ["deficient indentation", "a bracket or a quote before this line is not closed"],
  ["missed comma between flow collection entries", "a comma is missing, or a bracket is not closed"],
  ["bad indentation of a mapping entry", "a key is out of line with its neighbours, or a value needs quotes"],
  ["bad indentation of a sequence entry", "a list item is out of line with its neighbours"],
  ["can not read a block mapping entry; a multiline key may not be an implicit key", "a key lacks its colon"],
  ["end of the stream or a document separator is expected", "a line is indented unlike those before it"],
  ["expected valid JSON character", "it holds a control character"],
  ["the stream contains non-printable characters", "it holds a control character"],
]);
