// The actions of a Go template, as far as its text shows them.

export const ACTION = /\{\{-?\s*(.*?)\s*-?\}\}/gs;
export const PRINTS_NOTHING = /^((if|with|range|end)\b|\/\*|\$\w+\s*:?=)/;
const OPENS_BLOCK = /^(if|with|range|define|block)\b/;

export interface Definition {
  readonly name: string;
  /** What stands between its `define` and its `end`. */
  readonly body: string;
  /** The offsets of all of it. */
  readonly start: number;
  readonly end: number;
}

export function definitionsIn(text: string): Definition[] {
  const definitions: Definition[] = [];
  let [name, start, bodyStart, depth] = ["", 0, 0, 0];
  for (const { 0: whole, 1: action = "", index } of text.includes("define") ? text.matchAll(ACTION) : []) {
    if (depth === 0) {
      const defined = /^define\s+"([^"]*)"/.exec(action)?.[1];
      if (defined !== undefined) [name, start, bodyStart, depth] = [defined, index, index + whole.length, 1];
    } else if (OPENS_BLOCK.test(action)) depth++;
    else if (action === "end" && --depth === 0)
      definitions.push({ name, body: text.slice(bodyStart, index), start, end: index + whole.length });
  }
  return definitions;
}
