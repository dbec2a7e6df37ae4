import { type FieldPath, isObject } from "../../kubernetes/manifest.js";
import { lineAt, SyntaxFault } from "./syntax-fault.js";

/** What a copy from a web page or a chat leaves in a file. The parser would blame the indentation. */

const CODE_FENCE = /^(```|~~~)/m;
/** The ordinary one, the figure space and the narrow one. */
const NO_BREAK_SPACE = /[\u00a0\u2007\u202f]/;
const WHERE_YAML_NEEDS_SPACE = new RegExp(`^[ -]*(?:[\\w./"'-]+:)?${NO_BREAK_SPACE.source}`, "m");

export const NO_BREAK_SPACES = {
  cause: "it has no-break spaces where YAML needs ordinary ones, as text copied from a web page often does",
  remedy: "Replace each no-break space (U+00A0) with an ordinary space.",
} as const;

/** The likelier cause, for a document that does not parse. */
export function pasteFaultIn(document: string): SyntaxFault | undefined {
  const fence = document.search(CODE_FENCE);
  if (fence !== -1) {
    const remedy = "Delete the lines that open and close the code fence.";
    return new SyntaxFault("it was pasted with its Markdown code fence", lineAt(document, fence), false, remedy);
  }
  const space = document.search(WHERE_YAML_NEEDS_SPACE);
  if (space === -1) return undefined;
  return new SyntaxFault(NO_BREAK_SPACES.cause, lineAt(document, space), false, NO_BREAK_SPACES.remedy);
}

export function hasNoBreakSpace(text: string): boolean {
  return NO_BREAK_SPACE.test(text);
}

/** Indentation with no-break spaces can parse: they become the start of a key, one level or more too far out. */
export function keyIndentedWithNoBreakSpace(value: unknown, depth = Number.POSITIVE_INFINITY): FieldPath | undefined {
  if (depth === 0) return undefined;
  const entries = Array.isArray(value) ? value.entries() : isObject(value) ? Object.entries(value) : [];
  for (const [key, item] of entries) {
    if (typeof key === "string" && hasNoBreakSpace(key.slice(0, key.startsWith("-") ? 2 : 1))) return [key];
    const below = keyIndentedWithNoBreakSpace(item, depth - 1);
    if (below) return [key, ...below];
  }
  return undefined;
}
