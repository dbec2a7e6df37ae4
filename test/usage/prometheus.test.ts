import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { prometheusFromEnv } from "../../src/usage/prometheus-settings.js";
import { folder, headroom } from "../cli/headroom.js";
import { lacks } from "../installed.js";
import { applyFix, deployment, judge, quota } from "../scenario.js";
import { cadvisor, counter, gauge, MI, type RealPrometheus, startPrometheus } from "./real-prometheus.js";

const of = (name, more = {}) => ({
  cluster: "prod",
  namespace: "shop",
  pod: `${name}-7d9f8b6c5-x2k4p`,
  container: "app",
  ...more,
});
const sizing = (report) => report.findings.filter(({ rule }) => rule.endsWith("provisioned"));
const cart = (more = {}) => deployment("cart", { requests: { cpu: "1", memory: "512Mi" }, ...more });

describe.skipIf(lacks("prometheus", "promtool"))("usage from a real Prometheus", () => {
  let server: RealPrometheus;
  const settings = (more = {}) => ({ url: server.url, window: "4h", clusterLabel: "cluster=prod", ...more });
  const calm = { cpu: 0.1, memory: 100 * MI };

  beforeAll(async () => {
    server = await startPrometheus([
      // One short burst, which the percentile leaves out and the maximum keeps.
      ...cadvisor(of("cart"), {
        cpu: (minute) => (minute === -90 ? 5 : 0.1),
        memory: (minute) => (minute === -90 ? 400 : 100) * MI,
      }),
      ...cadvisor(of("cart", { cluster: "staging" }), { cpu: 0.9, memory: 10 * MI }),
      ...cadvisor(of("killed"), calm),
      gauge("kube_pod_container_status_last_terminated_reason", of("killed", { reason: "OOMKilled" }), 1),
      gauge("kube_pod_container_resource_limits", of("killed", { resource: "memory" }), 512 * MI),
      ...cadvisor(of("slow"), calm),
      counter("container_cpu_cfs_periods_total", of("slow"), 10),
      counter("container_cpu_cfs_throttled_periods_total", of("slow"), 4),
      counter("container_cpu_cfs_periods_total", of("cart"), 10),
      counter("container_cpu_cfs_throttled_periods_total", of("cart"), 1),
    ]);
  });
  afterAll(() => server?.stop());

  it("takes the percentile of CPU and the maximum of memory, and counts each container once", async () => {
    const report = await judge({ head: [cart()], prometheus: settings() });
    expect(report.workload("cart").containers[0].usage).toEqual({ cpu: "100m", memory: "400Mi" });
    expect(report.environments[0].namespaces[0].usage).toEqual({ cpu: "300m", memory: "600Mi" });
    expect(sizing(report)).toMatchObject([
      { message: expect.stringMatching(/used 100m of CPU \(p95\), and requests 1\. .* only 3 hours/) },
    ]);
  });

  it("takes the percentile from the policy, and the window from the settings", async () => {
    const usage = async (more, policy = undefined) =>
      (await judge({ head: [cart()], prometheus: settings(more), policy })).workload("cart").containers[0].usage;
    expect(Number.parseInt((await usage({}, { usage: { cpuPercentile: 100 } })).cpu, 10)).toBeGreaterThan(1000);
    expect((await usage({ window: "1h" })).memory).toBe("100Mi");
  });

  it("reads the cluster that the policy names, unless the settings fix one", async () => {
    const cpu = async (clusterLabel) => {
      const report = await judge({
        head: [cart()],
        prometheus: settings({ clusterLabel }),
        policy: { usage: { cluster: "staging" } },
      });
      return report.workload("cart").containers[0].usage.cpu;
    };
    expect([await cpu("cluster"), await cpu("cluster=prod")]).toEqual(["900m", "100m"]);
  });

  it.each([
    ["killed", /OOM-killed at a limit of 512Mi/, "Set `requests.memory: 640Mi` and `limits.memory: 640Mi`."],
    ["slow", /throttled in more than 25% of its periods at a limit of 200m/, "Set `limits.cpu: 250m`."],
  ])("counts that a container is %s, until its limit is raised", async (name, message, remedy) => {
    const memory = name === "killed" ? "512Mi" : "128Mi";
    const base = [deployment(name, { requests: { cpu: "100m", memory }, limits: { cpu: "200m", memory } })];
    const found = sizing(await judge({ head: base, prometheus: settings() }));
    expect(found).toMatchObject([{ rule: "under-provisioned", message: expect.stringMatching(message), remedy }]);
    const raised = await judge({ base, head: applyFix(base, found[0].fix), prometheus: settings() });
    expect(sizing(raised)).toMatchObject([{ status: "fixed" }]);
  });

  it.each(["sho.", ".*", 'x"} or up{a="', "a\\", "x|shop"])("keeps the name %s text", async (name) => {
    const odd = [
      { head: [cart({ metadata: { namespace: name } })], prometheus: settings() },
      { head: [cart()], prometheus: settings({ clusterLabel: "cluster" }), policy: { usage: { cluster: name } } },
    ];
    for (const scenario of odd) expect((await judge(scenario)).notes.join()).toMatch(/Prometheus has no usage for/);
  });

  it("is reached from the command line", async () => {
    const args = [
      "check",
      folder({ "cart.yaml": [cart()] }),
      "--prometheus",
      `${server.url}/`,
      "--cluster-label",
      "cluster=prod",
    ];
    const { code, stdout } = await headroom([...args, "--format", "json"]);
    expect(code).toBe(0);
    expect(JSON.parse(stdout).environments[0].usageSource.description).toMatch(/^7d of Prometheus/);
    expect(sizing(JSON.parse(stdout))).toHaveLength(1);
  });
});

async function mock(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

describe("a Prometheus that fails", () => {
  const head = [cart({ replicas: 3 }), quota({ "requests.cpu": "2" })];

  it.each([
    ["did not answer in time", () => {}, 50],
    ["refused access", (_, response) => response.writeHead(401).end("secret")],
    ["HTTP 500", (_, response) => response.writeHead(500).end("secret")],
    ["HTTP 302", (_, response) => response.writeHead(302, { location: "/secret" }).end()],
    ["not that of a Prometheus", (_, response) => response.end("<html>secret")],
    ["not that of a Prometheus", (_, response) => response.end("null")],
    ["could not be reached", (request) => request.destroy()],
    ["has no usage", (_, response) => response.end('{"data":{"result":[null,{"value":[0,"NaN"]}]}}')],
  ])("costs only the advice: %s", async (note, handler, timeoutMs = undefined) => {
    const report = await judge({ head, prometheus: { url: await mock(handler), token: "secret", timeoutMs } });
    expect(report.findings).toEqual((await judge({ head })).findings);
    expect(report.notes.join()).toContain(note);
    expect(JSON.stringify(report)).not.toMatch(/secret|127\.0/);
  });

  it.skipIf(lacks("prometheus", "promtool"))("gives no advice while one of its remote stores is down", async () => {
    const remote_read = [{ url: await mock((_, response) => response.writeHead(503).end()), read_recent: true }];
    const server = await startPrometheus(cadvisor(of("cart"), { cpu: 0.1, memory: 100 * MI }), { remote_read });
    onTestFinished(() => server.stop());
    expect((await server.api("query", { query: "container_memory_working_set_bytes" })).result).not.toEqual([]);

    const report = await judge({ head, prometheus: { url: server.url, window: "4h" } });
    expect([sizing(report), report.notes.join()]).toEqual([[], expect.stringContaining("its answer is partial")]);
  });

  it("is asked again, and its remarks on a query do not make an answer partial", async () => {
    const result = [{ metric: of("cart"), value: [0, "0.1"] }];
    const body = JSON.stringify({ data: { result }, warnings: ["PromQL info: metric might not be a counter"] });
    let failures = 7;
    const url = await mock((_, response) => response.writeHead(failures-- > 0 ? 503 : 200).end(body));
    expect((await judge({ head, prometheus: { url } })).environments[0].usageSource).toBeDefined();
  });

  it("leaves the usage file to stand in", async () => {
    const url = await mock((_, response) => response.writeHead(500).end());
    const usage = { file: "top.txt", bytes: Buffer.from("cart-7d9f8b6c5-x2k4p 5m 400Mi") };
    expect(sizing(await judge({ head, prometheus: { url }, usage }))).toHaveLength(1);
  });
});

it("asks only about the namespaces that change, in seven queries with the token", async () => {
  const seen = [];
  const url = await mock(async (request, response) => {
    const query = new URLSearchParams(await text(request)).get("query");
    seen.push([request.url, request.headers.authorization, /namespace=~"(.*?)"/.exec(query)[1]]);
    response.end('{"data":{"result":[]}}');
  });
  const blog = cart({ metadata: { namespace: "blog" } });
  const prometheus = prometheusFromEnv({
    HEADROOM_PROMETHEUS_URL: `${url}/prom`,
    HEADROOM_PROMETHEUS_TOKEN: "t0ken\n",
  });
  await judge({ base: [blog, cart()], head: [blog, cart({ replicas: 2 })], prometheus });
  expect(seen).toEqual(Array(7).fill(["/prom/api/v1/query", "Bearer t0ken", "shop"]));
});

it.each([
  [{ URL: "127.0.0.1:9090" }, /starts with `http/],
  [{ WINDOW: "a week" }, /The window must be/],
  [{ CLUSTER_LABEL: "my-cluster" }, /The cluster label must be/],
  [{ TIMEOUT_SECONDS: "soon" }, /must be above 0/],
  [{ TOKEN: "Bearer x" }, /holds a space/],
])("refuses the setting %j", (variables, message) => {
  const entries = Object.entries({ URL: "http://127.0.0.1:9090", ...variables });
  expect(() =>
    prometheusFromEnv(Object.fromEntries(entries.map(([name, value]) => [`HEADROOM_PROMETHEUS_${name}`, value]))),
  ).toThrow(message);
});
