import { fullness, type Measure } from "../../analysis/measures/measures.js";
import { type Quantity, share } from "../../kubernetes/quantity.js";
import { code } from "../../prose.js";
import { amount, fullnessTone, keyLabel, percent, roughAmount, signed, transition } from "../figures.js";
import type { Cell, Column } from "./blocks.js";

/** More tables than this are a wall. Namespaces then get a row each, and clusters a fold. */
export const MOST_TABLES = 3;

/** `headOnly` leaves out the base. `all` tells whether a key needs its quota's name to be told from another. */
export function measureColumns(
  title: string,
  bound: "quota" | "allocatable",
  all: readonly Measure[],
  headOnly: boolean,
): Column<Measure>[] {
  const label = ({ key, quota, kind, sharedBy }: Measure): string => {
    const isNamed = quota !== undefined && (kind || all.filter((other) => other.key === key).length > 1);
    return `${keyLabel(key)}${isNamed ? ` in ${code(quota)}` : ""}${sharedBy ? ` (${sharedBy} namespaces)` : ""}`;
  };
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

export function boundText({ key, boundBefore, bound }: Measure, headOnly: boolean): string {
  if (bound === undefined && boundBefore === undefined) return "";
  const text = (quantity: Quantity | undefined): string => (quantity === undefined ? "none" : amount(quantity, key));
  return headOnly ? text(bound) : transition(text(boundBefore), text(bound));
}

export function gauge(measure: Measure): Exclude<Cell, string> | "" {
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
