import { type Difference, differencesBetween } from "./differences.js";
import { isPodless, onlyRestarts } from "./harmless.js";
import { eitherOf, type Place, placeOf } from "./place.js";
import { amountsIn, isAmount, isSameAmount, type Sizing, sizingOf } from "./sizing-keys.js";
import { type Setting, TooLargeToRead } from "./syntax/setting.js";
import type { Syntax } from "./syntax/settings.js";

/** One difference between the sides of a file, and what it can do to a cluster. */
export interface Edit {
  /** `restart` replaces pods with others of the same size, and `none` touches no pod. */
  readonly effect: "sizing" | "unknown" | "restart" | "none";
  readonly sizing?: Sizing;
  readonly place: Place;
  /** On the head. For a removal it is that of the block that is left, unless the whole file goes. */
  readonly line: number;
  readonly baseLine?: number;
  readonly base?: string;
  readonly head?: string;
  readonly trail: Difference["trail"];
}

/** What a change does to one file, as its text has it. */
export interface FileEdits {
  /** Its path on the head, unless it is removed. */
  readonly file: string;
  /** Its path on the base, where it is renamed. */
  readonly formerly?: string;
  /** Undefined where they cannot be read: the file is too large, or of no known syntax. */
  readonly edits: readonly Edit[] | undefined;
  /** Those that may size something on Kubernetes, supposing that no environment reads the file. */
  readonly mayDeploy: readonly Edit[];
}

const MOST_EDITS = 50_000;

/** Throws `TooLargeToRead`. */
export function editsBetween(base: Setting[], head: Setting[], syntax: Syntax): Edit[] {
  const edits: Edit[] = [];
  for (const difference of differencesBetween(base, head)) {
    for (const edit of editsOf(difference, syntax)) edits.push(edit);
    if (edits.length > MOST_EDITS) throw new TooLargeToRead();
  }
  return edits;
}

function editsOf(difference: Difference, syntax: Syntax): Edit[] {
  const { trail } = difference;
  const place = placeOf(trail);
  const leaf = trail.at(-1) ?? { base: undefined, head: undefined };
  const kept = trail.slice(1).findLast(({ head }) => head)?.head;
  const edit = { place, trail, line: (kept ?? eitherOf(leaf)).line, baseLine: leaf.base?.line };
  const [base, head] = [leaf.base?.value || undefined, leaf.head?.value || undefined];
  if (isPodless(place)) return [{ ...edit, effect: "none" }];

  const values = [base, head].filter((value) => value !== undefined);
  // What a Secret holds is never shown.
  const isReadable = difference.of === "value" && !/Secret$/.test(place.document?.kind ?? "");
  const sizing = isReadable ? sizingOf([place.object?.kind ?? "", ...place.keys], values) : undefined;
  if (!sizing)
    return [{ ...edit, base, head, effect: onlyRestarts(difference, place, syntax) ? "restart" : "unknown" }];
  const [from, to] = [base, head].map((value) => (value === "null" || value === "~" ? undefined : value));
  return movedAmounts(from, to).map((moved) => ({ ...edit, ...moved, sizing, effect: "sizing" }));
}

/** Where two expressions differ only in the amounts that they spell out, those are what moves. */
function movedAmounts(base: string | undefined, head: string | undefined): Pick<Edit, "base" | "head">[] {
  if (isSameAmount(base, head)) return [];
  if (base === undefined || head === undefined || isAmount(base) || isAmount(head)) return [{ base, head }];
  const [before, after] = [amountsIn(base), amountsIn(head)];
  const shapeOf = (text: string): string => text.replace(/\d[\w.]*|\s+/g, "");
  if (before.length !== after.length || shapeOf(base) !== shapeOf(head)) return [{ base, head }];
  const moved = before
    .map((each, index) => ({ base: each, head: after[index] }))
    .filter((each) => each.base !== each.head);
  return moved.length > 0 ? moved.filter((each) => !isSameAmount(each.base, each.head)) : [{ base, head }];
}
