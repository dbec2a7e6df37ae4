import { byQuotaKey, optionalQuantity, quantityOf } from "../../analysis/measures/amounts.js";
import { ONE, type Quantity, share } from "../../kubernetes/quantity.js";
import { counted } from "../../prose.js";
import type { ClusterState, EnvironmentReport, Report } from "../../report/report.js";
import { fullnessTone, money, percent, RESOURCE_TITLES, roughAmount } from "../figures.js";
import { costCell, countCell, type DataColumn, dataTable, sumCell, textCell, width } from "./data-table.js";
import { type Content, type Html, html, sentence } from "./html.js";
import type { Section } from "./page.js";

export function clusterSection(report: Report): Section {
  const environments = report.environments.filter(({ namespaces, cluster }) => namespaces.length > 0 || cluster);
  const withoutNodes = environments
    .filter(({ cluster }) => !cluster?.head)
    .sort((a, b) => b.workloads.length - a.workloads.length);
  const hint = html`<p class="guide aside">These environments have no list of nodes, so their totals cannot be compared with allocatable capacity.</p>`;
  return {
    title: "Clusters",
    count: environments.length,
    body: [environments.map(card), withoutNodes.length > 0 && [totalsTable(withoutNodes), hint]],
  };
}

function card({ name, cluster, cost }: EnvironmentReport): Html | undefined {
  const state = cluster?.head;
  if (!state) return undefined;
  const extended = Object.keys(state.requests).filter(
    (resource) => resource.includes("/") && resource in state.allocatable,
  );
  const facts = [
    counted(state.nodes, "node"),
    `${state.pods} of ${state.allocatable.pods ?? "?"} pods`,
    ...(cost ? [`requests cost ${money(cost.head, cost.currency)} a month`] : []),
  ];
  return html`
    <article class="card">
      <header><h3>${name}</h3><span class="guide">${sentence(facts.join(" · "))}</span></header>
      <div class="columns">
        ${[...RESOURCE_TITLES.keys(), ...extended].map((resource) => meters(resource, state, optionalQuantity(cluster.usage?.[resource])))}
      </div>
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
        <span>${roughAmount(quantity, resource)}</span>
        <span>${percent(fraction)}</span>
      </div>`;
  };
  return html`
    <div class="meters">
      <h4>${RESOURCE_TITLES.get(resource) ?? resource} <small>${withUnit(allocatable, resource)} allocatable</small></h4>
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
      ? html`<span class="toned error">${withUnit(-room, resource)} short</span>`
      : html`<span class="toned good">${withUnit(room, resource)} left</span>`;
  return html`<span class="key"></span>If the largest node is lost: ${figure}`;
}

function withUnit(quantity: Quantity, resource: string): string {
  return `${roughAmount(quantity, resource)}${resource === "cpu" && quantity > ONE ? " cores" : ""}`;
}

function totalsTable(environments: readonly EnvironmentReport[]): Content {
  const rows = environments.map((each) => ({ ...each, totals: each.namespaces.map(({ head }) => byQuotaKey(head)) }));
  const total = (title: string, key: string, group?: string): DataColumn<(typeof rows)[number]> => ({
    title,
    group,
    cell: ({ totals }) => sumCell(totals.reduce((sum, each) => sum + (each.get(key) ?? 0n), 0n) || undefined, key),
  });
  return dataTable(
    "environments",
    [
      { title: "Environment", kind: "text", cell: ({ name }) => textCell(html`<b>${name}</b>`) },
      { title: "Namespaces", cell: ({ namespaces }) => countCell(namespaces.length) },
      { title: "Workloads", cell: ({ workloads }) => countCell(workloads.length) },
      total("Pods", "pods"),
      ...[...RESOURCE_TITLES].flatMap(([resource, group]) => [
        total("Requests", `requests.${resource}`, group),
        total("Limits", `limits.${resource}`, group),
      ]),
      { title: "A month", group: "Cost", cell: ({ cost }) => costCell(cost) },
    ],
    rows,
  );
}
