import { stripVTControlCharacters } from "node:util";
import type { SourceFile } from "../files/tree.js";
import { decodeText } from "../files/yaml/encoding.js";
import { InputError } from "../input-error.js";
import { parseQuantity, type Quantity } from "../kubernetes/quantity.js";
import { maximum, NO_RESOURCES, type ResourceList, sum } from "../kubernetes/resources.js";
import { code, counted } from "../prose.js";
import type { Measurement, Reading } from "./measurement.js";

type Column = "namespace" | "pod" | "container";
type Fail = (cause: string) => never;

/** What the header, or the command pasted above it, says about the rows that follow. */
interface Table {
  readonly columns?: readonly Column[];
  readonly namespace?: string;
}

const COMMAND = /(?:^|\s)(?:kubectl|oc|k)\s(?:.*\s)?top\s/;
const NOT_A_ROW = /^(#|```|~~~|[-_=\s]+$|[WIE]\d{4} |Warning:|No resources found|\S*[$%>]$)/;
/** What `--sum` adds. */
const TOTALS = /^\d+m\s+\d+Mi(\s+\d+Mi)?$/;
const NAME = /^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$/;
const FIGURE = /^(\d+(\.\d+)?[a-zA-Z]{0,2}|<unknown>)$/;
const LONGEST_LINE = 2000;
const HEADERS: ReadonlyMap<string, readonly Column[]> = new Map([
  ["NAME", ["pod"]],
  ["NAMESPACE NAME", ["namespace", "pod"]],
  ["POD NAME", ["pod", "container"]],
  ["NAMESPACE POD NAME", ["namespace", "pod", "container"]],
]);

/** Reads what `kubectl top pods` prints, with or without `-A`, `--containers` and headers. */
export function readKubectlTop({ file, bytes }: SourceFile): Measurement {
  const lines = decodeText(bytes).split("\n");
  const rows: Row[] = [];
  let table: Table = {};
  for (const [index, raw] of lines.entries()) {
    const fail: Fail = (cause) => {
      throw new InputError(`The usage file ${code(file)} cannot be read at line ${index + 1}: ${cause}.`);
    };
    if (raw.length > LONGEST_LINE) fail("the line is too long to come from `kubectl top pods`");
    const line = stripVTControlCharacters(raw).trim();
    if (COMMAND.test(line)) table = { namespace: /\s(?:-n[ =]*|--namespace[ =]+)["']?([a-z0-9-]+)/.exec(line)?.[1] };
    else if (line === "" || NOT_A_ROW.test(line) || TOTALS.test(line)) continue;
    else if (/\sCPU\(cores\)/i.test(line)) table = { ...table, columns: readHeader(line, fail) };
    else rows.push(readRow(line, table, fail));
  }
  if (rows.length === 0)
    throw new InputError(
      `The usage file ${code(file)} lists no pod; write it with \`kubectl top pods -A --containers\`.`,
    );
  return measurementOf(rows);
}

function readHeader(line: string, fail: Fail): readonly Column[] {
  if (line.includes("%")) fail("this is `kubectl top nodes`, and `kubectl top pods` is needed");
  const names = line.toUpperCase().split(/\s+/);
  const leading = names.slice(0, names.indexOf("CPU(CORES)")).join(" ");
  return HEADERS.get(leading) ?? fail(`${code(leading)} are not the columns of \`kubectl top pods\``);
}

interface Row {
  readonly table: Table;
  readonly names: readonly string[];
  readonly amounts: ResourceList;
}

function readRow(line: string, table: Table, fail: Fail): Row {
  if (/^error\b[: ]/i.test(line) && line.includes(":")) fail(`kubectl failed with ${code(line)}`);
  const cells = line.split(/\s+/);
  if (cells.some((cell) => /^\d+%$/.test(cell))) fail("this is `kubectl top nodes`, and `kubectl top pods` is needed");
  // `--show-swap` adds a third figure. A name can look like a figure, but not like one in Mi.
  const width = table.columns?.length ?? cells.length - (/i$/.test(cells.at(-2) ?? "") ? 3 : 2);
  const [names, [cpu, memory, ...more]] = [cells.slice(0, width), cells.slice(width)];
  if (width < 1 || width > 3 || cpu === undefined || memory === undefined || more.length > 1)
    return fail(`it has ${counted(cells.length, "column")}, where names, CPU and memory are expected`);
  const amounts = new Map([...figure(cpu, "cpu", fail), ...figure(memory, "memory", fail)]);
  const odd = names.find((name) => name !== "POD" && !NAME.test(name));
  if (odd !== undefined) fail(`${code(odd)} is not the name of a namespace, pod or container`);
  return { table, names, amounts };
}

function figure(cell: string, resource: "cpu" | "memory", fail: Fail): [string, Quantity][] {
  if (cell === "<unknown>") return [];
  // A row that was cut short ends in `51` or `512M`, and kubectl always writes `Mi`.
  const suits = resource === "cpu" ? /[\dnum]$/.test(cell) : /^0$|i$/.test(cell);
  const amount = FIGURE.test(cell) && suits ? parseQuantity(cell) : undefined;
  if (amount !== undefined) return [[resource, amount]];
  return fail(`${code(cell)} is not ${resource === "cpu" ? "CPU such as `250m`" : "memory such as `512Mi`"}`);
}

/** Two names without a header are a namespace and a pod, or a pod and a container. Pods have generated endings. */
function guessPair(rows: readonly Row[]): readonly Column[] {
  const pairs = rows.filter(({ table, names }) => !table.columns && names.length === 2);
  const podLike = (column: number): number =>
    pairs.filter(({ names }) => /-(\d+|(?=[a-z]*\d)[a-z0-9]{5}|[^aeiou-]{5}|\w*\d\w*-\w{5})$/.test(names[column] ?? ""))
      .length;
  return podLike(0) > podLike(1) ? ["pod", "container"] : ["namespace", "pod"];
}

function measurementOf(rows: readonly Row[]): Measurement {
  const byWidth = [["pod"], guessPair(rows), ["namespace", "pod", "container"]];
  const readings = new Map<string, Reading>();
  for (const { table, names, amounts } of rows) {
    const columns = table.columns ?? byWidth[names.length - 1] ?? [];
    const cell = (column: Column): string | undefined => names[columns.indexOf(column)];
    const [namespace, pod, container] = [
      cell("namespace") ?? table.namespace ?? null,
      cell("pod") ?? "",
      cell("container"),
    ];
    if (container === "POD") continue;
    // Of several samples in one file, the highest counts.
    const key = `${namespace}/${pod}/${container ?? ""}`;
    const highest = maximum([amounts, readings.get(key)?.amounts ?? NO_RESOURCES]);
    readings.set(key, { namespace, pod, container, amounts: highest, limitsHit: NO_RESOURCES, seconds: 0 });
  }
  // A pod that is listed whole and by container counts once.
  for (const { namespace, pod, container } of readings.values()) if (container) readings.delete(`${namespace}/${pod}/`);

  const totals = new Map<string | null, ResourceList>();
  for (const { namespace, amounts } of readings.values())
    totals.set(namespace, sum([amounts, totals.get(namespace) ?? NO_RESOURCES]));
  return {
    source: { kind: "sample", description: "one sample of kubectl top" },
    readings: [...readings.values()],
    totals,
    complete: rows.every(({ table, names }) => (table.columns ?? byWidth[names.length - 1])?.includes("namespace")),
  };
}
