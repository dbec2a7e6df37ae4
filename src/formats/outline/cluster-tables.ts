import { clusterMeasures, hasMoved } from "../../analysis/measures/measures.js";
import { counted } from "../../prose.js";
import { nodesDiffer } from "../../report/news.js";
import type { Report } from "../../report/report.js";
import { inEnvironments } from "../headline.js";
import { andMore, type Block, fold, table } from "./blocks.js";
import { MOST_TABLES, measureColumns } from "./measure-table.js";

/** A table takes about as much room as this many rows. */
const ROWS_PER_TABLE = 5;

/** Each cluster whose figures move: requests, limits and pods as shares of allocatable. */
export function clusterBlocks(report: Report, mostRows: number): Block[] {
  const audit = report.mode === "audit";
  const tables = report.environments.flatMap(({ name, cluster }) => {
    const measures = cluster ? clusterMeasures(cluster) : [];
    if (!cluster?.head || !(measures.some(hasMoved) || nodesDiffer(cluster))) return [];
    const { base, head } = cluster;
    const nodes =
      base && base.nodes !== head.nodes ? `${base.nodes} → ${head.nodes} nodes` : counted(head.nodes, "node");
    const [mostBefore, most] = [base ?? head, head].map((state) => state.mostNodes ?? state.nodes);
    const growth =
      mostBefore !== most && (base?.mostNodes || head.mostNodes) ? ` (at most ${mostBefore} → ${most})` : "";
    const title = `cluster of ${nodes}${growth}${inEnvironments([name])}`;
    // Requests and pods are what the scheduler counts, so they stay for scale when they do not move.
    const shown = measures.filter((measure) => hasMoved(measure) || !measure.key.startsWith("limits."));
    return table(measureColumns(title, "allocatable", measures, audit), shown);
  });
  const shown = tables.slice(0, Math.ceil(mostRows / ROWS_PER_TABLE));
  const rest = shown.slice(MOST_TABLES);
  const hidden = andMore(tables.length - shown.length);
  return [
    ...shown.slice(0, MOST_TABLES),
    ...(rest.length > 0 ? fold(counted(tables.length - MOST_TABLES, "more cluster"), [...rest, ...hidden]) : []),
  ];
}
