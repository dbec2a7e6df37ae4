import { type FieldPath, isObject, type JsonObject } from "../../kubernetes/manifest.js";
import { resolvePlain } from "./scalars.js";

// Most manifests use a small part of YAML: block mappings and lists, plain scalars, quotes and brackets on one line, `|`,
// `>` and anchors. Reading that part directly is several times quicker than js-yaml. At anything else this reader gives
// up, faults included.

const UNUSUAL_CHARACTER = /[^\n\x20-\x7e\xa0-\ud7ff]/;
/** The same, less emoji. It is slower, and so comes second. */
const UNUSUAL_CODE_POINT = /(?!\ufe0f)[^\n\x20-\x7e\xa0-\ud7ff\u{10000}-\u{10ffff}]/u;
const KEY = /(?:([\w$](?:[^\n:#]{0,200}[^\n:# ])?)|"([^"\\\n]*)"|'([^'\n]*)'):(?: +|(?=\n))/y;
const QUOTED = /"([^"\\\n]*)"|'([^'\n]*)'/y;
const PLAIN_START = /[\w/.$~+(=^]|[-:][\w-]/y;
const LIST_ITEM = / *(?:(\w[\w./-]*)|"([^"\\\n]*)"|'([^'\n]*)') *([,\]])/y;
const LITERAL = /[|>](-?)\n((?: *\n){0,9})( +)[^ \n]/y;
const LITERAL_ITEM = /(?:&[\w-]+ +)?[|>]/y;
const LINE_END = /(?: +#[^\n]*| *)\n/y;
const ANCHOR = /&([\w-]+)(?: +|(?=\n))/y;
const MERGE = /(?:!!merge )?<<: +(?:\*[\w-]+|\[\*[\w-]+(?:, *\*[\w-]+){0,9}\])/y;
const ALIAS = /\*[\w-]+/y;
/** How many times its own length a document's aliases may add. More is left to the full reader, which has a budget. */
const MOST_EXPANSION = 4;
const DEEPEST = 40;
const SPACE = 0x20;

/** Thrown as it is, since making an error costs more than reading a document. */
const NOT_SIMPLE = new Error("not simple");

/** For each mapping and list, the offset of each key or item. */
type Offsets = Map<unknown, Map<string | number, number>>;

/** The value of a document that is a mapping in simple YAML, and undefined for any other. */
export function readSimple(text: string, offsets?: Offsets): JsonObject | undefined {
  if (UNUSUAL_CHARACTER.test(text) && UNUSUAL_CODE_POINT.test(text)) return undefined;
  try {
    return new SimpleReader(text.endsWith("\n") ? text : `${text}\n`, offsets).document();
  } catch (error) {
    if (error === NOT_SIMPLE) return undefined;
    throw error;
  }
}

/** Gives the offset of a field, or of its nearest ancestor. Undefined unless the document is simple. */
export function simpleLocator(text: string): ((path: FieldPath) => number) | undefined {
  const offsets: Offsets = new Map();
  const root = readSimple(text, offsets);
  if (!root) return undefined;
  return (path) => {
    let [value, offset]: [unknown, number] = [root, text.search(/(?<![^\n])[^ #\n]/)];
    for (const step of path) {
      const next = offsets.get(value)?.get(step);
      if (next === undefined) break;
      [value, offset] = [(value as JsonObject)[step], next];
    }
    return offset;
  };
}

interface Anchored {
  readonly value: unknown;
  /** With what its own aliases add. */
  readonly length: number;
  readonly height: number;
}

class SimpleReader {
  /** The offset and the column of the next thing to read. The column is -1 at the end. */
  private at = 0;
  private column = 0;
  /** Undefined for one that is still open. */
  private anchors?: Map<string, Anchored | undefined>;
  /** The characters that aliases have added. */
  private aliased = 0;
  private deepest = 0;

  constructor(
    private readonly text: string,
    private readonly offsets: Offsets | undefined,
  ) {}

  document(): JsonObject {
    this.skipToContent(0);
    if (this.column !== 0) throw NOT_SIMPLE;
    return this.mapping(0);
  }

  private mapping(depth: number): JsonObject {
    const { column } = this;
    const object: Record<string, unknown> = {};
    const offsets = this.offsets?.set(object, new Map()).get(object);
    while (this.column === column) {
      const match = this.match(KEY);
      if (!match && this.match(MERGE)) {
        this.mergeInto(object, depth);
        continue;
      }
      const key = match && scalarOf(match);
      if (key === null || key === "__proto__") throw NOT_SIMPLE;
      offsets?.set(String(key), this.at);
      this.at = KEY.lastIndex;
      object[String(key)] = this.valueOfKey(column, depth);
    }
    if (this.column > column) throw NOT_SIMPLE;
    return object;
  }

  private valueOfKey(column: number, depth: number): unknown {
    const sign = this.text[this.at];
    if (sign === "&") return this.anchored(depth, () => this.valueOfKey(column, depth));
    if (sign === "*") return this.aliases(ALIAS, depth)[0];
    if (sign !== "\n" && sign !== "#") return this.inline(column);
    this.skipToContent(this.text.indexOf("\n", this.at) + 1);
    if (this.column < column || (this.column === column && !this.isAtDash())) return null;
    const isBlock = this.isAtDash() || this.match(KEY) || !this.match(PLAIN_START);
    return isBlock ? this.block(depth + 1) : this.inline(column);
  }

  private anchored(depth: number, read: () => unknown): unknown {
    const [, name = ""] = this.take(ANCHOR);
    const { at: start, aliased, deepest } = this;
    this.deepest = depth;
    this.anchors ??= new Map();
    if ("&*".includes(this.text[start] ?? "")) throw NOT_SIMPLE;
    this.anchors.set(name, undefined);
    const value = read();
    this.anchors.set(name, {
      value,
      length: this.at - start + 1 + this.aliased - aliased,
      height: this.deepest - depth,
    });
    this.deepest = Math.max(this.deepest, deepest);
    return value;
  }

  /** The values of the aliases that end a line. */
  private aliases(pattern: RegExp, depth: number): unknown[] {
    const names = this.take(pattern)[0].match(/(?<=\*)[\w-]+/g) ?? [];
    this.take(LINE_END);
    this.skipToContent(this.at);
    return names.map((name) => {
      const target = this.anchors?.get(name);
      this.aliased += target?.length ?? 0;
      if (!target || this.aliased > MOST_EXPANSION * this.text.length) throw NOT_SIMPLE;
      this.reach(depth + target.height);
      return target.value;
    });
  }

  /** As in `buildValue`, it overrides the keys before it, and the first of its mappings wins. */
  private mergeInto(object: JsonObject, depth: number): void {
    for (const merged of this.aliases(MERGE, depth).reverse()) {
      if (!isObject(merged)) throw NOT_SIMPLE;
      Object.assign(object, merged);
      for (const [key, offset] of this.offsets?.get(merged) ?? []) this.offsets?.get(object)?.set(key, offset);
    }
  }

  private reach(depth: number): void {
    if (depth > DEEPEST) throw NOT_SIMPLE;
    if (depth > this.deepest) this.deepest = depth;
  }

  private block(depth: number): unknown {
    this.reach(depth);
    return this.isAtDash() ? this.list(depth) : this.mapping(depth);
  }

  private list(depth: number): unknown[] {
    const { column } = this;
    const items: unknown[] = [];
    const offsets = this.offsets?.set(items, new Map()).get(items);
    while (this.column === column && this.isAtDash()) {
      const start = this.afterSpaces(this.at + 1);
      this.column += start - this.at;
      this.at = start;
      // A literal stands where its text starts.
      offsets?.set(items.length, this.match(LITERAL_ITEM) ? this.text.indexOf("\n", start) + 1 : start);
      if (this.text[start] === "&") items.push(this.anchored(depth, () => this.inline(column)));
      else items.push(this.isAtDash() || this.match(KEY) ? this.block(depth + 1) : this.inline(column));
    }
    if (this.column > column) throw NOT_SIMPLE;
    return items;
  }

  /** A value that starts on the line of its key or dash, which is in `column`. */
  private inline(column: number): unknown {
    const sign = this.text[this.at];
    if (sign === "|" || sign === ">") return this.literal(column);
    const value =
      sign === "[" || sign === "{"
        ? this.brackets()
        : sign === '"' || sign === "'"
          ? this.quoted()
          : this.plain(column);
    if (this.text[this.at] === "\n") this.at++;
    else this.take(LINE_END);
    this.skipToContent(this.at);
    return value;
  }

  private quoted(): string {
    const match = this.take(QUOTED);
    return match[1] ?? match[2] ?? "";
  }

  private plain(column: number): unknown {
    if (!this.match(PLAIN_START)) throw NOT_SIMPLE;
    let source = this.plainLine();
    // Helm's `toYaml` and Kustomize wrap long values.
    while (this.text[this.at] === "\n") {
      const next = this.afterSpaces(this.at + 1);
      if (next - this.at - 1 <= column || "\n#".includes(this.text[next] ?? "")) break;
      this.at = next;
      source += ` ${this.plainLine()}`;
    }
    const value = resolvePlain(source);
    if (typeof value === "number" && !Number.isFinite(value)) throw NOT_SIMPLE;
    return value;
  }

  private plainLine(): string {
    const line = this.text.slice(this.at, this.text.indexOf("\n", this.at));
    let end = line.indexOf(" #");
    if (end === -1) end = line.length;
    while (line.charCodeAt(end - 1) === SPACE) end--;
    const source = line.slice(0, end);
    if (source.includes(": ") || source.endsWith(":")) throw NOT_SIMPLE;
    this.at += end;
    return source;
  }

  private brackets(): unknown {
    const pair = this.text.slice(this.at, this.at + 2);
    if (pair === "{}" || pair === "[]") {
      this.at += 2;
      return pair === "{}" ? {} : [];
    }
    if (pair[0] === "{") throw NOT_SIMPLE;
    this.at++;
    const items: unknown[] = [];
    for (let closed = false; !closed; ) {
      const match = this.take(LIST_ITEM);
      items.push(scalarOf(match));
      closed = match[4] === "]";
    }
    return items;
  }

  private literal(column: number): string {
    const [, strips, blankLines = "", { length: indent } = ""] = this.match(LITERAL) ?? [];
    const isFolded = this.text[this.at] === ">";
    if (indent <= column || (blankLines && (isFolded || blankLines.includes(" ".repeat(indent + 1))))) throw NOT_SIMPLE;
    const lines: string[] = [];
    let start = this.text.indexOf("\n", this.at) + 1;
    while (start < this.text.length) {
      const [content, end] = [this.afterSpaces(start), this.text.indexOf("\n", start)];
      if (content < end && content - start < indent) break;
      lines.push(this.text.slice(start + indent, end));
      start = end + 1;
    }
    while (lines.at(-1) === "") lines.pop();
    this.skipToContent(start);
    // A line that is indented further keeps the breaks around it.
    if (isFolded && lines.some((line) => line.startsWith(" "))) throw NOT_SIMPLE;
    const text = lines.join("\n");
    return (isFolded ? text.replace(/\n(\n*)/g, (_, more) => more || " ") : text) + (strips ? "" : "\n");
  }

  /** Passes over empty lines and comments. */
  private skipToContent(lineStart: number): void {
    const { text } = this;
    for (let start = lineStart; start < text.length; start = text.indexOf("\n", this.at) + 1) {
      this.at = this.afterSpaces(start);
      this.column = this.at - start;
      if (text[this.at] !== "\n" && text[this.at] !== "#") return;
    }
    this.column = -1;
  }

  private afterSpaces(from: number): number {
    let at = from;
    while (this.text.charCodeAt(at) === SPACE) at++;
    return at;
  }

  private isAtDash(): boolean {
    return this.text.startsWith("- ", this.at);
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  private take(pattern: RegExp): RegExpExecArray {
    const match = this.match(pattern);
    if (!match) throw NOT_SIMPLE;
    this.at = pattern.lastIndex;
    return match;
  }
}

/** Of a match whose first three groups are a plain, a double-quoted and a single-quoted scalar. */
function scalarOf(match: RegExpExecArray): unknown {
  return match[1] === undefined ? (match[2] ?? match[3]) : resolvePlain(match[1]);
}
