import { optionalQuantity } from "../../analysis/measures/amounts.js";
import type { Quantity } from "../../kubernetes/quantity.js";
import type { ContainerState } from "../../report/report.js";
import { qualifiedName, RESOURCE_TITLES, replicasText, requestedBy } from "../figures.js";
import { groupFindings } from "../finding-groups.js";
import { amountCell, type DataColumn, dataTable, detail, nameCell, opener, sumCell, textCell } from "./data-table.js";
import { findingTable, worstCell } from "./findings.js";
import { type Content, type Html, html } from "./html.js";
import { type Section, titled } from "./page.js";
import type { WorkloadRow } from "./rows.js";

export function workloadSection(rows: readonly WorkloadRow[], severalEnvironments: boolean): Section {
  return {
    title: "Workloads",
    count: rows.length,
    guide: "Sorted by CPU requests. Figures are for one pod, after all defaults. Open one for its containers.",
    body: [workloadTable(rows, severalEnvironments ? "everywhere" : "in-environment"), rows.map(workloadDetail)],
  };
}

export function workloadTable(
  rows: readonly WorkloadRow[],
  scope: "in-namespace" | "in-environment" | "everywhere",
): Content {
  const size = ({ state }: WorkloadRow): Quantity => requestedBy(state, "cpu");
  return dataTable<WorkloadRow>(
    "workloads",
    [
      {
        title: "Workload",
        kind: "text",
        cell: ({ id, workload, environment }) =>
          nameCell(
            opener(id, workload.name),

            scope === "everywhere" && environment,
          ),
      },
      {
        title: "Namespace",
        kind: "text",
        cell: ({ workload }) =>
          scope !== "in-namespace" && workload.namespace ? nameCell(workload.namespace) : undefined,
      },
      { title: "Kind", kind: "text", cell: ({ workload }) => textCell(workload.kind) },
      { title: "QoS", kind: "text", cell: ({ state }) => textCell(state.qos) },
      { title: "Findings", kind: "text", cell: ({ findings }) => worstCell(findings) },
      { title: "Replicas", cell: ({ state }) => ({ show: replicasText(state), sort: state.replicas?.min }) },
      ...resourceColumns<WorkloadRow>(({ state, workload }) => ({
        usage: workload.usage,
        requests: state.podRequests,
        limits: state.podLimits,
      })),
    ],
    rows.toSorted((a, b) => Number(size(b) - size(a))),
  );
}

function resourceColumns<Row>(
  of: (row: Row) => Pick<ContainerState, "usage" | "requests" | "limits">,
): DataColumn<Row>[] {
  return [...RESOURCE_TITLES].flatMap(([resource, group]): DataColumn<Row>[] => [
    { title: "Usage", group, cell: (row) => sumCell(optionalQuantity(of(row).usage?.[resource]), resource) },
    { title: "Request", group, cell: (row) => amountCell(optionalQuantity(of(row).requests[resource]), resource) },
    { title: "Limit", group, cell: (row) => amountCell(optionalQuantity(of(row).limits[resource]), resource) },
  ]);
}

function workloadDetail({ id, environment, workload, state, findings }: WorkloadRow): Html {
  const facts = [
    `${workload.kind} in ${environment}`,
    `replicas: ${replicasText(state)}`,
    state.scheduled !== null && state.scheduled !== state.replicas?.min && `${state.scheduled} can be scheduled`,
    state.qos,
    state.stateful && "stateful",
    state.priority !== 0 && `priority ${state.priority}`,
  ];
  const containers = dataTable<ContainerState>(
    "containers",
    [
      { title: "Container", kind: "text", cell: ({ name }) => textCell(name) },
      { title: "Role", kind: "text", cell: ({ role }) => textCell(role) },
      ...resourceColumns<ContainerState>((container) => container),
    ],
    state.containers,
  );
  const subtitle = html`${facts.filter(Boolean).join(" · ")} · <code>${workload.file}:${workload.line}</code>`;
  return detail(id, qualifiedName(workload), subtitle, [
    titled("Containers", containers),
    titled("Findings", findingTable(groupFindings(findings))),
  ]);
}
