import { quantityOf } from "../../analysis/measures/amounts.js";
import { code, counted } from "../../prose.js";
import type { EvictionRank, Report, WorkloadReport, WorkloadState } from "../../report/report.js";
import { amount, identity, qualifiedName, replicasText, transition } from "../figures.js";
import { isFresh } from "../finding-groups.js";
import { inEnvironments } from "../headline.js";
import { type Block, type Column, fold, list, table } from "./blocks.js";
import { namedAfterEnvironment } from "./namespace-tables.js";

const MOST_OPEN_QOS_CHANGES = 5;
const MOST_PREVIEWED_WORKLOADS = 5;
const FIRST_EVICTED = 5;

/** A workload, and the environments in which it changes in just this way. */
interface Row extends WorkloadReport {
  readonly environments: string[];
}

/** The changes of QoS class in the open, and every changed workload in a fold. */
export function workloadBlocks(report: Report, mostRows: number): { qos: Block[]; changed: Block[] } {
  const rows = changedWorkloads(report);
  const audit = report.mode === "audit";
  const name = (row: Row): string =>
    `${code(qualifiedName(row))}${(row.head ?? row.base)?.estimated ? " (estimate)" : ""}${report.environments.length > 1 ? inEnvironments(row.environments) : ""}`;
  const figure = (title: string, text: (state: WorkloadState) => string): Column<Row> => ({
    title,
    cell: ({ base, head }) => {
      const [before, after] = [base ?? head, head ?? base].map((state) => (state ? text(state) : ""));
      return before === after ? (after ?? "") : transition(before || "none", after || "none");
    },
  });
  const resource = (title: string, field: "podRequests" | "podLimits", key: string): Column<Row> =>
    figure(title, (state) =>
      state[field][key] === undefined ? (state.incomplete ? "?" : "") : amount(quantityOf(state[field][key]), key),
    );

  const columns: Column<Row>[] = [
    { title: "workload", align: "left", cell: name },
    { title: "", align: "left", cell: ({ base, head }) => (audit || (base && head) ? "" : base ? "removed" : "new") },
    figure("replicas", replicasText),
    resource("CPU", "podRequests", "cpu"),
    resource("CPU limit", "podLimits", "cpu"),
    resource("memory", "podRequests", "memory"),
    resource("memory limit", "podLimits", "memory"),
    { ...figure("QoS", ({ qos, incomplete }) => (incomplete ? "?" : qos)), align: "left" },
  ];
  const reclassed = rows.flatMap((row) =>
    row.base && row.head && row.base.qos !== row.head.qos && !row.base.incomplete && !row.head.incomplete
      ? `${name(row)}: ${row.base.qos} → ${row.head.qos}`
      : [],
  );
  return {
    qos: list(reclassed, Math.min(MOST_OPEN_QOS_CHANGES, mostRows), "QoS changes"),
    changed: fold(
      audit
        ? counted(rows.flatMap(({ environments }) => environments).length, "workload")
        : `${counted(rows.length, "workload")} changed`,
      table(columns, rows, mostRows),
      audit ? [] : table(columns, rows, MOST_PREVIEWED_WORKLOADS),
    ),
  };
}

function changedWorkloads({ environments }: Report): Row[] {
  const rows = new Map<string, Row>();
  for (const { name, workloads } of environments) {
    for (const workload of workloads.filter(({ changed }) => changed)) {
      const namespace =
        namedAfterEnvironment({ ...workload, environment: name }) && environments.length > 1
          ? null
          : workload.namespace;
      const key = JSON.stringify([identity({ ...workload, namespace }), workload.base, workload.head]);
      const row = rows.get(key) ?? { ...workload, namespace, environments: [] };
      row.environments.push(name);
      rows.set(key, row);
    }
  }
  return [...rows.values()];
}

/** Where a workload with state has changed or has a finding: who goes first, and where that workload stands. */
export function evictionBlocks(report: Report, mostRows: number): Block[] {
  const blamed = new Set(
    report.findings
      .filter(isFresh)
      .flatMap(({ environment, object }) => (object ? environment + identity(object) : [])),
  );
  const tables = report.environments.slice(0, mostRows).flatMap(({ name, workloads, cluster }) => {
    const concerned = new Set(
      workloads
        .filter((each) => each.head?.stateful && (each.changed || blamed.has(name + identity(each))))
        .map(identity),
    );
    const ranks = (cluster?.evictionOrder ?? []).map((rank, index) => ({ ...rank, place: index + 1 }));
    if (!ranks.some((rank) => concerned.has(identity(rank)))) return [];
    const columns: Column<EvictionRank & { place: number }>[] = [
      { title: "", cell: ({ place }) => `${place}` },
      {
        title: `workload${inEnvironments([name])}`,
        align: "left",
        cell: (rank) => `${code(qualifiedName(rank))}${rank.stateful ? " (stateful)" : ""}`,
      },
      { title: "QoS", align: "left", cell: ({ qos }) => qos },
      { title: "why", align: "left", cell: ({ reason }) => reason },
    ];
    return table(
      columns,
      ranks.filter((rank) => rank.place <= FIRST_EVICTED || concerned.has(identity(rank))),
      mostRows,
    );
  });
  return fold("What is evicted first when memory runs short", tables);
}
