// The syntax of Go's text/template. The tests hold it against the engine in Helm.

export type Operand = { readonly fields: readonly string[] } & (
  | { readonly literal: unknown }
  | { readonly variable: string }
  | { readonly call: string }
  | { readonly inner: Pipeline }
  | { readonly dot: true }
);

export interface Pipeline {
  readonly variables: readonly string[];
  /** Whether the variables are new, as with `:=`. */
  readonly declares: boolean;
  readonly commands: readonly (readonly Operand[])[];
}

export interface Branching {
  readonly type: "if" | "with" | "range";
  readonly line: number;
  readonly lastLine: number;
  readonly pipeline: Pipeline;
  readonly body: readonly Node[];
  readonly otherwise: readonly Node[];
}

export type Node =
  | { readonly type: "text"; readonly line: number; readonly text: string }
  | { readonly type: "print"; readonly line: number; readonly pipeline: Pipeline }
  | { readonly type: "template"; readonly line: number; readonly name: string; readonly pipeline: Pipeline }
  | { readonly type: "break" | "continue"; readonly line: number }
  | Branching;

export interface Template {
  readonly nodes: readonly Node[];
  readonly definitions: ReadonlyMap<string, readonly Node[]>;
}

/** A template that does not parse or cannot be run. The message is a clause. */
export class TemplateFault extends Error {
  constructor(
    message: string,
    readonly line?: number,
    readonly isSyntax: boolean = false,
  ) {
    super(message);
  }
}

interface Token {
  readonly text: string;
  readonly followsSpace: boolean;
}

type Piece = { readonly line: number } & ({ readonly text: string } | { readonly tokens: Token[] });

const DEEPEST = 100;
const TOKEN = /"(?:[^"\\\n]|\\.)*"|`[^`]*`|'(?:[^'\\\n]|\\.)+'|:=|[=|(),]|[-+]?\.?\d[\w.]*|[$.]?[\p{L}\d_]+|[$.]/uy;
const SPACE = /[ \t\r\n]*/y;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", r: "\r", a: "\x07", b: "\b", f: "\f", v: "\v" };
const CONSTANTS = new Map([
  ["true", true],
  ["false", false],
  ["nil", null],
]);

function syntaxFault(message: string, line: number): TemplateFault {
  return new TemplateFault(message, line, true);
}

function matchAt(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0] ?? "";
}

/** Text and actions in turn, with the white space that `{{-` and `-}}` remove gone. */
function split(source: string, firstLine: number): Piece[] {
  const pieces: Piece[] = [];
  let [at, line] = [0, firstLine];
  const advance = (length: number): string => {
    const passed = source.slice(at, at + length);
    line += passed.split("\n").length - 1;
    at += length;
    return passed;
  };
  while (at < source.length) {
    const open = source.indexOf("{{", at);
    const trims = open >= 0 && /^-[ \t\r\n]/.test(source.slice(open + 2, open + 4));
    const [textLine, text] = [line, advance((open < 0 ? source.length : open) - at)];
    pieces.push({ line: textLine, text: trims ? text.trimEnd() : text });
    if (open < 0) break;
    const action = { line, tokens: [] as Token[] };
    advance(trims ? 3 : 2);
    if (source.startsWith("/*", at + (trims ? 1 : 0))) {
      const close = source.indexOf("*/", at);
      if (close < 0) throw syntaxFault("a comment is not closed", line);
      advance(close + 2 - at);
    } else pieces.push(action);
    for (;;) {
      const followsSpace = advance(matchAt(SPACE, source, at).length) !== "";
      if (followsSpace && source.startsWith("-}}", at)) {
        advance(3 + matchAt(SPACE, source, at + 3).length);
        break;
      }
      if (source.startsWith("}}", at)) {
        advance(2);
        break;
      }
      const token = advance(matchAt(TOKEN, source, at).length);
      if (token === "") throw syntaxFault("an action is not closed with `}}`", action.line);
      action.tokens.push({ text: token, followsSpace });
    }
  }
  return pieces;
}

function unquoted(text: string): string {
  if (text[0] === "`") return text.slice(1, -1);
  return text
    .slice(1, -1)
    .replace(/\\(?:x([\da-f]{2})|u([\da-f]{4})|(.))/gi, (_, byte, unit, sign) =>
      sign ? (ESCAPES[sign] ?? sign) : String.fromCharCode(Number.parseInt(byte ?? unit, 16)),
    );
}

/** Takes the tokens that it reads off the list, up to a closing parenthesis. */
function readPipeline(tokens: Token[], line: number, depth = 0): Pipeline {
  if (depth > DEEPEST) throw new TemplateFault("it is nested too deeply", line);
  const sign = [1, 3].find((at) => /^:?=$/.test(tokens[at]?.text ?? "") && (at === 1 || tokens[1]?.text === ","));
  const head = sign ? tokens.splice(0, sign + 1).map(({ text }) => text) : [];
  const commands: Operand[][] = [[]];
  for (let token = tokens[0]; token && token.text !== ")"; token = tokens[0]) {
    if (token.text === "|") {
      tokens.shift();
      commands.push([]);
    } else commands.at(-1)?.push(readOperand(tokens, line, depth));
  }
  if (commands.at(-1)?.length === 0) commands.pop();
  if (depth === 0 && tokens.length > 0) throw syntaxFault("a parenthesis is closed that is not open", line);
  return { variables: head.filter((each) => each[0] === "$"), declares: head.at(-1) === ":=", commands };
}

function readOperand(tokens: Token[], line: number, depth: number): Operand {
  const text = tokens.shift()?.text ?? "";
  const inner = text === "(" ? readPipeline(tokens, line, depth + 1) : undefined;
  if (inner && !tokens.shift()) throw syntaxFault("a parenthesis is not closed", line);
  const isField = (each = ""): boolean => /^\.[^\d]/.test(each);
  const fields = isField(text) ? [text.slice(1)] : [];
  while (!tokens[0]?.followsSpace && isField(tokens[0]?.text)) fields.push(tokens.shift()?.text.slice(1) ?? "");
  if (inner) return { inner, fields };
  if (text === "." || isField(text)) return { dot: true, fields };
  if (text[0] === "$") return { variable: text, fields };
  if (/^["`]/.test(text)) return { literal: unquoted(text), fields };
  if (text[0] === "'") return { literal: unquoted(text).codePointAt(0), fields };
  if (CONSTANTS.has(text)) return { literal: CONSTANTS.get(text), fields };
  if (/^[\p{L}_]/u.test(text)) return { call: text, fields };
  const literal = /^0\d+$/.test(text) ? Number.parseInt(text, 8) : Number(text.replaceAll("_", ""));
  if (Number.isNaN(literal)) throw syntaxFault("an action holds something that is no value", line);
  return { literal, fields };
}

export function parseTemplate(source: string, firstLine = 1): Template {
  const pieces = split(source, firstLine).reverse();
  const definitions = new Map<string, readonly Node[]>();

  /** Reads up to the `end` or `else` that closes the list, and gives that too. */
  function readList(depth: number): { nodes: Node[]; closer?: { line: number; tokens: Token[] } } {
    const nodes: Node[] = [];
    for (let piece = pieces.pop(); piece; piece = pieces.pop()) {
      const { line } = piece;
      if (depth > DEEPEST) throw new TemplateFault("it is nested too deeply", line);
      if ("text" in piece) {
        if (piece.text) nodes.push({ type: "text", line, text: piece.text });
        continue;
      }
      const [word, rest] = [piece.tokens[0]?.text, piece.tokens.slice(1)];
      if (word === undefined) throw syntaxFault("an action is empty", line);
      if (word === "end" || word === "else") return { nodes, closer: piece };
      if (word === "if" || word === "with" || word === "range") nodes.push(readBranching(word, rest, line, depth));
      else if (word === "break" || word === "continue") nodes.push({ type: word, line });
      else if (word === "template" || word === "define" || word === "block") {
        const name = unquoted(rest.shift()?.text ?? "");
        if (word !== "template") definitions.set(name, readToEnd(word, line, depth).nodes);
        if (word !== "define") nodes.push({ type: "template", line, name, pipeline: readPipeline(rest, line) });
      } else nodes.push({ type: "print", line, pipeline: readPipeline(piece.tokens, line) });
    }
    return { nodes };
  }

  function readToEnd(word: string, line: number, depth: number): { nodes: Node[]; lastLine: number } {
    const { nodes, closer } = readList(depth + 1);
    if (closer?.tokens[0]?.text !== "end") throw syntaxFault(`\`${word}\` has no \`end\``, line);
    return { nodes, lastLine: closer.line };
  }

  function readBranching(type: Branching["type"], tokens: Token[], line: number, depth: number): Branching {
    const pipeline = readPipeline(tokens, line);
    const { nodes: body, closer } = readList(depth + 1);
    if (!closer) throw syntaxFault(`\`${type}\` has no \`end\``, line);
    const [word, next] = closer.tokens.map(({ text }) => text);
    if (word === "end") return { type, line, lastLine: closer.line, pipeline, body, otherwise: [] };
    if (next === "if" || next === "with") {
      const chained = readBranching(next, closer.tokens.slice(2), closer.line, depth + 1);
      return { type, line, lastLine: chained.lastLine, pipeline, body, otherwise: [chained] };
    }
    const { nodes: otherwise, lastLine } = readToEnd(type, line, depth);
    return { type, line, lastLine, pipeline, body, otherwise };
  }

  const { nodes, closer } = readList(0);
  if (closer) throw syntaxFault(`\`${closer.tokens[0]?.text}\` closes nothing`, closer.line);
  return { nodes, definitions };
}
