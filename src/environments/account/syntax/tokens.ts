import { unquoted } from "./setting.js";

/** Which comments a language has: `#`, `//` and `/* *\/`, or both. */
export type Comments = "hash" | "slashes" | "both";

export interface Token {
  readonly type: "name" | "string" | "number" | "mark";
  /** A string's is without its quotes. */
  readonly text: string;
  readonly line: number;
  readonly startsLine: boolean;
}

const SIMPLE =
  /([\p{L}_$#@][\p{L}\d_$]*(?:[.-][\p{L}_$#][\p{L}\d_$]*){0,50})|(\d[\w.]*)|("[^"\\\n]*(?:\\.[^"\\\n]*){0,5000}"|'[^'\\\n]*(?:\\.[^'\\\n]*){0,5000}')|(\+?::{0,2}=?|[?!]:|[=!<>]==?|=>|&&|\|\||.)/suy;
const LONG_STRING = /"""|'''|`|\|\|\||<<[-~]?([A-Za-z_]\w*)(?=\n)/y;

/** The tokens of Jsonnet, CUE, HCL, JavaScript, Python, Go and their like, without comments. */
export function* tokensOf(text: string, comments: Comments): Generator<Token> {
  let [position, line, startsLine] = [0, 1, true];
  const skipTo = (end: number): void => {
    for (; position < end; position++) if (text[position] === "\n") line++;
  };
  const indexOf = (part: string, from: number): number => {
    const index = text.indexOf(part, from);
    return index < 0 ? text.length : index;
  };
  const isAt = (part: string): boolean => text.startsWith(part, position);

  while (position < text.length) {
    if (/\s/.test(text[position] ?? "")) {
      startsLine ||= isAt("\n");
      skipTo(position + 1);
    } else if ((comments !== "slashes" && isAt("#")) || (comments !== "hash" && isAt("//"))) {
      skipTo(indexOf("\n", position));
    } else if (comments !== "hash" && isAt("/*")) {
      skipTo(indexOf("*/", position + 2) + 2);
    } else {
      const { end, ...token } = longStringAt(text, position) ?? simpleTokenAt(text, position);
      yield { ...token, line, startsLine };
      startsLine = false;
      skipTo(end);
    }
  }
}

type Found = Pick<Token, "type" | "text"> & { readonly end: number };

/** A string that may span lines, such as a heredoc. */
function longStringAt(text: string, position: number): Found | undefined {
  LONG_STRING.lastIndex = position;
  const [opener, heredoc] = LONG_STRING.exec(text) ?? [];
  if (!opener) return undefined;
  const start = position + opener.length;
  const closer = heredoc ? new RegExp(`^[ \\t]*${heredoc}\\b`, "gm") : new RegExp(opener.replaceAll("|", "\\|"), "g");
  closer.lastIndex = start;
  const found = closer.exec(text);
  return { type: "string", text: text.slice(start, found?.index), end: found ? closer.lastIndex : text.length };
}

function simpleTokenAt(text: string, position: number): Found {
  SIMPLE.lastIndex = position;
  const [all = " ", name, number, string] = SIMPLE.exec(text) ?? [];
  const type = name ? "name" : number ? "number" : string ? "string" : "mark";
  return { type, text: string ? unquoted(all) : all, end: position + all.length };
}
