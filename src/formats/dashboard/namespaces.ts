import { optionalQuantity } from "../../analysis/measures/amounts.js";
import { fullest, fullness, type Measure, totalOf } from "../../analysis/measures/measures.js";
import { amount, keyLabel, RESOURCE_TITLES } from "../figures.js";
import { groupFindings } from "../finding-groups.js";
import {
  amountCell,
  costCell,
  type DataCell,
  type DataColumn,
  dataTable,
  detail,
  gaugeCell,
  nameCell,
  opener,
  sumCell,
  textCell,
} from "./data-table.js";
import { findingTable, worstCell } from "./findings.js";
import { type Content, type Html, html, sentence } from "./html.js";
import { type Section, titled } from "./page.js";
import type { NamespaceRow } from "./rows.js";
import { workloadTable } from "./workloads.js";

export function namespaceSection(rows: readonly NamespaceRow[], severalEnvironments: boolean): Section {
  const total = (title: string, key: string, group?: string): DataColumn<NamespaceRow> => ({
    title,
    group,
    cell: ({ measures }) => sumCell(totalOf(measures, key)?.after || undefined, key),
  });
  const quota = (key: string, group?: string): DataColumn<NamespaceRow> => ({
    title: "Quota",
    group,
    cell: ({ measures }) => sumCell(fullest(measures.filter((measure) => measure.key === key))?.bound, key),
  });
  const columns: DataColumn<NamespaceRow>[] = [
    {
      title: "Namespace",
      kind: "text",
      cell: (row) => nameCell(opener(row.id, nameOf(row)), severalEnvironments && row.environment),
    },
    { title: "Fullest quota", kind: "gauge", cell: ({ measures }) => tightestCell(fullest(measures)) },
    { title: "Findings", kind: "text", cell: ({ findings }) => worstCell(findings) },
    total("Count", "pods", "Pods"),
    quota("pods", "Pods"),
    ...[...RESOURCE_TITLES].flatMap(([resource, group]): DataColumn<NamespaceRow>[] => [
      {
        title: "Usage",
        group,
        cell: ({ namespace }) => sumCell(optionalQuantity(namespace.usage?.[resource]), resource),
      },
      total("Requests", `requests.${resource}`, group),
      quota(`requests.${resource}`, group),
      total("Limits", `limits.${resource}`, group),
    ]),
    { title: "A month", group: "Cost", cell: ({ namespace }) => costCell(namespace.cost) },
  ];
  const pressure = ({ measures }: NamespaceRow): number => Math.max(0, ...measures.map(fullness));
  const ranked = rows.toSorted((a, b) => pressure(b) - pressure(a) || b.workloads.length - a.workloads.length);
  return {
    title: "Namespaces",
    count: rows.length,
    guide: "Sorted by how full their quotas are. Open one for its quotas, workloads and findings.",
    body: [dataTable("namespaces", columns, ranked), rows.map(namespaceDetail)],
  };
}

function nameOf({ namespace }: NamespaceRow): string {
  return namespace.name ?? "(no namespace)";
}

function tightestCell(measure: Measure | undefined): DataCell {
  return (
    measure &&
    gaugeCell(
      fullness(measure),
      measure.after > 0n && sentence(`${keyLabel(measure.key)}${measure.sharedBy ? ", shared" : ""}`),
    )
  );
}

function namespaceDetail(row: NamespaceRow): Html {
  return detail(row.id, nameOf(row), `Namespace in ${row.environment}`, [
    titled("Totals and quotas", measureTable(row.measures)),
    titled("Workloads", workloadTable(row.workloads, "in-namespace")),
    titled("Findings", findingTable(groupFindings(row.findings))),
  ]);
}

function measureTable(measures: readonly Measure[]): Content {
  const peakCell = ({ key, after, peak, bound }: Measure): DataCell => {
    const cell = amountCell(peak === after ? undefined : peak, key);
    const over = peak !== undefined && bound !== undefined && peak > bound;
    return cell && over ? { ...cell, show: html`<span class="toned warning">${amount(peak, key)}</span>` } : cell;
  };
  return dataTable<Measure>(
    "totals and quotas",
    [
      { title: "Resource", kind: "text", cell: ({ key }) => textCell(sentence(keyLabel(key))) },
      {
        title: "Quota",
        kind: "text",
        cell: ({ quota, sharedBy }) => textCell(sharedBy ? `${quota} (${sharedBy} namespaces)` : quota),
      },
      { title: "Total", cell: ({ key, after }) => amountCell(after, key) },
      { title: "Peak", cell: peakCell },
      { title: "Hard", cell: ({ key, bound }) => amountCell(bound, key) },
      {
        title: "Full",
        kind: "gauge",
        cell: (each) => (each.bound === undefined ? undefined : gaugeCell(fullness(each))),
      },
    ],
    measures,
  );
}
