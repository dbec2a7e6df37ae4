import { quantityOf } from "../../analysis/measures/amounts.js";
import { code, counted, listed } from "../../prose.js";
import { movesFigures } from "../../report/news.js";
import type { Report, SizingEdit } from "../../report/report.js";
import { HEADLINE_KEYS, signed } from "../figures.js";
import { groupBy } from "../group-by.js";
import { type Block, type Column, fold, table } from "./blocks.js";

const MOST_OPEN = 8;
const MOST_KEYS_SHOWN = 5;
const LONGEST_VALUE = 40;
const LONGEST_REPEATED_FOLDER = 16;

/**
 * What is only read stands plainly apart from the measured figures, since nothing has checked it.
 * @returns the blocks that go above those figures, and those that go below
 */
export function sizingEditBlocks(report: Report, rows: number): { above: Block[]; below: Block[] } {
  const { sizingEdits = [], environments } = report;
  const section = (title: string, all: readonly SizingEdit[]): Block[] => {
    if (all.length === 0 || rows === 0) return [];
    const edits = withoutCopies(all);
    const open = Math.min(MOST_OPEN, rows);
    // Those that replace an amount say the most.
    const chosen = new Set(edits.toSorted((a, b) => weightOf(b) - weightOf(a)).slice(0, open));
    const rest = edits.filter((edit) => !chosen.has(edit));
    const place = commonPlace(all);
    const tableOf = (part: readonly Row[]): Block[] => table(columnsFor(part, place), part, rows);
    return [
      { type: "caption", text: place ? `${title}: ${code(place)}` : title },
      ...tableOf(edits.filter((edit) => chosen.has(edit))),
      ...fold(counted(rest.length, "more edit"), tableOf(rest)),
    ];
  };
  const countedAs = (how: SizingEdit["counted"]): SizingEdit[] => sizingEdits.filter((edit) => edit.counted === how);
  const idle = sizingEdits.filter(({ movesNothing }) => movesNothing);
  const idleBlocks = section("Overridden or unused, so no figure moves", idle);
  // A default is often edited along with the values that override it.
  const isAllIdle = idle.length === sizingEdits.length && !environments.some(movesFigures);
  return {
    above: [
      ...section("Read from the change, not measured", sizingEdits.filter(isOnlyRead)),
      ...(isAllIdle ? idleBlocks : []),
    ],
    below: [
      ...section("Counted in these totals", countedAs("in-totals")),
      ...section("Counted as an estimate", countedAs("as-estimate")),
      ...fold(`${counted(idle.length, "edit")} without effect`, isAllIdle ? [] : idleBlocks),
    ],
  };
}

function isOnlyRead(edit: SizingEdit): boolean {
  return !edit.movesNothing && !edit.counted;
}

/** An edit, and the other files that get just the same edits as its own. */
interface Row extends SizingEdit {
  readonly copies: readonly string[];
}

/** Links to one file, or the values of twenty clusters, would else fill the table with the same rows. */
function withoutCopies(edits: readonly SizingEdit[]): Row[] {
  const alike = groupBy([...groupBy(edits, ({ file }) => file)], ([, own]) =>
    JSON.stringify(own.map(({ file, line, ...rest }) => rest)),
  );
  return [...alike.values()].flatMap(([first, ...others]) => {
    const copies = others.map(([file]) => file);
    return first?.[1].map((edit) => ({ ...edit, copies })) ?? [];
  });
}

/** The one file of all the edits, or a long folder that holds them all. It is said once, to keep the table narrow. */
function commonPlace(edits: readonly SizingEdit[]): string {
  const [first = "", ...others] = new Set(edits.map(({ file }) => file));
  if (others.length === 0) return first;
  const folders = [...first.matchAll(/\//g)].map(({ index }) => first.slice(0, index + 1));
  const folder = folders.findLast((each) => others.every((file) => file.startsWith(each))) ?? "";
  return folder.length > LONGEST_REPEATED_FOLDER ? folder : "";
}

function weightOf({ base, head, likelyChange }: SizingEdit): number {
  return Number(base !== null && head !== null) + Number(likelyChange !== undefined);
}

/** A file and a workload are named on the first of their rows. */
function columnsFor(edits: readonly Row[], place: string): Column<Row>[] {
  const previous = new Map(edits.map((edit, index) => [edit, edits[index - 1]]));
  const continues = (edit: Row): boolean => previous.get(edit)?.file === edit.file;
  const filesText = ({ file, copies }: Row): string =>
    listed(
      [file, ...copies].map((each) => code(each.slice(place.length))),
      2,
    );
  return [
    {
      title: "file",
      align: "left",
      cell: (edit) => (continues(edit) || edit.file === place ? "" : filesText(edit)),
    },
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
      cell: ({ when, path }) => {
        // A long condition is shown only where it tells two rows apart.
        const isNeeded = !when?.includes(" ") || edits.some((other) => other.path === path && other.when !== when);
        return when === undefined || !isNeeded ? "" : when === "else" ? "otherwise" : valueText(when);
      },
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
function shortPath(path: string): string {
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
  const read = sizingEdits.filter(isOnlyRead);
  const edits = withoutCopies(read);
  const [first] = edits;
  if (!first) return "";
  const isOneFile = edits.every(({ file }) => file === first.file);
  if (!isOneFile) return summaryOf(first, read);
  const { length } = first.copies;
  return `${summaryOf(first, edits)}${length > 0 ? ` in each of ${length + 1} files` : ""}`;
}

function summaryOf(first: SizingEdit, edits: readonly SizingEdit[]): string {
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
