import { type Quantity, share } from "../../kubernetes/quantity.js";
import { code, counted } from "../../prose.js";
import { amount, keyLabel, percent, roughAmount, signed, transition } from "../figures.js";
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

/** The namespaces whose figures move, or all of them in an audit. */
export function namespaceBlocks(report: Report, mostRows: number): Block[] {
  const audit = report.mode === "audit";
  const ranked = report.environments
    .flatMap(namespaceMeasures)
    .filter(({ changed }) => audit || changed)
    .map((each) => {
      const shown = audit ? each.measures : each.measures.filter(hasMoved);
      return { ...each, shown, tightest: fullest(shown) };
    })
    .filter(({ shown }) => shown.length > 0)
    .sort((a, b) => pressure(b.tightest) - pressure(a.tightest) || Number(cpuMoved(b) - cpuMoved(a)));
  const place = ({ namespace, environment }: NamespaceMeasures): string =>
    `${namespaceName(namespace)}${report.environments.length > 1 ? inEnvironments([environment]) : ""}`;

  if (ranked.length <= MOST_TABLES) {
    return ranked.flatMap((each) =>
      table(measureColumns(place(each), "quota", each.measures, audit), each.shown, mostRows),
    );
  }
  const columns: Column<(typeof ranked)[number]>[] = [
    { title: "namespace", align: "left", cell: place },
    ...Object.entries({ pods: "pods", "requests.cpu": "CPU", "requests.memory": "memory" }).map(([key, title]) => ({
      title,
      cell: ({ measures }: NamespaceMeasures) => totalCell(totalOf(measures, key), audit),
    })),
    {
      title: "fullest quota",
      align: "left",
      cell: ({ tightest }) => (tightest ? `${keyLabel(tightest.key)}: ${boundText(tightest, audit)}` : ""),
    },
    { title: "", align: "left", cell: ({ tightest }) => (tightest ? gauge(tightest) : "") },
  ];
  const open = Math.min(MOST_OPEN_ROWS, mostRows);
  const rest = ranked.slice(open);
  return [
    ...table(columns, ranked.slice(0, open)),
    ...fold(counted(rest.length, "more namespace"), table(columns, rest, mostRows)),
  ];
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
    { title: "peak", cell: peakCell },
    { title: bound, cell: (measure) => boundText(measure, headOnly) },
    {
      title: "",
      align: "left",
      cell: (measure) => (bound === "quota" ? gauge(measure) : clusterGauge(measure, headOnly)),
    },
  ];
}

function peakCell({ key, after, peak, bound }: Measure): Cell {
  if (peak === undefined || peak === after) return "";
  return { text: amount(peak, key), tone: bound !== undefined && peak > bound ? "warning" : undefined };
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
