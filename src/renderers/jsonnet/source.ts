import { newerFunction } from "./newer-functions.js";

/** A piece of a Jsonnet file. Comments are gone, but for their line ends. */
export type Piece =
  | { readonly code: string }
  | { readonly imports: string; readonly asText: boolean }
  /** `std.extVar("name")`, and the fields that are then taken of it. */
  | { readonly variable: string; readonly fields: readonly Piece[] }
  /** `std.native`. */
  | { readonly native: true };

interface Token {
  readonly text: string;
  /** Set for a string. */
  readonly value?: string;
}

const TOKEN =
  /\s+|(?:\/\/|#).*|\/\*[\s\S]*?(?:\*\/|$)|@"[^"]*(?:""[^"]*)*"|@'[^']*(?:''[^']*)*'|"[^"\\]*(?:\\[\s\S][^"\\]*)*"|'[^'\\]*(?:\\[\s\S][^'\\]*)*'|\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|[A-Za-z_]\w*|[\s\S]/y;
const BLOCK_START = /\|\|\|(-?)[ \t\r]*\n(\n*)([ \t]+)/y;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", r: "\r", b: "\b", f: "\f" };

function textBlockAt(source: string, at: number): Token | undefined {
  BLOCK_START.lastIndex = at;
  const [start, chomps, blank = "", indent = ""] = BLOCK_START.exec(source) ?? [];
  if (start === undefined) return undefined;
  let [end, value] = [at + start.length - indent.length, blank];
  while (source.startsWith(indent, end) || source[end] === "\n") {
    const next = source.indexOf("\n", end) + 1 || source.length;
    value += source[end] === "\n" ? "\n" : source.slice(end + indent.length, next);
    end = next;
  }
  while (source[end] === " " || source[end] === "\t") end++;
  if (!source.startsWith("|||", end)) return { text: source.slice(at, end) };
  return { text: source.slice(at, end + 3), value: chomps ? value.replace(/\n$/, "") : value };
}

function stringIn(text: string): string | undefined {
  if (text.length < 2 || !/^@?["']/.test(text)) return undefined;
  if (text[0] === "@") return text.slice(2, -1).replaceAll(text.slice(-1).repeat(2), text.slice(-1));
  return text
    .slice(1, -1)
    .replace(/\\(?:u([\da-fA-F]{4})|([\s\S]))/g, (_, unit, sign) =>
      unit ? String.fromCharCode(Number.parseInt(unit, 16)) : (ESCAPES[sign] ?? sign),
    );
}

function lineEndsOf(text: string): string {
  return text.replace(/[^\n]+/g, "");
}

/** A literal in which the word `import` does not stand, whatever the value. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replaceAll("import", "\\u0069mport");
}

function tokensOf(source: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < source.length; ) {
    TOKEN.lastIndex = at;
    const block = source[at] === "|" ? textBlockAt(source, at) : undefined;
    const text = block?.text ?? TOKEN.exec(source)?.[0] ?? source.slice(at);
    const value = block ? block.value : stringIn(text);
    at += text.length;
    // A block that is not closed is a fault, and stays one.
    if (block && value === undefined) tokens.push({ text: `|||${lineEndsOf(text)}` });
    else tokens.push(/^(\/[/*]|#)/.test(text) ? { text: ` ${lineEndsOf(text)}` } : { text, value });
  }
  return tokens;
}

/**
 * Finds what a file takes from outside. Lines keep their numbers. In the code that is left, `import` stands in no
 * string or comment and as no keyword, so Jsonnet can open no other file even where it would divide the text otherwise.
 */
export function piecesOf(source: string): Piece[] {
  const tokens = tokensOf(source);
  const next = (from: number): number => {
    let at = from + 1;
    while (tokens[at]?.text.trim() === "") at++;
    return at;
  };
  /** The index of the last of these tokens, if they follow. `""` stands for any string. */
  const after = (from: number, ...texts: string[]): number | undefined => {
    let at = from;
    for (const text of texts) {
      at = next(at);
      if (text === "" ? tokens[at]?.value === undefined : tokens[at]?.text !== text) return undefined;
    }
    return at;
  };
  const endOfFields = (from: number, to: number): number => {
    let [end, depth] = [from, 0];
    for (let at = next(end); at < to; at = next(at)) {
      const text = tokens[at]?.text;
      if (depth === 0 && text === ".") at = next(at);
      else if (text === "[") depth++;
      else if (depth === 0) break;
      else if (text === "]") depth--;
      if (depth === 0) end = at;
    }
    return end;
  };

  function read(from: number, to: number, isInFields: boolean): Piece[] {
    const pieces: Piece[] = [];
    let [code, previous] = ["", ""];
    for (let at = from; at < to; at++) {
      const { text, value } = tokens[at] ?? { text: "" };
      const take = (piece: Piece, last: number, end = last): void => {
        pieces.push({ code }, piece);
        code = lineEndsOf(
          tokens
            .slice(at, last + 1)
            .map((each) => each.text)
            .join(""),
        );
        at = end;
      };
      const isStd = text === "std" && previous !== "." && after(at, ".") !== undefined;
      const memberAt = isStd ? next(next(at)) : at;
      const member = tokens[memberAt]?.text ?? "";
      const newer = isStd ? newerFunction(member) : undefined;
      if (text.trim() !== "") previous = text;
      const variableEnd = isStd && !isInFields ? after(at, ".", "extVar", "(", "", ")") : undefined;
      if (/^import(str|bin)?$/.test(text)) {
        const path = after(at, "");
        if (path === undefined) code += `error "only a literal path can be read" + `;
        else take({ imports: tokens[path]?.value ?? "", asText: text !== "import" }, path);
      } else if (variableEnd !== undefined) {
        const end = endOfFields(variableEnd, to);
        const variable = tokens[after(at, ".", "extVar", "(", "") ?? 0]?.value ?? "";
        take({ variable, fields: read(variableEnd + 1, end + 1, true) }, variableEnd, end);
      } else if (isStd && member === "native") take({ native: true }, memberAt);
      else if (isStd && /^sha(1|256|512)$/.test(member)) {
        take({ native: true }, memberAt);
        code = `("${member}")${code}`;
      } else if (newer) take({ code: newer }, memberAt);
      else code += value !== undefined && text.includes("import") ? literal(value) + lineEndsOf(text) : text;
    }
    return [...pieces, { code }];
  }
  return read(0, tokens.length, false);
}
