import { quantityOf } from "../../analysis/measures/amounts.js";
import { type Quantity, share } from "../../kubernetes/quantity.js";
import type { EnvironmentReport, EvictionRank, NodeReport, Report } from "../../report/report.js";
import { amount, fullnessTone, identity, percent, qualifiedName, RESOURCE_TITLES, roughAmount } from "../figures.js";
import { groupBy } from "../group-by.js";
import {
  amountCell,
  countCell,
  type DataCell,
  type DataColumn,
  dataTable,
  detail,
  nameCell,
  opener,
  textCell,
  width,
} from "./data-table.js";
import { type Html, html, sentence } from "./html.js";
import type { Section } from "./page.js";

/** The pods of one workload on one node. */
interface PlacedWorkload {
  readonly name: string;
  readonly namespace: string;
  readonly pods: number;
  requests(resource: string): Quantity;
}

interface NodeRow extends NodeReport {
  readonly id: string;
  readonly environment: string;
  readonly placed: readonly PlacedWorkload[];
}

/** As many as the style sheet has hues. */
const COLOURED_NAMESPACES = 5;
/** A namespace with less of the CPU than this would be a sliver. */
const SMALLEST_COLOURED_SHARE = 0.02;

export function nodeSection({ environments }: Report): Section {
  const rows = environments.flatMap(nodeRows);
  const coloured = largestNamespaces(rows);
  const legend = html`
    <div class="legend">
      ${coloured.map((namespace, index) => html`<span class="hue-${index}">${namespace}</span>`)}
      <span class="hue-other">other</span>
    </div>`;
  const columns: DataColumn<NodeRow>[] = [
    {
      title: "Node",
      kind: "text",
      cell: (row) => nameCell(opener(row.id, row.name), environments.length > 1 && row.environment),
    },
    { title: "Pods", cell: ({ placed }) => countCell(placed.reduce((sum, { pods }) => sum + pods, 0)) },
    ...[...RESOURCE_TITLES].map(
      ([resource, title]): DataColumn<NodeRow> => ({
        title: `${title} requests`,
        kind: "gauge",
        cell: (row) => packedCell(row, resource, coloured),
      }),
    ),
  ];
  return {
    title: "Nodes",
    count: rows.length,
    guide: "One possible placement of the pods. The scheduler may choose another.",
    body: [coloured.length > 0 && legend, dataTable("nodes", columns, rows), rows.map(nodeDetail)],
  };
}

function nodeRows({ name: environment, cluster, workloads }: EnvironmentReport, environmentIndex: number): NodeRow[] {
  const pods = new Map(workloads.map((workload) => [identity(workload), workload.head?.podRequests]));
  return (cluster?.nodes ?? []).map((node, index) => ({
    ...node,
    id: `node-${environmentIndex}-${index}`,
    environment,
    placed: node.workloads.map((workload) => ({
      name: qualifiedName(workload),
      namespace: workload.namespace ?? "(no namespace)",
      pods: workload.pods,
      requests: (resource) => BigInt(workload.pods) * quantityOf(pods.get(identity(workload))?.[resource]),
    })),
  }));
}

function requested(placed: readonly PlacedWorkload[], resource: string): Quantity {
  return placed.reduce((sum, each) => sum + each.requests(resource), 0n);
}

function largestNamespaces(rows: readonly NodeRow[]): string[] {
  const all = rows.flatMap(({ placed }) => placed);
  const total = requested(all, "cpu");
  return [...groupBy(all, ({ namespace }) => namespace)]
    .map(([namespace, placed]) => ({ namespace, cpu: requested(placed, "cpu") }))
    .filter(({ cpu }) => share(cpu, total) >= SMALLEST_COLOURED_SHARE)
    .sort((a, b) => Number(b.cpu - a.cpu))
    .slice(0, COLOURED_NAMESPACES)
    .map(({ namespace }) => namespace);
}

function packedCell(
  { placed, allocatable, requests }: NodeRow,
  resource: string,
  coloured: readonly string[],
): DataCell {
  const [room, taken] = [quantityOf(allocatable[resource]), quantityOf(requests[resource])];
  const parts = coloured.map((name) =>
    requested(
      placed.filter(({ namespace }) => namespace === name),
      resource,
    ),
  );
  const other = parts.reduce((rest, part) => rest - part, taken);
  const segments = [...parts, other].map(
    (part, index) =>
      part > 0n &&
      html`<i class="hue-${index < parts.length ? index : "other"}" style="width:${width(share(part, room))}" title="${coloured[index] ?? "other"}: ${amount(part, resource)}"></i>`,
  );
  const fraction = share(taken, room);
  const tone = fullnessTone(fraction);
  const show = html`
    <span class="bar packed">${segments}</span>
    <span class="share${tone && ` toned ${tone}`}">${percent(fraction)}</span> <small>${roughAmount(taken, resource)} of ${roughAmount(room, resource)}</small>`;
  return { show, sort: fraction };
}

function nodeDetail({ id, name, environment, placed }: NodeRow): Html {
  const columns: DataColumn<PlacedWorkload>[] = [
    { title: "Workload", kind: "text", cell: (each) => textCell(each.name) },
    { title: "Pods", cell: ({ pods }) => countCell(pods) },
    ...[...RESOURCE_TITLES].map(([resource, title]) => ({
      title: `${title} requests`,
      cell: (each: PlacedWorkload) => amountCell(each.requests(resource) || undefined, resource),
    })),
  ];
  const empty = html`<p class="guide aside">No pod of this repository is placed here.</p>`;
  return detail(id, name, `Node in ${environment}`, dataTable("pods", columns, placed) ?? empty);
}

export function evictionSection({ environments }: Report): Section {
  const rows = environments.flatMap(({ name, cluster }) =>
    (cluster?.evictionOrder ?? []).map((rank, index) => ({ ...rank, environment: name, place: index + 1 })),
  );
  const name = (rank: EvictionRank): Html =>
    html`${qualifiedName(rank)}${rank.stateful && html` <span class="tag notice">stateful</span>`}`;
  const columns: DataColumn<(typeof rows)[number]>[] = [
    { title: "Order", cell: ({ place }) => countCell(place) },
    { title: "Workload", kind: "text", cell: (row) => nameCell(name(row), environments.length > 1 && row.environment) },
    { title: "QoS", kind: "text", cell: ({ qos }) => textCell(qos) },
    { title: "Priority", cell: ({ priority }) => countCell(priority || undefined) },
    { title: "Why", kind: "text", cell: ({ reason }) => ({ show: sentence(reason), wide: true }) },
  ];
  return {
    title: "Eviction order",
    count: rows.length,
    guide: "The order in which workloads are evicted when a node runs short of memory.",
    body: dataTable("evictions", columns, rows),
  };
}
