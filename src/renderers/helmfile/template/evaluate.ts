import { isObject, valueAt } from "../../../kubernetes/manifest.js";
import { code } from "../../../prose.js";
import {
  CHOICE_FUNCTIONS,
  isTrue,
  LONGEST_TEXT,
  NEVER_RUN,
  OTHER_FUNCTIONS,
  printed,
  sortedEntries,
  TEXT_FUNCTIONS,
} from "./functions.js";
import {
  type Branching,
  type Node,
  type Operand,
  type Pipeline,
  parseTemplate,
  type Template,
  TemplateFault,
} from "./parse.js";
import { guessOf, UNKNOWN_TEXT, Unknown } from "./unknown.js";

/** Lines of the template whose output rests on something unknown. */
export interface Doubt {
  readonly why: string;
  readonly line: number;
  readonly lastLine: number;
  /** Whether it stands for whole lines of output, which could set anything. */
  readonly isBlock?: boolean;
}

export interface Evaluated {
  readonly text: string;
  /** For each line of the text, the line of the template that wrote its end. */
  readonly lines: readonly number[];
  readonly doubts: readonly Doubt[];
}

/** What is left of the work that the templates of one file may cause. */
export interface Allowance {
  steps: number;
}

/** Runs a function that reads the checkout, or that is not built in. */
export type OuterFunction = (name: string, args: readonly unknown[]) => unknown;

interface Scope {
  readonly variables: Map<string, unknown>;
  readonly outer?: Scope;
}

const DEEPEST = 100;
/** These look at the top of a value only, so its size costs nothing. */
const SHALLOW =
  /^(not|default|empty|coalesce|ternary|hasKey|get|getOrNil|sprigGet|dig|index|set|required|kindIs|list|dict|first)$/;
const TEXT_PER_STEP = 64;

/** Runs a Go template as Helmfile does, but goes on past what is unknown and notes where it did. */
export function evaluate(template: Template, data: unknown, outer: OuterFunction, allowance: Allowance): Evaluated {
  const run = new Run(new Map(template.definitions), outer, allowance, 0);
  run.all(template.nodes, data, rootScope(data));
  return run;
}

function rootScope(data: unknown): Scope {
  return { variables: new Map([["$", data]]) };
}

class Run implements Evaluated {
  text = "";
  readonly lines: number[] = [];
  readonly doubts: Doubt[] = [];
  #row = 0;
  #isRowBlank = true;
  /** Whether it runs a template that another called. Its lines may be another file's, so a fault takes the caller's. */
  #isNested = false;

  constructor(
    private readonly definitions: Map<string, readonly Node[]>,
    private readonly outer: OuterFunction,
    private readonly allowance: Allowance,
    private depth: number,
  ) {}

  all(nodes: readonly Node[], dot: unknown, outer: Scope): "break" | "continue" | undefined {
    if (++this.depth > 3 * DEEPEST) throw new TemplateFault("it calls itself too often");
    const scope = { variables: new Map(), outer };
    let signal: "break" | "continue" | undefined;
    this.#spend(1);
    for (const node of nodes) {
      try {
        signal = this.#one(node, dot, scope);
      } catch (error) {
        if (!(error instanceof TemplateFault) || error.line !== undefined || this.#isNested) throw error;
        throw new TemplateFault(error.message, node.line);
      }
      if (signal) break;
    }
    this.depth--;
    return signal;
  }

  #one(node: Node, dot: unknown, scope: Scope): "break" | "continue" | undefined {
    switch (node.type) {
      case "break":
      case "continue":
        return node.type;
      case "text":
        this.#write(node.text, node.line, 1);
        return undefined;
      case "print": {
        const value = this.#pipeline(node.pipeline, dot, scope);
        if (node.pipeline.variables.length === 0) this.#print(value, node.line);
        return undefined;
      }
      case "template":
        this.#print(this.#include(node.name, this.#pipeline(node.pipeline, dot, scope)), node.line);
        return undefined;
      default:
        return this.#branch(node, dot, { variables: new Map(), outer: scope });
    }
  }

  #branch(node: Branching, dot: unknown, scope: Scope): "break" | "continue" | undefined {
    const { type, line, lastLine, pipeline, body, otherwise } = node;
    const given = this.#pipeline(pipeline, dot, scope);
    if (given instanceof Unknown) this.doubts.push({ why: given.why, line, lastLine });
    const value = guessOf(given);
    if (!isTrue(value) || (type === "range" && typeof value === "string")) return this.all(otherwise, dot, scope);
    if (type !== "range") return this.all(body, type === "with" ? given : dot, scope);
    if (typeof value === "number") this.#spend(Math.abs(value));
    const items = typeof value === "number" ? Array.from({ length: value }, (_, index) => index) : [value].flat();
    for (const [key, item] of isObject(value) ? sortedEntries(value) : items.entries()) {
      const values = pipeline.variables.length > 1 ? [key, item] : [item];
      for (const [index, name] of pipeline.variables.entries()) scope.variables.set(name, values[index]);
      if (this.all(body, item, scope) === "break") break;
    }
    return undefined;
  }

  #print(value: unknown, line: number): void {
    const guess = guessOf(value);
    this.#weigh(guess);
    let text = guess === null ? "<no value>" : printed(guess);
    if (value instanceof Unknown) {
      const isBare = value.isBlank && /^(<no value>|)$/.test(text.replace(UNKNOWN_TEXT, "").trim());
      const isBlock = isBare && (this.#isRowBlank || text.startsWith("\n"));
      if (isBare) text = isBlock ? "" : UNKNOWN_TEXT;
      this.doubts.push({ why: value.why, line, lastLine: line, isBlock });
    }
    this.#write(text, line, 0);
  }

  /** @param stride how far the template moves on with each line of the text */
  #write(text: string, line: number, stride: number): void {
    this.#spend(1 + text.length / TEXT_PER_STEP);
    this.text += text;
    if (this.text.length > LONGEST_TEXT) throw new TemplateFault("it makes too long a text");
    for (const [index, part] of text.split("\n").entries()) {
      if (index > 0) [this.#row, this.#isRowBlank] = [this.#row + 1, true];
      const isBlank = part.trim() === "";
      if (!isBlank || this.lines[this.#row] === undefined) this.lines[this.#row] = line + index * stride;
      this.#isRowBlank &&= isBlank;
    }
  }

  #pipeline({ variables, declares, commands }: Pipeline, dot: unknown, scope: Scope): unknown {
    let piped: unknown[] = [];
    for (const [first, ...rest] of commands) {
      if (!first) throw new TemplateFault("a pipeline has an empty step");
      if (!("call" in first) && rest.length + piped.length > 0) throw new TemplateFault("it calls what is no function");
      const args = [...rest.map((each) => () => this.#operand(each, dot, scope)), ...piped.map((each) => () => each)];
      piped = [this.#operand(first, dot, scope, args)];
    }
    const [value = null] = piped;
    for (const name of variables) (declares ? scope : holderOf(name, scope)).variables.set(name, value);
    return value;
  }

  #operand(operand: Operand, dot: unknown, scope: Scope, args: readonly (() => unknown)[] = []): unknown {
    this.#spend(1);
    let value = dot;
    if ("literal" in operand) value = operand.literal;
    else if ("variable" in operand) value = holderOf(operand.variable, scope).variables.get(operand.variable);
    else if ("inner" in operand) value = this.#pipeline(operand.inner, dot, scope);
    else if ("call" in operand) value = this.#call(operand.call, args);
    const { fields } = operand;
    if (fields.length === 0) return value;
    const found = valueAt(guessOf(value), fields);
    if (value instanceof Unknown)
      return new Unknown(value.why, found ?? (value.guess === UNKNOWN_TEXT ? UNKNOWN_TEXT : null));
    const isSecret = typeof found === "string" && found.includes(UNKNOWN_TEXT);
    // Helmfile would stop here, unless the deploying host supplies the value.
    return found === undefined || isSecret
      ? new Unknown(`the value ${code(`.${fields.join(".")}`)}`, found ?? null)
      : found;
  }

  #call(name: string, lazyArgs: readonly (() => unknown)[]): unknown {
    if (name === "and" || name === "or") return firstThatIs(name === "or", lazyArgs);
    if (NEVER_RUN.test(name)) return new Unknown(`${code(name)}, which is never run`);
    const given = lazyArgs.map((each) => each());
    const unknowns = given.filter((each) => each instanceof Unknown);
    const [unknown] = unknowns;
    const [choice, textual, other] = [CHOICE_FUNCTIONS, TEXT_FUNCTIONS, OTHER_FUNCTIONS].map((functions) =>
      Object.hasOwn(functions, name) ? functions[name] : undefined,
    );
    if (unknown && !choice && !textual && unknowns.some(({ isBlank }) => isBlank)) return new Unknown(unknown.why);
    const args = given.map((each) =>
      textual && each instanceof Unknown ? each.guess || standIn(each) : guessOf(each),
    );
    const run = (): unknown => {
      if (name === "include") return this.#include(printed(args[0]), args[1]);
      if (name === "tpl") return this.#tpl(printed(args[0]), args[1]);
      if (!SHALLOW.test(name)) this.#weigh(args);
      const result = (choice ?? textual ?? other)?.(...args);
      return result === undefined ? this.outer(name, args) : result;
    };
    if (!unknown) return run();
    try {
      return new Unknown(unknown.why, guessOf(run()));
    } catch (error) {
      if (error instanceof TemplateFault && this.allowance.steps > 0) return new Unknown(unknown.why);
      throw error;
    }
  }

  #tpl(text: string, data: unknown): unknown {
    this.#spend(text.length);
    const { nodes, definitions } = parseTemplate(text);
    for (const [name, each] of definitions) this.definitions.set(name, each);
    return this.#nested(nodes, data);
  }

  #include(name: string, data: unknown): unknown {
    const nodes = this.definitions.get(name);
    if (!nodes) throw new TemplateFault(`no template is called ${code(name)}`);
    return this.#nested(nodes, data);
  }

  #nested(nodes: readonly Node[], data: unknown): unknown {
    const run = new Run(this.definitions, this.outer, this.allowance, this.depth);
    run.#isNested = true;
    run.all(nodes, data ?? null, rootScope(data ?? null));
    const [doubt] = run.doubts;
    return doubt ? new Unknown(doubt.why, run.text) : run.text;
  }

  /** Charges for a value's size. Maps can share parts or hold themselves, so a small template can make a huge one. */
  #weigh(value: unknown, depth = 0): void {
    if (depth > DEEPEST) throw new TemplateFault("a value is nested too deeply");
    this.#spend(typeof value === "string" ? 1 + value.length / TEXT_PER_STEP : 1);
    if (typeof value !== "object" || value === null) return;
    for (const [key, item] of Object.entries(value)) {
      this.#spend(key.length / TEXT_PER_STEP);
      this.#weigh(item, depth + 1);
    }
  }

  #spend(steps: number): void {
    this.allowance.steps -= steps;
    if (this.allowance.steps < 0) throw new TemplateFault("it takes too many steps");
  }
}

function standIn({ guess, isBlank }: Unknown): unknown {
  return isBlank ? UNKNOWN_TEXT : guess;
}

function holderOf(name: string, innermost: Scope): Scope {
  for (let scope: Scope | undefined = innermost; scope; scope = scope.outer)
    if (scope.variables.has(name)) return scope;
  throw new TemplateFault(`the variable ${code(name)} is not defined`);
}

/** `or` and `and`, which stop at the first argument that decides. */
function firstThatIs(truth: boolean, args: readonly (() => unknown)[]): unknown {
  let [value, unknown]: [unknown, Unknown | undefined] = [null, undefined];
  for (const each of args) {
    value = each();
    if (value instanceof Unknown) unknown ??= value;
    if (isTrue(guessOf(value)) === truth) break;
  }
  return unknown ? new Unknown(unknown.why, guessOf(value)) : value;
}
