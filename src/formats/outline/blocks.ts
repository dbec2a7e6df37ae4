import type { Location } from "../../kubernetes/manifest.js";
import type { Severity } from "../../report/report.js";

/**
 * What the terminal and the comment both say, before either gives it a look.
 * Every string follows `prose.ts`.
 */
export type Block =
  | { readonly type: "heading"; readonly tone?: Tone; readonly text: string }
  | { readonly type: "paragraph"; readonly text: string }
  /** The title of the table below it. */
  | { readonly type: "caption"; readonly text: string }
  /** A note that `continues` the block above it has no blank line before it in a terminal. */
  | { readonly type: "note"; readonly text: string; readonly continues?: boolean }
  | { readonly type: "list"; readonly title?: string; readonly items: readonly string[] }
  | FindingBlock
  | Table
  | Fold;

export type Tone = Severity | "good" | "unknown";

export interface FindingBlock {
  readonly type: "finding";
  readonly tone: Tone;
  /** Absent when the heading above has said it. */
  readonly title?: string;
  /** Absent when there is room for the title alone. */
  readonly reason?: string;
  readonly remedy?: string;
  readonly rule: string;
  readonly location: Location;
}

export interface Table {
  readonly type: "table";
  readonly columns: readonly { readonly title: string; readonly align: "left" | "right" }[];
  readonly rows: readonly (readonly Cell[])[];
}

/** The summary holds no text from users. */
export interface Fold {
  readonly type: "fold";
  readonly summary: string;
  readonly blocks: readonly Block[];
  /** What a terminal, where no fold opens at a click, shows under the summary. */
  readonly preview: readonly Block[];
}

/** A cell with a `location` links to it, where there are links. */
export type Cell =
  string | { readonly text: string; readonly tone?: Tone; readonly bar?: number; readonly location?: Location };

export interface Column<Row> {
  readonly title: string;
  readonly align?: "left";
  cell(row: Row): Cell;
}

/** A table of the first `most` rows, without the columns that are empty in all of them. */
export function table<Row>(columns: readonly Column<Row>[], rows: readonly Row[], most = rows.length): Block[] {
  const shown = rows.slice(0, most);
  if (shown.length === 0) return [];
  const filled = columns
    .map((column) => ({ ...column, cells: shown.map(column.cell) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ""));
  return [
    {
      type: "table",
      columns: filled.map(({ title, align }) => ({ title, align: align ?? "right" })),
      rows: shown.map((_, index) => filled.map(({ cells }) => cells[index] ?? "")),
    },
    ...andMore(rows.length - shown.length),
  ];
}

export function list(items: readonly string[], most: number, title?: string): Block[] {
  const shown = items.slice(0, most);
  return shown.length > 0 ? [{ type: "list", title, items: shown }, ...andMore(items.length - shown.length)] : [];
}

export function andMore(count: number): Block[] {
  return count > 0 ? [{ type: "note", text: `… and ${count} more.`, continues: true }] : [];
}

export function fold(summary: string, blocks: readonly Block[], preview: readonly Block[] = []): Block[] {
  return blocks.length > 0 ? [{ type: "fold", summary, blocks, preview }] : [];
}
