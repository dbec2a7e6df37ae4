import type { Report } from "../../report/report.js";
import { money } from "../figures.js";
import { inEnvironments } from "../headline.js";
import { andMore, type Block } from "./blocks.js";

const MOST_ENVIRONMENTS = 5;

/** Only the difference is said of a change, since the report may cover just a part of its environment. */
export function costBlocks({ environments }: Report): Block[] {
  const parts = environments.flatMap(({ name, cost }) => {
    if (!cost || cost.base === cost.head) return [];
    const change = cost.head - (cost.base ?? 0);
    const sign = cost.base === null ? "" : change > 0 ? "+" : "-";
    return `${sign}${money(Math.abs(change), cost.currency)}${environments.length > 1 ? inEnvironments([name]) : ""}`;
  });
  if (parts.length === 0) return [];
  return [
    { type: "paragraph", text: `Monthly cost of requests: ${parts.slice(0, MOST_ENVIRONMENTS).join("; ")}.` },
    ...andMore(parts.length - MOST_ENVIRONMENTS),
  ];
}
