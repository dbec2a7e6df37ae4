import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { dump, load } from "js-yaml";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { folder, headroom, write } from "../../cli/headroom.js";
import { lacks } from "../../installed.js";
import { cadvisor, gauge, type RealPrometheus, startPrometheus } from "../../usage/real-prometheus.js";

async function monitoring(policy = {}, ...args) {
  const root = folder({ ".github/capacity.yml": dump(policy) });
  expect((await headroom(["monitoring", root, "--out", root, ...args])).code).toBe(0);
  const read = (name) => load(readFileSync(join(root, name), "utf8"));
  return { root, alerts: read("headroom-alerts.yml"), dashboard: read("headroom-dashboard.json") };
}

const quota = (namespace, used, hard) =>
  Object.entries({ used, hard }).map(([type, value]) =>
    gauge("kube_resourcequota", { namespace, resourcequota: "main", resource: "requests.cpu", type }, value),
  );

/** Two nodes that have 10 and 6 of each resource, one pod that runs and one that has finished. */
function clusterWith(request, limit, more = {}) {
  const series = ["cpu", "memory"].flatMap((resource) => [
    ...Object.entries({ a: 10, b: 6 }).map(([node, size]) =>
      gauge("kube_node_status_allocatable", { node, resource }, size),
    ),
    ...["web", "done"].flatMap((pod) => {
      const labels = { namespace: "shop", pod, container: "app", node: "a", resource };
      return [
        gauge("kube_pod_container_resource_requests", labels, request),
        gauge("kube_pod_container_resource_limits", labels, limit),
      ];
    }),
  ]);
  const phases = [
    ["web", "Running", 1],
    ["done", "Running", 0],
    ["done", "Succeeded", 1],
  ].map(([pod, phase, value]) => gauge("kube_pod_status_phase", { namespace: "shop", pod, phase }, value));
  // As with two replicas of kube-state-metrics.
  return [...series, ...phases].flatMap((each) =>
    ["1", "2"].map((instance) => ({ ...each, labels: { ...each.labels, instance, ...more } })),
  );
}

const QUOTAS = [
  ...quota("at-threshold", 8, 10),
  ...quota("almost", 8.5, 10),
  ...quota("full", 10, 10),
  ...quota("over", 11, 10),
  ...quota("closed", 0, 0),
  ...quota("quiet", 10, 10),
];
const POLICY = {
  thresholds: { quotaAlmostFull: 80, memoryLimits: 150 },
  namespaces: { quiet: { rules: { "quota-full": "off" } } },
};

it("follows the policy's severities, also for one environment", async () => {
  const policy = { rules: { "node-loss": "off" }, environments: { prod: { rules: { "quota-full": "error" } } } };
  const severities = ({ groups }) =>
    Object.fromEntries(groups[0].rules.map(({ labels }) => [labels.rule, labels.severity]));
  const all = {
    "limits-overcommit": "warning",
    "quota-almost-full": "warning",
    "quota-full": "warning",
    "quota-exceeded": "critical",
  };
  expect(severities((await monitoring(policy)).alerts)).toEqual(all);
  const { alerts } = await monitoring(policy, "--environment", "prod", "--operator");
  expect(alerts.kind).toBe("PrometheusRule");
  expect(severities(alerts.spec)).toEqual({ ...all, "quota-full": "critical" });
});

describe.skipIf(lacks("prometheus", "promtool"))("with the real Prometheus", () => {
  let server: RealPrometheus;
  beforeAll(async () => {
    server = await startPrometheus([
      ...clusterWith(9, 32),
      ...QUOTAS,
      ...cadvisor({ namespace: "shop", pod: "web", container: "app" }, { cpu: 2, memory: 12 }),
      gauge("kube_resourcequota", { namespace: "shop", resourcequota: "main", resource: "memory", type: "hard" }, 20),
      gauge("ALERTS", { alertname: "HeadroomQuotaExceeded", alertstate: "firing" }, 1),
    ]);
  });
  afterAll(() => server?.stop());
  const values = async (query) => (await server.api("query", { query })).result.map(({ value }) => Number(value[1]));

  it("passes promtool's tests, firing past each threshold and not at it", async () => {
    const { root, alerts } = await monitoring(POLICY);
    const inQuota = (namespace) => ({ namespace, resourcequota: "main", resource: "requests.cpu" });
    const expected = {
      HeadroomCPUOvercommit: [
        { cluster: "tight" },
        "Pods request 150% of the CPU that is left if the largest node fails.",
      ],
      HeadroomMemoryOvercommit: [
        { cluster: "tight" },
        "Pods request 150% of the memory that is left if the largest node fails.",
      ],
      HeadroomMemoryLimitsOvercommit: [{ cluster: "tight" }, "Memory limits add up to 200% of what the nodes have."],
      HeadroomQuotaAlmostFull: [inQuota("almost"), "85% of requests.cpu in quota almost/main is used."],
      HeadroomQuotaFullyUsed: [inQuota("full"), "All of requests.cpu in quota full/main is used."],
      HeadroomQuotaExceeded: [inQuota("over"), "More of requests.cpu in quota over/main is used than it allows."],
    };
    const { rules } = alerts.groups[0];
    expect(rules.map(({ alert }) => alert)).toEqual(Object.keys(expected));
    const series = [
      ...clusterWith(9, 32, { cluster: "tight" }),
      ...clusterWith(6, 24, { cluster: "at-threshold" }),
      ...clusterWith(9, 9, { cluster: "one-node" }).filter(({ labels }) => labels.node !== "b"),
      ...QUOTAS,
    ];
    const test = {
      interval: "1m",
      input_series: series.map(({ metric, labels, value }) => ({
        series: `${metric}{${Object.entries(labels).map(([key, text]) => `${key}="${text}"`)}}`,
        values: `${value}+0x20`,
      })),
      alert_rule_test: rules.flatMap(({ alert: alertname, labels }) => {
        const [own, description] = expected[alertname];
        return [
          { alertname, eval_time: "10m", exp_alerts: [] },
          {
            alertname,
            eval_time: "16m",
            exp_alerts: [{ exp_labels: { ...labels, ...own }, exp_annotations: { description } }],
          },
        ];
      }),
    };
    write(root, { "test.yml": JSON.stringify({ rule_files: ["headroom-alerts.yml"], tests: [test] }) });
    const { status, stdout, stderr } = spawnSync("promtool", ["test", "rules", "test.yml"], {
      cwd: root,
      encoding: "utf8",
    });
    expect(status, stdout + stderr).toBe(0);
  });

  it("runs every alert's query", async () => {
    const { rules } = (await monitoring(POLICY)).alerts.groups[0];
    expect(await Promise.all(rules.map(({ expr }) => values(expr)))).toEqual([[1.5], [1.5], [2], [0.85], [1], [11]]);
    const elsewhere = (await monitoring(POLICY, "--cluster-label", "site=other")).alerts.groups[0].rules;
    expect((await Promise.all(elsewhere.map(({ expr }) => values(expr)))).flat()).toEqual([]);
  });

  it("runs every query of the dashboard, and each has an answer", async () => {
    const { panels, templating } = (await monitoring(POLICY)).dashboard;
    const filledIn = (query) =>
      query.replaceAll("$cluster", "").replaceAll("$namespace", "shop").replaceAll("$__range", "1h");
    const answers = {};
    for (const { title, targets } of panels) {
      answers[title] = await Promise.all(targets.map(({ expr }) => values(filledIn(expr))));
      for (const answer of answers[title]) expect(answer, title).not.toEqual([]);
    }
    expect(answers).toMatchObject({
      "The cluster's CPU": [[expect.closeTo(2)], [9], [32], [16], [6]],
      "Room for memory requests if the largest node is lost": [[-3]],
      "Containers in $namespace by memory": [[9], [32], [12]],
      "Nodes by the share of CPU that is requested": [[0.9]],
      "Pods above their memory request, which are evicted first": [[3]],
    });

    const choices = templating.list.slice(1).map(({ query }) => {
      const [, series, label] = /^label_values\((.*), (\w+)\)$/.exec(filledIn(query));
      return server.api(`label/${label}/values`, { "match[]": series });
    });
    expect(await Promise.all(choices)).toEqual([[], ["shop"]]);
  });
});
