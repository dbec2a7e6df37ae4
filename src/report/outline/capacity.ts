import { type Quantity, share } from "../../kubernetes/quantity.js";
import { code, counted, listed } from "../../prose.js";
import { amount, HEADLINE_KEYS, keyLabel, percent, roughAmount, signed, transition } from "../figures.js";
import { groupBy } from "../group-by.js";
import { inEnvironments } from "../headline.js";
import {
  clusterMeasures,
  fullest,
  fullness,
  fullnessTone,
  hasMoved,
  type Measure,
  type NamespaceMeasures,
  namespaceMeasures,
  totalOf,
} from "../measures.js";
import type { Report } from "../report.js";
import { andMore, type Block, type Cell, type Column, fold, table } from "./blocks.js";

/** More tables than this are a wall. Namespaces then get a row each, and clusters a fold. */
const MOST_TABLES = 3;
const MOST_OPEN_ROWS = 10;

/** A namespace, and the environments in which it has just these figures. */
interface Row extends NamespaceMeasures {
  readonly environments: readonly string[];
  readonly shown: readonly Measure[];
  readonly tightest: Measure | undefined;
}

/** The namespaces whose figures move, or all of them in an audit. */
export function namespaceBlocks(report: Report, mostRows: number): Block[] {
  const audit = report.mode === "audit";
  const rows = rankedRows(report);
  const name = (row: Row): string =>
    namedAfterEnvironment(row) && row.environments.length > 1
      ? `${listed(row.environments.map(code))}, each`
      : namespaceName(row.namespace);
  const where = (row: Row): string =>
    report.environments.length > 1 && !namedAfterEnvironment(row) ? inEnvironments(row.environments) : "";
  if (rows.length <= MOST_TABLES) {
    return rows.flatMap((row) => {
      const columns = measureColumns(`${name(row)}${where(row)}`, "quota", row.measures, audit);
      return table(columns, row.shown, mostRows);
    });
  }

  const overview = (part: readonly Row[]): Block[] => {
    const [common, ...others] = new Set(part.map(where));
    const columns: Column<Row>[] = [
      {
        title: `namespace${others.length > 0 ? "" : common}`,
        align: "left",
        cell: name,
      },
      {
        title: "environment",
        align: "left",
        cell: (row) => (others.length > 0 ? listed(row.environments.map(code)) : ""),
      },
      ...[...HEADLINE_KEYS].map(([key, title]) => ({
        title,
        cell: (row: Row) => totalCell(totalOf(row.measures, key), audit),
      })),
      {
        title: "fullest quota",
        align: "left",
        cell: ({ tightest }) => (tightest ? tightestText(tightest, audit) : ""),
      },
      { title: "", align: "left", cell: ({ tightest }) => (tightest ? gauge(tightest) : "") },
    ];
    return table(columns, part, mostRows);
  };
  // An audit of many quotas without workloads would otherwise open with rows of zeros.
  const worthSeeing = audit ? rows.filter(isInUse).length : rows.length;
  const open = Math.min(MOST_OPEN_ROWS, mostRows, worthSeeing);
  const rest = rows.slice(open);
  return [
    ...overview(rows.slice(0, open)),
    ...fold(counted(rest.length, open > 0 ? "more namespace" : "namespace"), overview(rest)),
  ];
}

/** The fullest first, and then those that move most. */
function rankedRows({ environments, mode }: Report): Row[] {
  const all = environments
    .flatMap(namespaceMeasures)
    .filter(({ changed }) => mode === "audit" || changed)
    .map((each) => ({ ...each, shown: mode === "audit" ? each.measures : each.measures.filter(hasMoved) }))
    .filter(({ shown }) => shown.length > 0);
  const alike = groupBy(all, (each) =>
    JSON.stringify([
      namedAfterEnvironment(each) || each.namespace,
      each.shown.map((measure) => Object.entries(measure).join()),
    ]),
  );
  return [...alike.values()]
    .flatMap((copies) => {
      const [first] = copies;
      return first
        ? { ...first, environments: copies.map(({ environment }) => environment), tightest: fullest(first.shown) }
        : [];
    })
    .sort(
      (a, b) =>
        pressure(b.tightest) - pressure(a.tightest) ||
        Number(cpuMoved(b) - cpuMoved(a)) ||
        Number(isInUse(b)) - Number(isInUse(a)),
    );
}

/** Overlays often deploy to a namespace of their own name. It then counts as one namespace, and is named once. */
export function namedAfterEnvironment(place: { namespace: string | null; environment: string }): boolean {
  return place.namespace === place.environment;
}

function isInUse({ measures }: Row): boolean {
  return measures.some(({ after, peak }) => after || peak);
}

function tightestText(measure: Measure, audit: boolean): string {
  return `${keyLabel(measure.key)}: ${amount(measure.after, measure.key)} of ${boundText(measure, audit)}`;
}

/** Each cluster whose figures move: requests, limits and pods as shares of allocatable. */
export function clusterBlocks(report: Report, mostRows: number): Block[] {
  const audit = report.mode === "audit";
  const tables = report.environments.flatMap(({ name, cluster }) => {
    const measures = cluster ? clusterMeasures(cluster) : [];
    if (!cluster?.head || !measures.some(hasMoved)) return [];
    const { base, head } = cluster;
    const nodes =
      base && base.nodes !== head.nodes ? `${base.nodes} → ${head.nodes} nodes` : counted(head.nodes, "node");
    const title = `cluster of ${nodes}${inEnvironments([name])}`;
    // Requests and pods are what the scheduler counts, so they stay for scale when they do not move.
    const shown = measures.filter((measure) => hasMoved(measure) || !measure.key.startsWith("limits."));
    return table(measureColumns(title, "allocatable", measures, audit), shown);
  });
  const shown = tables.slice(0, Math.ceil(mostRows / 5));
  const rest = shown.slice(MOST_TABLES);
  const hidden = andMore(tables.length - shown.length);
  return [
    ...shown.slice(0, MOST_TABLES),
    ...(rest.length > 0 ? fold(counted(tables.length - MOST_TABLES, "more cluster"), [...rest, ...hidden]) : []),
  ];
}

export function namespaceName(namespace: string | null): string {
  return namespace === null ? "no namespace" : code(namespace);
}

/** `headOnly` leaves out the base. `all` tells whether a key needs its quota's name to be told from another. */
export function measureColumns(
  title: string,
  bound: "quota" | "allocatable",
  all: readonly Measure[],
  headOnly: boolean,
): Column<Measure>[] {
  const label = ({ key, quota }: Measure): string =>
    `${keyLabel(key)}${quota !== undefined && all.filter((other) => other.key === key).length > 1 ? ` in ${code(quota)}` : ""}`;
  const figure = bound === "quota" ? amount : roughAmount;
  const after = ({ after, key }: Measure): string => figure(after, key);
  const sides: Column<Measure>[] = [
    { title: "before", cell: ({ before, key }) => figure(before, key) },
    { title: "after", cell: after },
    { title: "change", cell: ({ before, after, key }) => signed(after - before, key) },
  ];
  return [
    { title, align: "left", cell: label },
    ...(headOnly ? [{ title: "total", cell: after }] : sides),
    { title: "peak", cell: (measure) => peakCell(measure, headOnly) },
    { title: bound, cell: (measure) => boundText(measure, headOnly) },
    {
      title: "",
      align: "left",
      cell: (measure) => (bound === "quota" ? gauge(measure) : clusterGauge(measure, headOnly)),
    },
  ];
}

function peakCell({ key, before, after, peakBefore, peak, bound }: Measure, headOnly: boolean): Cell {
  if (peak === undefined) return "";
  const tone = bound !== undefined && peak > bound ? "warning" : undefined;
  // Where the total stays, as when an autoscaler's maximum moves, the peak is what there is to see.
  if (!headOnly && before === after && peakBefore !== undefined && peakBefore !== peak) {
    return { text: transition(amount(peakBefore, key), amount(peak, key)), tone };
  }
  return peak === after ? "" : { text: amount(peak, key), tone };
}

function boundText({ key, boundBefore, bound }: Measure, headOnly: boolean): string {
  if (bound === undefined && boundBefore === undefined) return "";
  const text = (quantity: Quantity | undefined): string => (quantity === undefined ? "none" : amount(quantity, key));
  return headOnly ? text(bound) : transition(text(boundBefore), text(bound));
}

function gauge(measure: Measure): Exclude<Cell, string> | "" {
  const full = fullness(measure);
  if (full < 0) return "";
  return { bar: full, text: percent(full), tone: fullnessTone(full) };
}

function clusterGauge(measure: Measure, headOnly: boolean): Cell {
  const cell = gauge(measure);
  if (!cell) return cell;
  const { key, before, boundBefore } = measure;
  return {
    bar: cell.bar,
    text: headOnly || !boundBefore ? cell.text : transition(percent(share(before, boundBefore)), cell.text),
    // Limits may add up to more than the nodes have. A rule says when that matters.
    tone: key.startsWith("limits.") ? undefined : cell.tone,
  };
}

function totalCell(measure: Measure | undefined, audit: boolean): string {
  if (!measure || (measure.before === 0n && measure.after === 0n)) return "";
  const { key, before, after } = measure;
  return audit ? amount(after, key) : transition(amount(before, key), amount(after, key));
}

function pressure(measure: Measure | undefined): number {
  return measure ? Math.min(Math.max(fullness(measure), 0), Number.MAX_VALUE) : 0;
}

function cpuMoved({ measures }: NamespaceMeasures): Quantity {
  const { before = 0n, after = 0n } = totalOf(measures, "requests.cpu") ?? {};
  return after > before ? after - before : before - after;
}
