import { quantityOf } from "../../analysis/measures/amounts.js";
import { code, counted } from "../../prose.js";
import type { Report, SizingEdit } from "../../report/report.js";
import { HEADLINE_KEYS, signed } from "../figures.js";
import { type Block, type Column, fold, table } from "./blocks.js";

const MOST_OPEN = 8;
const MOST_KEYS_SHOWN = 5;
const LONGEST_VALUE = 40;

/** Plainly apart from the measured figures, since nothing has checked these. */
export function sizingEditBlocks({ sizingEdits = [] }: Report, rows: number): Block[] {
  const section = (text: string, edits: readonly SizingEdit[]): Block[] => {
    if (edits.length === 0 || rows === 0) return [];
    // Those that replace an amount say the most.
    const ranked = edits.length > MOST_OPEN ? edits.toSorted((a, b) => weightOf(b) - weightOf(a)) : edits;
    const open = Math.min(MOST_OPEN, rows);
    const rest = ranked.slice(open);
    return [
      { type: "caption", text },
      ...table(columnsFor(ranked.slice(0, open)), ranked.slice(0, open)),
      ...fold(counted(rest.length, "more edit"), table(columnsFor(rest), rest, rows)),
    ];
  };
  return [
    ...section(
      "Read from the change, not measured",
      sizingEdits.filter(({ movesNothing }) => !movesNothing),
    ),
    ...section(
      "Edits that move no figure",
      sizingEdits.filter(({ movesNothing }) => movesNothing),
    ),
  ];
}

function weightOf({ base, head, likelyChange }: SizingEdit): number {
  return Number(base !== null && head !== null) + Number(likelyChange !== undefined);
}

/** A file and a workload are named on the first of their rows. */
function columnsFor(edits: readonly SizingEdit[]): Column<SizingEdit>[] {
  const previous = new Map(edits.map((edit, index) => [edit, edits[index - 1]]));
  const continues = (edit: SizingEdit): boolean => previous.get(edit)?.file === edit.file;
  return [
    { title: "file", align: "left", cell: (edit) => (continues(edit) ? "" : code(edit.file)) },
    { title: "line", cell: ({ file, line }) => ({ text: String(line), location: { file, line } }) },
    {
      title: "workload",
      align: "left",
      cell: (edit) =>
        edit.workload && !(continues(edit) && previous.get(edit)?.workload === edit.workload)
          ? workloadText(edit.workload)
          : "",
    },
    { title: "setting", align: "left", cell: ({ path }) => code(shortPath(path)) },
    {
      title: "when",
      align: "left",
      cell: ({ when }) => (when === undefined ? "" : when === "else" ? "otherwise" : valueText(when)),
    },
    { title: "before", cell: ({ base }) => valueText(base) },
    { title: "after", cell: ({ head }) => valueText(head) },
    { title: "likely total", align: "left", cell: likelyText },
  ];
}

function workloadText(workload: string): string {
  return code(workload.slice(workload.indexOf(" ") + 1));
}

/** Without what every pod template has, and without its start if it is long. */
export function shortPath(path: string): string {
  const keys =
    path.replace(/^((spec|template|jobTemplate)\.)+(?=\w*[cC]ontainers)/, "").match(/(?:[^.[]|\[[^\]]*\]?)+/g) ?? [];
  const named = keys.findLastIndex((key) => key.endsWith("]"));
  if (keys.length <= MOST_KEYS_SHOWN) return keys.join(".");
  const tail = keys.slice(1 - MOST_KEYS_SHOWN).join(".");
  return named >= 0 && named <= keys.length - MOST_KEYS_SHOWN ? `${keys[named]}…${tail}` : `…${tail}`;
}

function valueText(value: string | null): string {
  if (value === null) return "not set";
  if (/^\d[\d.]{0,20}[A-Za-z]{0,3}$/.test(value)) return value;
  return code(value.length > LONGEST_VALUE ? `${value.slice(0, LONGEST_VALUE)}…` : value);
}

/** `+2 CPU, +4Gi memory`. */
export function likelyText({ likelyChange = {} }: Pick<SizingEdit, "likelyChange">): string {
  return Object.entries(likelyChange)
    .map(([resource, change]) => `${signed(quantityOf(change), resource)} ${HEADLINE_KEYS.get(`requests.${resource}`)}`)
    .join(", ");
}

/** For a heading: the one edit, or the one total, or else how many there are. */
export function sizingEditSummary({ sizingEdits = [] }: Report): string {
  const edits = sizingEdits.filter(({ movesNothing }) => !movesNothing);
  const [first] = edits;
  if (!first) return "";
  const [total, ...others] = edits.filter(({ likelyChange }) => likelyChange);
  const isOneWorkload = edits.every(
    ({ file, workload, when }) => file === first.file && workload === first.workload && when === first.when,
  );
  if (
    total &&
    others.length === 0 &&
    isOneWorkload &&
    edits.every(({ path }) => path.split(".")[0] === total.path.split(".")[0])
  ) {
    return `probably ${likelyText(total)}`;
  }
  if (edits.length > 1) return `it edits ${counted(edits.length, "size")}`;
  const key = code(
    first.path
      .split(".")
      .slice(/(requests|limits)\.[^.]+$/.test(first.path) ? -2 : -1)
      .join("."),
  );
  if (first.head === null) return `${key} is no longer set`;
  return first.base === null
    ? `${key} is set to ${valueText(first.head)}`
    : `${key} goes from ${valueText(first.base)} to ${valueText(first.head)}`;
}
