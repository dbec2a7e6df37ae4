import { type Quantity, share } from "../../kubernetes/quantity.js";
import { counted } from "../../prose.js";
import { amount, byQuotaKey, percent, quantityOf, RESOURCE_NAMES } from "../figures.js";
import { fullnessTone } from "../measures.js";
import type { ClusterState, EnvironmentReport, Report } from "../report.js";
import { amountCell, countCell, type DataColumn, dataTable, textCell, width } from "./data-table.js";
import { type Html, html, sentence } from "./html.js";
import type { Section } from "./page.js";

export function clusterSection({ environments }: Report): Section {
  const withoutNodes = environments.filter(({ cluster }) => !cluster?.head);
  const hint = html`
    <p class="guide aside">
      ${sentence("No nodes are described for these, so there is no allocatable to compare with. Give them with `--nodes` or in the policy.")}
    </p>`;
  return {
    title: "Clusters",
    count: environments.length,
    body: [
      environments.map((environment) => environment.cluster?.head && card(environment, environment.cluster.head)),
      withoutNodes.length > 0 && [totalsTable(withoutNodes), hint],
    ],
  };
}

function card(environment: EnvironmentReport, state: ClusterState): Html {
  const extended = Object.keys(state.requests).filter((name) => name.includes("/") && name in state.allocatable);
  return html`
    <article class="card">
      <header>
        <h3>${environment.name}</h3>
        <span class="guide">${counted(state.nodes, "node")} · ${state.pods} of ${state.allocatable.pods ?? "?"} pods</span>
      </header>
      <div class="columns">${["cpu", "memory", ...extended].map((resource) => meters(resource, state, undefined))}</div>
    </article>`;
}

function meters(resource: string, state: ClusterState, usage: Quantity | undefined): Html {
  const [allocatable, requests, limits] = [state.allocatable, state.requests, state.limits].map((amounts) =>
    quantityOf(amounts[resource]),
  ) as [Quantity, Quantity, Quantity];
  const afterLoss = state.allocatableAfterNodeLoss ? quantityOf(state.allocatableAfterNodeLoss[resource]) : undefined;
  const mark =
    afterLoss !== undefined && html`<span class="mark" style="left:${width(share(afterLoss, allocatable))}"></span>`;
  const meter = (label: string, quantity: Quantity, tone: string | undefined): Html => {
    const fraction = share(quantity, allocatable);
    return html`
      <div class="meter">
        <span>${label}</span>
        <span class="bar"><i class="${tone}" style="width:${width(fraction)}"></i>${mark}</span>
        <span>${amount(quantity, resource)}</span>
        <span>${percent(fraction)}</span>
      </div>`;
  };
  return html`
    <div class="meters">
      <h4>${RESOURCE_NAMES.get(resource) ?? resource} <small>${amount(allocatable, resource)} allocatable</small></h4>
      ${usage !== undefined && meter("Usage", usage, "usage")}
      ${meter("Requests", requests, fullnessTone(share(requests, allocatable)))}
      ${meter("Limits", limits, "limits")}
      <p>${nodeLoss(afterLoss === undefined ? undefined : afterLoss - requests, resource)}</p>
    </div>`;
}

function nodeLoss(room: Quantity | undefined, resource: string): Html {
  if (room === undefined) return html`With one node, nothing is left if it is lost.`;
  const figure =
    room < 0n
      ? html`<span class="toned error">${amount(-room, resource)} short</span>`
      : html`<span class="toned good">${amount(room, resource)} left</span>`;
  return html`<span class="key"></span>If the largest node is lost: ${figure}`;
}

function totalsTable(environments: readonly EnvironmentReport[]): ReturnType<typeof dataTable> {
  const rows = environments.map((each) => ({ ...each, totals: each.namespaces.map(({ head }) => byQuotaKey(head)) }));
  const total = (title: string, key: string, group?: string): DataColumn<(typeof rows)[number]> => ({
    title,
    group,
    cell: ({ totals }) => amountCell(totals.reduce((sum, each) => sum + (each.get(key) ?? 0n), 0n) || undefined, key),
  });
  return dataTable(
    "environments",
    [
      { title: "Environment", kind: "text", cell: ({ name }) => textCell(html`<b>${name}</b>`) },
      { title: "Namespaces", cell: ({ namespaces }) => countCell(namespaces.length) },
      { title: "Workloads", cell: ({ workloads }) => countCell(workloads.length) },
      total("Pods", "pods"),
      ...[...RESOURCE_NAMES].flatMap(([resource, group]) => [
        total("Requests", `requests.${resource}`, group),
        total("Limits", `limits.${resource}`, group),
      ]),
    ],
    rows,
  );
}
