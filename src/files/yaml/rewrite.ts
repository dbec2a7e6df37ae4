import { SCALAR_STYLE } from "js-yaml";
import type { FieldPath } from "../../kubernetes/manifest.js";
import { type Entry, entriesAlong, type Spot } from "./positions.js";
import { resolvePlain } from "./scalars.js";

/** Replaces the text between two offsets of one line. */
export interface Splice {
  readonly from: number;
  readonly to: number;
  readonly text: string;
}

const STEP = "  ";

/** How to set a scalar within one line, keeping comments, quotes and layout. Undefined where that cannot be done. */
export function spliceFor(
  text: string,
  root: Entry,
  path: FieldPath,
  value: string | number,
  isJson: boolean,
): Splice | undefined {
  const entries = entriesAlong(root, path);
  const entry = entries.at(-1) ?? root;
  const { spot } = entry;
  const missing = path.slice(entries.length - 1);
  if (entries.some((each) => each.spot.shared || each.merged) || missing.some((step) => typeof step === "number"))
    return undefined;
  const inFlow = entries.slice(0, -1).some((each) => each.spot.flow);
  const written = isJson ? JSON.stringify(value) : plainOrQuoted(value);
  const key = (step: string | number): string => (isJson ? JSON.stringify(step) : plainOrQuoted(step));
  const block = (indent: string): string =>
    missing.map((step, depth) => `${indent}${STEP.repeat(depth)}${key(step)}:`).join("\n");

  if (spot.kind === "scalar" && spot.start >= 0)
    return missing.length === 0 ? replaceScalar(text, spot, value, written) : undefined;
  if (spot.kind === "sequence" || (spot.kind === "mapping" && missing.length === 0)) return undefined;

  const isKeyed = typeof path[entries.length - 2] === "string";
  const isEmpty = spot.children.size === 0;
  const line = lineAround(text, entry.start);
  const [head, gap = ""] = /^.*?:(?=\s|$)( *\{ *\})?/.exec(text.slice(entry.start, line.end)) ?? [];
  if (isEmpty && !inFlow && isKeyed && head !== undefined && (gap !== "") === spot.flow) {
    const colon = entry.start + head.length - gap.length;
    const rest = text.slice(colon + gap.length, line.end);
    const indent = indentOf(text, entry);
    const below = missing.length === 0 ? ` ${written}${rest}` : `${rest}\n${block(indent + STEP)} ${written}`;
    return indent !== undefined && /^\s*(#|$)/.test(rest) ? { from: colon, to: line.end, text: below } : undefined;
  }
  if (spot.flow) {
    const nested = missing.reduceRight(
      (inner: string, step, depth) => (depth === 0 ? `${key(step)}: ${inner}` : `{${key(step)}: ${inner}}`),
      written,
    );
    const at = spot.start + (text[spot.start + 1] === " " ? 2 : 1);
    return text[spot.start] === "{" ? { from: at, to: at, text: isEmpty ? nested : `${nested}, ` } : undefined;
  }
  return isEmpty ? undefined : addToBlock(text, spot, (indent) => `${block(indent)} ${written}`);
}

function replaceScalar(text: string, { scalar }: Spot, value: string | number, written: string): Splice | undefined {
  if (!scalar || scalar.tagStart >= 0 || text.slice(scalar.valueStart, scalar.valueEnd).includes("\n"))
    return undefined;
  const { style, valueStart, valueEnd } = scalar;
  if (style === SCALAR_STYLE.PLAIN) return { from: valueStart, to: valueEnd, text: written };
  if (style !== SCALAR_STYLE.SINGLE_QUOTED && style !== SCALAR_STYLE.DOUBLE_QUOTED) return undefined;
  const single = style === SCALAR_STYLE.SINGLE_QUOTED && typeof value === "string" && !value.includes("\n");
  return {
    from: valueStart - 1,
    to: valueEnd + 1,
    text: single ? `'${value.replaceAll("'", "''")}'` : JSON.stringify(value),
  };
}

/** After the last entry that fits on one line, or else before the first. */
function addToBlock(text: string, { children }: Spot, lines: (indent: string) => string): Splice | undefined {
  const own = [...children.values()].filter(({ merged }) => !merged);
  const [first] = own;
  if (!first) return undefined;
  const indent = indentOf(text, first);
  if (indent === undefined) return undefined;
  const last = own.findLast(
    ({ start, spot: { scalar } }) =>
      scalar && scalar.valueStart > start && scalar.valueEnd <= lineAround(text, start).end,
  );
  if (!last) return { from: first.start, to: first.start, text: `${lines(indent).trimStart()}\n${indent}` };
  const { end } = lineAround(text, last.start);
  return { from: end, to: end, text: `\n${lines(indent)}` };
}

/** Undefined for a key that has more than spaces and list dashes before it, such as an anchor. */
function indentOf(text: string, { start }: Entry): string | undefined {
  const lead = text.slice(lineAround(text, start).start, start);
  return start >= 0 && /^[ -]*$/.test(lead) ? " ".repeat(lead.length) : undefined;
}

export function lineAround(text: string, offset: number): { start: number; end: number } {
  const end = text.indexOf("\n", offset);
  return { start: offset <= 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1, end: end === -1 ? text.length : end };
}

/** A whole number may go without quotes even as a quantity, unless YAML would read it as another number. */
function plainOrQuoted(value: string | number): string {
  const text = String(value);
  return /^-?[\w./][\w./ =-]*$/.test(text) && !text.endsWith(" ") && String(resolvePlain(text)) === text
    ? text
    : JSON.stringify(value);
}
