import {
  fullest,
  fullness,
  hasMoved,
  type Measure,
  type NamespaceMeasures,
  namespaceMeasures,
  totalOf,
} from "../../analysis/measures/measures.js";
import type { Quantity } from "../../kubernetes/quantity.js";
import { code, counted, listed } from "../../prose.js";
import type { Report } from "../../report/report.js";
import { amount, HEADLINE_KEYS, keyLabel, transition } from "../figures.js";
import { groupBy } from "../group-by.js";
import { inEnvironments } from "../headline.js";
import { type Block, type Column, fold, table } from "./blocks.js";
import { boundText, gauge, MOST_TABLES, measureColumns } from "./measure-table.js";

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
        title: "storage",
        cell: ({ measures }) => {
          const storage = totalOf(measures, "requests.storage");
          return audit || storage?.before !== storage?.after ? totalCell(storage, audit) : "";
        },
      },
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

export function namespaceName(namespace: string | null): string {
  return namespace === null ? "no namespace" : code(namespace);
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
