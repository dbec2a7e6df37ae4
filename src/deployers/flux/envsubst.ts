/** Mirrors the `envsubst` package of fluxcd/pkg, as kustomize-controller 1.9 uses it. */

/** `${name}`, with an operator and its arguments. */
export interface Expression {
  readonly written: string;
  readonly name: string;
  readonly operator: string;
  readonly parameters: readonly Part[];
}
export type Part = string | Expression;

const DEEPEST = 20;
const NAME = /[\p{L}\p{Nd}_]+/uy;
const DEFAULT = /:[-=?+]|=/y;
const OTHER_OPERATOR = /[,^]{1,2}|\/[/#%]?|#{1,2}|%{1,2}|:/y;

class Malformed extends Error {}

/** The text in parts. A `${` that Flux cannot parse stays text, and is listed in `malformed`. */
export function parseTemplate(text: string): { parts: Part[]; malformed: string[] } {
  const [parts, malformed]: [Part[], string[]] = [[], []];
  const opening = /\$[${]/g;
  let end = 0;
  for (let found = opening.exec(text); found; found = opening.exec(text)) {
    parts.push(text.slice(end, found.index));
    const expression = found[0] === "${" ? tryParse(text, found.index) : undefined;
    if (found[0] === "${" && !expression)
      malformed.push(text.slice(found.index, found.index + 40).split("\n")[0] ?? "");
    parts.push(expression ?? (found[0] === "$$" ? "$" : "${"));
    end = found.index + (expression?.written.length ?? 2);
    opening.lastIndex = end;
  }
  return { parts: [...parts, text.slice(end)], malformed };
}

const LONGEST_EXPRESSION = 4096;

function tryParse(text: string, start: number): Expression | undefined {
  try {
    return new Parser(text.slice(start, start + LONGEST_EXPRESSION)).expression(0);
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

class Parser {
  #at = 0;

  constructor(private readonly text: string) {}

  expression(depth: number): Expression {
    if (depth > DEEPEST) throw new Malformed();
    const start = this.#at;
    this.#at += "${".length;
    const isLength = this.#take(/#/y) !== undefined;
    const name = this.#need(NAME);
    const operator = isLength ? "length" : (this.#take(DEFAULT) ?? this.#take(OTHER_OPERATOR) ?? "");
    const parameters = this.#parameters(operator, depth);
    this.#need(/\}/y);
    return { written: this.text.slice(start, this.#at), name, operator, parameters };
  }

  #parameters(operator: string, depth: number): Part[] {
    const parameter = (literal: RegExp): Part =>
      this.text.startsWith("${", this.#at) ? this.expression(depth + 1) : this.#need(literal);
    const isClosed = (): boolean => this.text[this.#at] === "}";
    const toBrace = /(?:(?!\$\{)[^}])+/y;
    if (hasDefault({ operator })) {
      const parts: Part[] = [];
      while (!isClosed()) parts.push(parameter(toBrace));
      return parts;
    }
    if (operator === ":") {
      const offset = parameter(/(?:(?!\$\{)[^:}])+/y);
      return this.#take(/:+/y) ? [offset, parameter(toBrace)] : [offset];
    }
    if (/^[#%]/.test(operator)) return [parameter(toBrace)];
    if (!operator.startsWith("/")) return [];
    const unescaped = (part: Part): Part =>
      typeof part === "string" ? part.replace(/\\([/\\])|\$(\$)/g, "$1$2") : part;
    const search = unescaped(parameter(/(?:\\[/\\]|\$\$|(?!\$\{)[^/])+/y));
    this.#need(/\/+/y);
    return isClosed() ? [search] : [search, unescaped(parameter(/(?:\$\$|(?!\$\{)[^}])+/y))];
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.text)?.[0];
    this.#at += found?.length ?? 0;
    return found;
  }

  #need(pattern: RegExp): string {
    const found = this.#take(pattern);
    if (found === undefined) throw new Malformed();
    return found;
  }
}

/** Flux reads `:+` and `:?` as it reads `:-`, unlike a shell. */
export function hasDefault({ operator }: Pick<Expression, "operator">): boolean {
  return /^(:[-=?+]|=)$/.test(operator);
}

/** Undefined where `lookUp` does not know a variable that it needs. */
export function evaluate(part: Part, lookUp: (expression: Expression) => string | undefined): string | undefined {
  if (typeof part === "string") return part;
  const value = lookUp(part);
  if (value === undefined || (value !== "" && hasDefault(part))) return value;
  const parameters = part.parameters.map((each) => evaluate(each, lookUp));
  return parameters.every((each) => each !== undefined) ? operate(part.operator, value, parameters) : undefined;
}

function operate(operator: string, value: string, parameters: readonly string[]): string | undefined {
  const [first = "", second] = parameters;
  switch (operator) {
    case "length":
      return String(Buffer.byteLength(value));
    case ",":
      return value.replace(/^./u, (letter) => letter.toLowerCase());
    case ",,":
      return value.toLowerCase();
    case "^":
      return value.replace(/^./u, (letter) => letter.toUpperCase());
    case "^^":
      return value.toUpperCase();
    case ":":
      return substring(value, first, second);
    case "/":
      return value.replace(first, () => second ?? "");
    case "//":
      return value.replaceAll(first, () => second ?? "");
    case "/#":
      return second !== undefined && value.startsWith(first) ? second + value.slice(first.length) : value;
    case "/%":
      return second !== undefined && value.endsWith(first)
        ? value.slice(0, value.length - first.length) + second
        : value;
    case "#":
    case "##":
      return withoutPrefix(value, first, operator === "##");
    case "%":
    case "%%":
      return reversed(withoutPrefix(reversed(value), reversed(first), operator === "%%"));
    default:
      return value || parameters.join("");
  }
}

function substring(value: string, offset: string, length: string | undefined): string {
  if (![offset, length ?? "0"].every((each) => /^[+-]?\d+$/.test(each))) return value;
  const start = Number(offset) < 0 ? Math.max(0, value.length + Number(offset)) : Number(offset);
  return value.slice(start, length === undefined ? undefined : Math.max(start, start + Number(length)));
}

function reversed(text: string): string {
  return [...text].reverse().join("");
}

/** Flux's own copy of Go's `path.Match`, in which `*` and `?` match a slash too. Never the empty prefix. */
function withoutPrefix(value: string, pattern: string, isLongest: boolean): string {
  // The lengths of the prefixes that the pattern matches so far, so that no pattern can take long.
  let lengths = [0];
  for (const [token] of pattern.matchAll(/\\.|\[\^?[^\]]+\]|./gs)) {
    const [shortest] = lengths;
    if (shortest === undefined) return value;
    lengths =
      token === "*"
        ? Array.from({ length: value.length - shortest + 1 }, (_, more) => shortest + more)
        : lengths.filter((at) => at < value.length && matches(token, value.charAt(at))).map((at) => at + 1);
  }
  return value.slice(lengths.filter((length) => length > 0).at(isLongest ? -1 : 0) ?? 0);
}

function matches(token: string, letter: string): boolean {
  if (token.length < 3) return token === "?" || token.at(-1) === letter;
  const isNegated = token[1] === "^";
  const ranges = [...token.slice(isNegated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gs)];
  return ranges.some(([, low = "", high = low]) => low <= letter && letter <= high) !== isNegated;
}
