import { checkNesting, READING_LIMITS, type Setting, type SettingFactory, TooLargeToRead } from "./setting.js";
import { type Comments, type Token, tokensOf } from "./tokens.js";

const ASSIGNS = /^(\+?:{1,3}|:?=|[?!]:)$/;
const JOINS_LINES = /^([-+*/.?:|&=]|&&|\|\||=>|then|else)$/;
const MOST_WORDS_IN_A_KEY = 4;

/** Calls that only give a literal its type, and the unit that each adds. */
const WRAPPERS: readonly (readonly [RegExp, string])[] = [
  [/kibibytes$/i, "Ki"],
  [/mebibytes$/i, "Mi"],
  [/gibibytes$/i, "Gi"],
  [/tebibytes$/i, "Ti"],
  [/cpu[._]millis$/i, "m"],
  [/(cpu[._]units|from_?(string|number)|mustparse|(^|\.)(quantity|string|number|int\d*)(ptr)?|ptr\.to)$/i, ""],
];

/**
 * Reads a language with braces by its keys, calls and blocks, and evaluates nothing. `a: b`, `a = b`, `a(b)` and
 * `a { b }` all put `b` under `a`, which is as much as Jsonnet, CUE, HCL and cdk8s code have in common.
 */
export function readCode(text: string, comments: Comments, factory: SettingFactory): Setting[] {
  const reader = new CodeReader(tokensOf(text, comments), factory);
  return [factory.create("", 1, undefined, reader.entries(0))];
}

class CodeReader {
  #next: Token | undefined;
  #last: Token | undefined;
  #taken = 0;

  constructor(
    private readonly tokens: Iterator<Token, void>,
    private readonly factory: SettingFactory,
  ) {
    this.#take();
  }

  /** Up to the bracket that closes them. */
  entries(depth: number): Setting[] {
    checkNesting(depth);
    const entries: Setting[] = [];
    while (this.#next) {
      if (!isMark(this.#next, ",;)]}")) entries.push(this.#entry(this.#next, depth));
      else if (isMark(this.#take(), ")]}") && depth > 0) break;
    }
    return entries;
  }

  #entry(first: Token, depth: number): Setting {
    const keys: Token[] = [];
    const children: Setting[] = [];
    let words: Token[] = [];
    for (let token = this.#next; token && (token === first || !this.#endsEntry(token)); token = this.#next) {
      this.#take();
      const key = words.at(-1);
      if (token.type === "mark" && ASSIGNS.test(token.text) && key && children.length === 0 && isKey(words)) {
        checkNesting(depth + keys.push(key));
        words = [];
      } else if (isMark(token, "([{")) {
        const callee = takeCallee(words, token);
        const inner = this.entries(depth + keys.length + 2);
        const literal = token.text === "(" ? unwrapped(callee, inner) : undefined;
        if (literal !== undefined) words.push({ ...token, type: "string", text: literal });
        else if (callee) children.push(this.factory.create(callee, token.line, undefined, inner));
        else for (const child of inner) children.push(child);
      } else {
        words.push(token);
      }
    }
    const line = words[0]?.line ?? first.line;
    const value = words.map(({ text }) => text).join(" ");
    const isLeaf = children.length === 0;
    if (!isLeaf && /[\p{L}\d]/u.test(value)) children.push(this.factory.create("", line, value));
    const innermost = this.factory.create(keys.pop()?.text ?? "", line, isLeaf ? value : undefined, children);
    return keys.reduceRight((inner, key) => this.factory.create(key.text, key.line, undefined, [inner]), innermost);
  }

  #endsEntry(token: Token): boolean {
    const joins = (each: Token | undefined): boolean => each?.type !== "string" && JOINS_LINES.test(each?.text ?? "");
    return isMark(token, ",;)]}") || (token.startsLine && !joins(token) && !joins(this.#last));
  }

  #take(): Token | undefined {
    if (++this.#taken > 4 * READING_LIMITS.settings) throw new TooLargeToRead();
    this.#last = this.#next;
    this.#next = this.tokens.next().value ?? undefined;
    return this.#last;
  }
}

function isMark(token: Token | undefined, marks: string): boolean {
  return token?.type === "mark" && token.text.length === 1 && marks.includes(token.text);
}

/** Such as `memory`, `"nvidia.com/gpu"` or `export const replicas`. */
function isKey(words: readonly Token[]): boolean {
  return words.length <= MOST_WORDS_IN_A_KEY && words.every(({ type }) => type === "name" || type === "string");
}

/** Removes the name before a bracket from the words: a function, or a block's type and labels. */
function takeCallee(words: Token[], { text: bracket }: Token): string {
  const names: string[] = [];
  const isPart = (token: Token | undefined): boolean =>
    token?.type === "name" || (bracket === "{" && token?.type === "string");
  while (isPart(words.at(-1)) && names.length < (bracket === "{" ? MOST_WORDS_IN_A_KEY : 1)) {
    names.unshift(words.pop()?.text ?? "");
  }
  return names.join(".");
}

function unwrapped(callee: string, [argument, ...others]: readonly Setting[]): string | undefined {
  const unit = WRAPPERS.find(([name]) => name.test(callee))?.[1];
  const isLiteral = others.length === 0 && argument?.key === "" && argument.value !== undefined;
  return unit !== undefined && isLiteral ? `${argument.value}${unit}` : undefined;
}
