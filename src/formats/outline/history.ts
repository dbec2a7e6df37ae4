import type { History, Series } from "../../analysis/history/history.js";
import { HORIZON_YEARS, magnitude } from "../../analysis/history/trend.js";
import { quantityOf } from "../../analysis/measures/amounts.js";
import { code, counted } from "../../prose.js";
import { amount, keyLabel, transition } from "../figures.js";
import { inEnvironments } from "../headline.js";
import { type Block, type Column, fold, type Tone, table } from "./blocks.js";
import { namespaceName } from "./namespace-tables.js";

const MOST_OPEN_ROWS = 15;
const SPARK_WIDTH = 24;
/** In eighths. */
const SPARK_LEVELS = "▁▂▃▄▅▆▇█";

/** When the trend reaches a quota, and then one line of a chart for each series. */
export function historyOutline(history: History): Block[] {
  const { series, notes } = history;
  const columns: Column<Series>[] = [
    { title: "namespace", align: "left", cell: (each) => seriesPlace(each, history) },
    { title: "resource", align: "left", cell: ({ resource }) => keyLabel(resource) },
    { title: "history", align: "left", cell: (each) => sparkline(each, history) },
    { title: "total", cell: usedText },
    { title: "quota", cell: hardText },
    { title: "trend", align: "left", cell: outlook },
  ];
  const rest = series.slice(MOST_OPEN_ROWS);
  return [
    { type: "heading", ...historyVerdict(history) },
    { type: "paragraph", text: historyMethod(history) },
    ...table(columns, series.slice(0, MOST_OPEN_ROWS)),
    ...fold(`${rest.length} more`, table(columns, rest)),
    ...notes.map((text): Block => ({ type: "note", text })),
  ];
}

export function historyVerdict({ series }: History): { tone: Tone; text: string } {
  const [first] = series;
  if (!first) return { tone: "unknown", text: "No workload here requests any resources" };
  const who = namespaceName(first.namespace);
  const quota = `its quota of ${code(first.resource)}`;
  const where = inEnvironments([first.environment]);
  switch (first.outlook) {
    case "at-quota":
      return { tone: "warning", text: `${who} has reached ${quota}${where}` };
    case "reaches-quota":
      return { tone: "warning", text: `At this rate ${who} reaches ${quota}${where} around ${first.reachesQuota}` };
    case "too-short":
      return { tone: "unknown", text: "The history is too short for a trend" };
    case "no-quota":
      return { tone: "unknown", text: "There is no quota to compare the trend with" };
    default:
      return { tone: "good", text: `No trend reaches a quota within ${HORIZON_YEARS} years` };
  }
}

export function historyMethod({ commits }: History): string {
  const [from, to] = [commits[0], commits.at(-1)].map((commit) => commit?.date.slice(0, 10));
  return `Measured at ${counted(commits.length, "commit")} ${from === to ? `on ${to}` : `from ${from} to ${to}`}.`;
}

export function seriesPlace({ namespace, environment }: Series, { series }: History): string {
  const several = series.some((other) => other.environment !== environment);
  return `${namespaceName(namespace)}${several && namespace !== environment ? inEnvironments([environment]) : ""}`;
}

export function outlook({ outlook, reachesQuota }: Series): { text: string; tone?: Tone } {
  const texts = {
    "at-quota": "at its quota",
    "reaches-quota": `reaches its quota around ${reachesQuota}`,
    distant: `over ${HORIZON_YEARS} years from its quota`,
    "not-growing": "not growing",
    "too-short": "too short to tell",
    "no-quota": "no quota",
  };
  return { text: texts[outlook], tone: outlook === "at-quota" || outlook === "reaches-quota" ? "warning" : undefined };
}

export function usedText(series: Series): string {
  return firstToLast(series, "used");
}

function hardText(series: Series): string {
  return series.points.some(({ hard }) => hard !== null) ? firstToLast(series, "hard") : "";
}

function firstToLast({ points, resource }: Series, field: "used" | "hard"): string {
  const text = (quantity: string | null | undefined): string =>
    quantity ? amount(quantityOf(quantity), resource) : "none";
  return transition(text(points[0]?.[field]), text(points.at(-1)?.[field]));
}

/** Time runs evenly from left to right. A full block is the quota, or the highest point if that is more. */
function sparkline({ points }: Series, { commits }: History): string {
  const [start = 0, end = 0] = [commits[0], commits.at(-1)].map((commit) => Date.parse(commit?.date ?? ""));
  const top = Math.max(magnitude(points.at(-1)?.hard ?? "0"), ...points.map(({ used }) => magnitude(used)));
  return Array.from({ length: SPARK_WIDTH }, (_, index) => {
    const time = start + ((end - start) * index) / (SPARK_WIDTH - 1);
    const point = points.findLast(({ date }) => Date.parse(date) <= time);
    return point ? SPARK_LEVELS.charAt(Math.max(0, Math.round((magnitude(point.used) / top) * 8) - 1)) : "·";
  }).join("");
}
