import type { JsonObject } from "../../kubernetes/manifest.js";
import { RESOURCE_NAMES } from "../../kubernetes/resource-names.js";
import { usageSettings } from "../../policy/settings.js";
import { MEASURED, type Measured } from "../../usage/measurement.js";
import { quoted } from "../../usage/promql.js";
import { Expressions } from "./expressions.js";
import { arrange, bars, colours, DATASOURCE, figure, lines, type Panel, table } from "./grafana-panels.js";
import { policyFor, type Target } from "./target.js";

const UNITS = { cpu: "short", memory: "bytes" } as const;
const CHOSEN_NAMESPACE = 'namespace="$namespace"';

/** The views of `headroom report`, over what really runs. */
export function renderGrafanaDashboard(target: Target): string {
  const { name, value } = target.cluster;
  // Where no series has the label the variable is empty, and an empty value matches a label that is absent.
  const of = new Expressions(name, `${name}=${value === undefined ? '"$cluster"' : quoted(value)}`);
  const variables = [
    { name: "datasource", label: "Prometheus", type: "datasource", query: "prometheus" },
    ...(value === undefined ? [labelVariable("cluster", "kube_node_status_allocatable", name)] : []),
    labelVariable("namespace", of.series("kube_pod_status_phase"), "namespace"),
  ];
  const dashboard = {
    uid: "headroom-capacity",
    title: "Headroom: capacity",
    tags: ["headroom", "kubernetes"],
    schemaVersion: 39,
    time: { from: "now-24h", to: "now" },
    templating: { list: variables },
    panels: arrange(rows(of, target)),
  };
  return `${JSON.stringify(dashboard, null, 2)}\n`;
}

function labelVariable(name: string, series: string, label: string): JsonObject {
  return {
    name,
    type: "query",
    datasource: DATASOURCE,
    query: `label_values(${series}, ${label})`,
    refresh: 2,
    sort: 1,
  };
}

function rows(of: Expressions, target: Target): Panel[][] {
  const { cpuPercentile } = usageSettings(...policyFor(target));
  const hidden = target.cluster.name;
  const fill = colours("green", [target.policy.thresholds.quotaAlmostFull / 100, "orange"], [1, "red"]);
  const forEach = (panel: (resource: Measured, name: string) => Panel): Panel[] =>
    MEASURED.map((resource) => panel(resource, RESOURCE_NAMES[resource]));
  const sizes = (resource: Measured, labels: readonly string[], matcher?: string): Record<string, string> => {
    const use = `(${of.sum(of.used(resource, matcher), ...labels)})[$__range:5m]`;
    return {
      Requests: of.sum(of.stated("requests", resource, matcher), ...labels),
      Limits: of.sum(of.stated("limits", resource, matcher), ...labels),
      ...(resource === "cpu"
        ? { [`Usage (p${cpuPercentile})`]: `quantile_over_time(${cpuPercentile} / 100, ${use})` }
        : { "Usage (maximum)": `max_over_time(${use})` }),
    };
  };
  const byPod = (expression: string): string => of.sum(expression, "namespace", "pod");
  const podUse = byPod(of.used("memory"));

  return [
    forEach((resource, name) =>
      lines(`The cluster's ${name}`, UNITS[resource], {
        Usage: of.sum(of.used(resource)),
        Requests: of.sum(of.stated("requests", resource)),
        Limits: of.sum(of.stated("limits", resource)),
        Allocatable: of.sum(of.allocatable(resource)),
        "Allocatable less the largest node": of.afterNodeLoss(resource),
      }),
    ),
    forEach((resource, name) =>
      figure(
        `Room for ${name} requests if the largest node is lost`,
        { unit: UNITS[resource], ...colours("red", [0, "green"]) },
        `${of.afterNodeLoss(resource)} - ${of.sum(of.stated("requests", resource))}`,
      ),
    ),
    forEach((resource, name) =>
      table(`Namespaces by ${name}`, UNITS[resource], hidden, {
        ...sizes(resource, ["namespace"]),
        Quota: `min by ${of.labels("namespace")} (${of.quota("hard", `resource=~"(requests.)?${resource}"`)})`,
      }),
    ),
    [
      bars("The fullest quotas", fill, {
        "{{namespace}}/{{resourcequota}} {{resource}}": `sort_desc(topk(15, ${of.quotaFill()}))`,
      }),
      table("Firing alerts", "none", hidden, {
        Firing: `count by (alertname, severity, namespace, resourcequota, resource) (${of.series("ALERTS", 'alertname=~"Headroom.+"', 'alertstate="firing"')})`,
      }),
    ],
    forEach((resource, name) =>
      table(
        `Containers in $namespace by ${name}`,
        UNITS[resource],
        hidden,
        sizes(resource, ["pod", "container"], CHOSEN_NAMESPACE),
      ),
    ),
    forEach((resource, name) =>
      bars(`Nodes by the share of ${name} that is requested`, fill, {
        "{{node}}": `sort_desc(${of.sum(of.stated("requests", resource), "node")} / ${of.allocatable(resource)})`,
      }),
    ),
    [
      table("Pods above their memory request, which are evicted first", UNITS.memory, hidden, {
        "Above its request": `topk(25, ((${podUse} - ${byPod(of.stated("requests", "memory"))}) or ${podUse}) > 0)`,
      }),
    ],
  ];
}
