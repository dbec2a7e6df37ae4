import { expect, it } from "vitest";
import { packaged, serve } from "../remote/hosts.js";
import {
  CPU,
  chart,
  deployment,
  describeRendering,
  edited,
  environments,
  quoted,
  REPLICAS,
  sourceOf,
  summary,
} from "./scenario.js";

const WEB = { ...chart("web"), "web/values-prod.yaml": "replicaCount: 3\nresources:\n  requests:\n    cpu: 500m\n" };
const TEMPLATE = "web/templates/deployment.yaml";

describeRendering("charts that nothing refers to", () => {
  it("renders one environment for each values file, in no namespace", async () => {
    const found = await environments({ head: WEB });
    expect(Object.entries(found).map(([name, { head }]) => [name, ...summary(head)])).toEqual([
      ["prod", "null/web 3×500m"],
      ["web", "null/web 1×100m"],
    ]);
  });

  it("takes subcharts from folders, archives and file URLs, and passes over libraries", async () => {
    const dependency = (name, repository) => `  - { name: ${name}, version: 1.0.0, repository: "${repository}" }\n`;
    const named = (folder, name) => ({
      ...chart(folder, { name }),
      [`${folder}/templates/deployment.yaml`]: deployment(name),
    });
    const head = {
      ...chart("web", { more: `dependencies:\n${dependency("db", "file://../db")}${dependency("queue", "")}` }),
      ...named("db", "db"),
      ...named("web/charts/cache", "cache"),
      "web/charts/queue-1.0.0.tgz": await packaged(named("queue", "queue")),
      "lib/Chart.yaml": "apiVersion: v2\nname: lib\nversion: 1.0.0\ntype: library\n",
    };
    const found = await environments({ head });
    expect(Object.keys(found)).toEqual(["web"]);
    expect(summary(found.web.head)).toEqual(["cache", "db", "queue", "web"].map((name) => `null/${name} 1×100m`));
    expect(quoted(head, sourceOf(found.web.head, "db").locate(CPU))).toBe("db/templates/deployment.yaml: cpu: 100m");
  });

  it("measures a chart without a subchart that cannot be had, and names it unless it is off", async () => {
    const { url } = await serve(() => undefined);
    const more = `dependencies:\n  - { name: db, version: 1.0.0, repository: '${url}', condition: db.enabled }\n`;
    const base = { ...chart("web", { more }), "web/values-lean.yaml": "db: { enabled: false }" };
    const found = await environments({ base, head: { ...base, ...chart("web", { more, cpu: "200m" }) } });
    expect(summary(found.web.head)).toEqual(["null/web 1×200m"]);
    expect(found.web.head.unmeasured).toMatchObject([
      { changed: false, reason: expect.stringContaining("subchart `db`") },
    ]);
    expect(found["web@lean"].head.unmeasured).toEqual([]);
  });

  it("takes a chart that needs values for a gap, and a change that breaks a template for an error", async () => {
    const needy = { ...WEB, [TEMPLATE]: `# {{ required "give a host" .Values.host }}\n${WEB[TEMPLATE]}` };
    expect((await environments({ head: needy })).web.head).toMatchObject({
      broken: [],
      unmeasured: [{ reason: expect.stringContaining("give a host") }],
    });
    expect((await environments({ base: {}, head: needy })).web.head.broken).toEqual([]);

    const head = { ...WEB, [TEMPLATE]: WEB[TEMPLATE].replace(".Values.replicaCount", "nosuch 1") };
    const [broken] = (await environments({ base: WEB, head })).web.head.broken;
    expect(quoted(head, broken)).toBe(`${TEMPLATE}: replicas: {{ nosuch 1 }}`);
    expect(broken.reason).toContain('function "nosuch" not defined');
  });

  it("names a change to values that belong to no known chart", async () => {
    const base = { "helmfile.yaml": "releases: []", "envs/prod/values.yaml": "replicaCount: 1\n" };
    const found = await environments({ base, head: { ...base, "envs/prod/values.yaml": "replicaCount: 9\n" } });
    expect(Object.values(found).flatMap(({ head }) => head.unmeasured)).toMatchObject([
      { file: "envs/prod/values.yaml", changed: true },
    ]);
  });

  it("holds values to the chart's schema", async () => {
    const base = { ...WEB, "web/values.schema.json": '{"properties": {"replicaCount": {"type": "integer"}}}' };
    const head = { ...base, "web/values-prod.yaml": "replicaCount: many\n" };
    expect((await environments({ base, head })).prod.head.broken).toMatchObject([{ file: "web/values-prod.yaml" }]);
  });
});

describeRendering("the line behind a field that Helm put out", () => {
  it("is in the strongest values that set it, and an edit there reaches the output", async () => {
    const found = await environments({ head: WEB });
    const source = sourceOf(found.prod.head);
    expect(
      [CPU, CPU.with(-1, "memory"), REPLICAS, CPU.slice(0, -1), ["spec", "selector"]].map((path) =>
        quoted(WEB, source.locate(path)),
      ),
    ).toEqual([
      "web/values-prod.yaml: cpu: 500m",
      "web/values.yaml: memory: 64Mi",
      "web/values-prod.yaml: replicaCount: 3",
      "web/values-prod.yaml: requests:",
      `${TEMPLATE}: selector:`,
    ]);
    const head = edited(WEB, source.rewrite(CPU, "250m"));
    expect(summary((await environments({ head })).prod.head)).toEqual(["null/web 3×250m"]);
  });

  it("tells equal values apart by the name of the workload", async () => {
    const block = (name) => `  ${name}:\n    cpu: 100m # ${name}\n`;
    const template = `{{- range $name, $app := .Values.apps }}\n---\n${deployment("{{ $name }}", { cpu: "{{ $app.cpu }}" })}{{- end }}`;
    const head = {
      ...chart("web"),
      "web/values.yaml": `apps:\n${block("api")}${block("worker")}`,
      [TEMPLATE]: template,
    };
    const { web } = await environments({ head });
    for (const name of ["api", "worker"]) {
      expect(quoted(head, sourceOf(web.head, name).locate(CPU))).toBe(`web/values.yaml: cpu: 100m # ${name}`);
    }
  });
});

describeRendering("an edit to resources in values", () => {
  const ineffective = async (change) =>
    Object.values(await environments({ base: WEB, head: { ...WEB, ...change } })).flatMap(
      (each) => each.ineffectiveValues,
    );

  it("has no effect under a key that no template reads, whatever else changes", async () => {
    const values = `${WEB["web/values-prod.yaml"].replace("3", "4")}app:\n  resources:\n    requests:\n      cpu: 2\n`;
    expect(await ineffective({ "web/values-prod.yaml": values })).toEqual([
      { file: "web/values-prod.yaml", line: 8, key: "app.resources.requests.cpu" },
    ]);
  });

  it("has an effect if it shows in any environment", async () => {
    expect(await ineffective(chart("web", { cpu: "200m" }))).toEqual([]);
  });
});
