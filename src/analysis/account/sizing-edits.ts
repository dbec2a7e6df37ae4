import type { Edit } from "../../environments/account/edits.js";
import { likelyTotalOf } from "../../environments/account/likely-total.js";
import type { SizingEdit } from "../../report/report.js";
import type { MovedField } from "./moved-fields.js";
import type { Outcome } from "./outcomes.js";

const LONGEST_VALUE = 120;
const MOST_TOTALLED = 200;

export interface OpenEdit {
  readonly file: string;
  readonly edit: Edit;
  readonly is: Exclude<Outcome["is"], "settled">;
}

/** In the order of their lines. */
export function toSizingEdits(edits: readonly OpenEdit[]): SizingEdit[] {
  const totalled = new Map<object, Set<string | undefined>>();
  const inOrder = edits.toSorted((a, b) => (a.file === b.file ? a.edit.line - b.edit.line : a.file < b.file ? -1 : 1));
  return inOrder.map(({ file, edit, is }, index) => {
    const { path, object, when } = edit.place;
    const total = is !== "unmeasured" || index >= MOST_TOTALLED ? undefined : likelyTotalOf(edit.trail);
    const conditions = (total && totalled.get(total.block)) ?? new Set();
    const isFirst = total !== undefined && !conditions.has(when);
    if (total) totalled.set(total.block, conditions.add(when));
    return {
      file,
      line: edit.line,
      path,
      base: edit.base?.slice(0, LONGEST_VALUE) ?? null,
      head: edit.head?.slice(0, LONGEST_VALUE) ?? null,
      ...(object?.name && { workload: `${object.kind} ${object.name}` }),
      ...(when !== undefined && { when }),
      ...(isFirst && { likelyChange: total.change }),
      ...(is === "moves-nothing" && { movesNothing: true }),
      ...((is === "in-totals" || is === "as-estimate") && { counted: is }),
    };
  });
}

/** A size that moves in a rendered object though no edit spells it out, as after a chart's upgrade. */
export function fromField({ manifest, path, base, head, location }: MovedField): SizingEdit {
  const { file, line } = location();
  return {
    file,
    line,
    path: path.slice(path.length > 2 && path[0] === "spec" ? 1 : 0).join("."),
    base: base?.slice(0, LONGEST_VALUE) ?? null,
    head: head?.slice(0, LONGEST_VALUE) ?? null,
    workload: `${manifest.kind} ${manifest.name}`,
  };
}
