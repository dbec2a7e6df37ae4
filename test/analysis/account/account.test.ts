import { describe, expect, it } from "vitest";
import { headline } from "../../../src/formats/headline.js";
import { hasNews } from "../../../src/report/news.js";
import { lacks } from "../../installed.js";
import { claimSpec, deployment, judge, limitRange, nodes, object, quota, workload, yaml } from "../../scenario.js";

const TOOLS = { env: { PATH: process.env.PATH }, remote: { offline: true } };

/** `«a→b»` in a file is `a` on the base and `b` on the head. */
function change(files, more = {}) {
  const side = (pattern) =>
    Object.fromEntries(
      Object.entries(files).map(([path, text]) => [
        path,
        (Array.isArray(text) ? yaml(text) : text).replace(pattern, "$1"),
      ]),
    );
  return judge({ base: side(/«(.*?)→.*?»/gs), head: side(/«.*?→(.*?)»/gs), ...TOOLS, ...more });
}

const statuses = ({ changedFiles }) => changedFiles.map(({ status }) => status);
const pairs = ({ sizingEdits }) => sizingEdits.map(({ base, head }) => `${base} ${head}`);
const named = ({ unmeasured }) => unmeasured.filter(({ partOfChange }) => partOfChange).map(({ file }) => file);
const QUIET = { conclusion: "success", affectsCapacity: false, sizingEdits: [] };
const SIZED = "resources:\n  requests:\n    memory: «7Gi→10Gi»\n";

describe("a file that no environment reads", () => {
  it.each([
    ["README.md", SIZED],
    ["docs/values.yaml", SIZED],
    [".github/workflows/test.yaml", SIZED],
    ["compose.yaml", "services: { db: { image: a, mem_limit: «1g→2g» } }"],
    ["stack.yaml", "services: { db: { image: a, deploy: { replicas: «1→2» } } }"],
    ["src/pool.ts", "export const replicas = «1→2»;"],
    ["src/settings.yaml", "workers: «4→8»\nmemory_limit: «1G→2G»"],
    ["build.sh", "docker run --memory=«1g→2g» a"],
    ["rds.tf", 'resource "aws_db_instance" "a" {\n  allocated_storage = «20→50»\n}'],
    ["test/fixtures/values.yaml", SIZED],
    ["examples/values.yaml", SIZED],
    ["boards.libsonnet", "local g = import 'grafonnet/main.libsonnet';\n{ query: 'kube_pod_«info→labels»' }"],
    ["deploy/values.yaml", "# «one→two»\nimage: { tag: «a→b» }\nreplicas: 2"],
  ])("is unrelated if it is %s", async (file, text) => {
    const report = await change({ [file]: text });
    expect(report).toMatchObject({ ...QUIET, changedFiles: [{ file, status: "unrelated" }] });
    expect(hasNews(report)).toBe(false);
  });

  it.each([
    ["deploy/prod.yaml", SIZED],
    ["apps/docs/values.yaml", SIZED],
    [".github/deploy/values.yaml", SIZED],
    ["deploy/web.yaml.hbs", SIZED],
    ["web.cue", 'resources: requests: memory: "«7Gi→10Gi»"'],
    ["main.ts", "import { App } from 'cdk8s';\nf({ memory: { request: Size.gibibytes(«7→10») } });"],
    ["web.tf", 'resource "helm_release" "a" {\n  set {\n    name = "memory"\n    value = "«7Gi→10Gi»"\n  }\n}'],
    ["web.prod.param", "MEMORY_REQUEST=«7Gi→10Gi»"],
    ["deploy.sh", "helm install a b --set resources.requests.memory=«7Gi→10Gi»"],
  ])("is named, with its edit, if it is %s", async (file, text) => {
    const report = await change({ [file]: text });
    expect([report.conclusion, statuses(report), named(report)]).toEqual(["neutral", ["unmeasured"], [file]]);
    expect(pairs(report)).toEqual(["7Gi 10Gi"]);
    expect(report.unmeasured[0].remedy).toMatch(/^To measure it/);
    expect(hasNews(report)).toBe(true);
  });

  it("is named where it resizes a pool of nodes", async () => {
    const report = await change({
      "live.tfvars": 'node_pools = {\n  web : {\n    max : «5→2»,\n    vm_size : "«D4_v5→D2_v5»"\n  }\n}',
    });
    expect(pairs(report)).toEqual(["5 2", "D4_v5 D2_v5"]);
  });

  it("is no application code in a project that builds manifests", async () => {
    const report = await change({ "k8s/cdk8s.yaml": "app: a", "k8s/lib/sizes.ts": "export const replicas = «1→2»;" });
    expect(pairs(report)).toEqual(["1 2"]);
  });

  it("is documentation in a folder of manuals", async () => {
    expect(await change({ "web/docs/install.md": "a", "web/docs/values.yaml": SIZED })).toMatchObject(QUIET);
  });

  it("is ignored where the policy says so", async () => {
    const report = await change({ "old/values.yaml": SIZED }, { policy: { ignore: ["old"] } });
    expect(report).toMatchObject({ ...QUIET, changedFiles: [{ status: "ignored" }] });
  });

  it("is named where it is outside the policy's paths", async () => {
    const report = await change(
      { "a/web.yaml": [deployment("web")], "b/db.yaml": [deployment("db", { replicas: "«1→2»" })] },
      { policy: { environments: { live: { paths: ["a"] } } } },
    );
    expect(report.unmeasured).toMatchObject([{ file: "b/db.yaml", reason: expect.stringContaining("outside") }]);
  });

  it("has no edit where it only moves", async () => {
    const text = "replicas: 2\nresources: { requests: { cpu: 1 } }\n";
    const report = await judge({ base: { "a/values.yaml": text }, head: { "b/values.yaml": `# Moved\n${text}` } });
    expect(report).toMatchObject(QUIET);
    expect(statuses(report)).toEqual(["unrelated", "unrelated"]);
  });

  it("has its sizes read where it goes", async () => {
    expect(pairs(await judge({ base: { "values.yaml": "replicas: 2" }, head: {} }))).toEqual(["2 null"]);
  });

  it("is named where it is too deeply nested to read", async () => {
    const report = await change({ "values.yaml": `a: ${"[".repeat(200)}«1→2»${"]".repeat(200)}` });
    expect(report.unmeasured).toMatchObject([{ cause: { kind: "limit" }, partOfChange: true }]);
  });

  it.each([
    ["a byte-order mark", (text) => `\ufeff${text}`],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["CR", (text) => text.replaceAll("\n", "\r")],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["Latin-1", (text) => Buffer.from(text, "latin1")],
  ])("reads the same with %s", async (_, encode) => {
    const files = (size, write) => ({
      "a.param": write(`# Größe\nMEMORY_LIMIT=${size}\n`),
      "a.tfvars": write(`# Größe\nmemory_limit = "${size}"\n`),
      "values.yaml": write(`# Größe\nmemoryLimit: ${size}\n`),
    });
    const base = files("1Gi", String);
    const report = await judge({ base, head: files("2Gi", encode) });
    expect(report.sizingEdits).toMatchObject(
      Object.keys(base).map((file) => ({ file, line: 2, base: "1Gi", head: "2Gi" })),
    );
    expect(await judge({ base, head: files("1Gi", encode) })).toMatchObject(QUIET);
  });
});

describe("inside a file that is read", () => {
  const index = (spec) => object("search.example.com/v1", "Index", "words", spec);

  it("a measured edit has a figure and no row", async () => {
    const report = await change({ "a.yaml": [deployment("web", { requests: { memory: "«7Gi→10Gi»" } })] });
    expect([statuses(report), report.sizingEdits]).toEqual([["measured"], []]);
  });

  it.each([
    [{ replicas: "«2→6»" }, "2 6"],
    [{ scaling: { maxReplicas: "«2→6»" } }, "2 6"],
    [{ size: "«small→large»" }, "small large"],
    [{ storage: { size: "«1Gi→2Gi»" } }, "1Gi 2Gi"],
    [{ valuesContent: "db:\n  replicaCount: «2→6»\n" }, "2 6"],
  ])("an unknown kind is named for %j", async (spec, pair) => {
    const report = await change({ "a.yaml": [index(spec), deployment("web")] });
    expect([report.conclusion, named(report), pairs(report)]).toEqual(["neutral", ["a.yaml"], [pair]]);
    expect(report.sizingEdits[0].workload).toBe("Index words");
  });

  it("an unknown kind is named where it goes", async () => {
    const report = await judge({ base: [index({ replicas: 3 }), deployment("web")], head: [deployment("web")] });
    expect([report.conclusion, pairs(report)]).toEqual(["neutral", ["3 null"]]);
  });

  it("an unknown kind is left alone where no size moves", async () => {
    expect(await change({ "a.yaml": [index({ replicas: 3, language: "«en→de»" })] })).toMatchObject(QUIET);
  });

  it("a size in an annotation is named", async () => {
    const metadata = { annotations: { "mesh.example.com/proxy-memory": "«1Gi→2Gi»" } };
    const report = await change({ "a.yaml": [deployment("web", { metadata })] });
    expect([report.conclusion, pairs(report)]).toEqual(["neutral", ["1Gi 2Gi"]]);
  });

  it("a LimitRange for pods from elsewhere is named", async () => {
    const report = await change({ "a.yaml": [limitRange({ type: "Container", default: { memory: "«1Gi→2Gi»" } })] });
    expect([report.conclusion, pairs(report)]).toEqual(["neutral", ["1Gi 2Gi"]]);
  });

  it("a claim shows its storage without a quota, and both its sizes", async () => {
    const report = await change({
      "a.yaml": [object("v1", "PersistentVolumeClaim", "data", claimSpec("«50Gi→58Gi»"))],
    });
    expect(headline(report)).toBe("This change passes: +8Gi storage");
    expect(report.sizingEdits).toMatchObject([{ base: "50Gi", head: "58Gi", counted: "in-totals" }]);
  });

  it("a workload that is renamed and resized keeps both values", async () => {
    const [base, head] = [deployment("old", { replicas: 1 }), deployment("new", { replicas: 4 })];
    const report = await judge({ base: [base], head: [head] });
    expect(report.sizingEdits).toMatchObject([{ base: "1", head: "4", counted: "in-totals" }]);
  });

  it("a Job that only gets another name has no effect", async () => {
    const job = (cpu) => ({ "a.yaml": [workload("Job", "migrate-«a→b»", { requests: { cpu } })] });
    expect(await change(job("1"))).toMatchObject(QUIET);
    expect(headline(await change(job("«1→2»")))).toBe("This change passes: +1 CPU");
  });

  it("an amount that becomes a placeholder is unknown, and not none", async () => {
    const report = await change({ "a.yaml": [deployment("web", { requests: { cpu: "«1→'{{ .cpu }}'»" } })] });
    expect([report.conclusion, report.workload("web").incomplete]).toEqual(["neutral", true]);
  });
});

describe("in a chart that cannot be fetched", () => {
  const release = (values, version = "1.0.0") => [
    object("source.toolkit.fluxcd.io/v1", "HelmRepository", "acme", { url: "https://charts.example.test" }),
    object("helm.toolkit.fluxcd.io/v2", "HelmRelease", "web", {
      chart: { spec: { chart: "web", version, sourceRef: { kind: "HelmRepository", name: "acme" } } },
      values,
    }),
  ];
  const bump = release({ image: { tag: "«a→b»" }, replicas: 2 });

  it("another image has no effect", async () => {
    expect(await change({ "web.yaml": bump })).toMatchObject(QUIET);
    expect(await change({ "web.yaml": [...bump, quota({ services: "5" })] })).toMatchObject(QUIET);
  });

  it.each([
    ["a quota", { "web.yaml": [...bump, quota({ pods: "5" })] }, {}],
    ["known nodes", { "web.yaml": bump }, { nodes: nodes(2) }],
  ])("another image is named where %s could stall it", async (_, files, more) => {
    expect(named(await change(files, more))).toEqual(["web.yaml"]);
  });

  it.each([
    ["another version", release({}, "«1.0.0→2.0.0»")],
    ["any other value", release({ metrics: { enabled: "«no→yes»" } })],
  ])("%s is named by the check, and needs no comment", async (_, objects) => {
    const report = await change({ "web.yaml": objects });
    expect([report.conclusion, named(report), hasNews(report)]).toEqual(["neutral", ["web.yaml"], false]);
  });

  it("a size is read, and enters no total", async () => {
    const values = { replicas: 3, resources: { requests: { memory: "«7Gi→10Gi»" } } };
    const report = await change({ "web.yaml": [...release(values), quota({ "requests.memory": "1Gi" })] });
    expect(report.sizingEdits).toMatchObject([{ workload: "HelmRelease web", likelyChange: { memory: "9Gi" } }]);
    expect([report.errors, report.quota("requests.memory").used]).toEqual([[], "0"]);
    expect(headline(report)).toBe("Part of this change could not be measured: probably +9Gi memory");
  });

  describe.skipIf(lacks("helm", "kubectl"))("that something else renders the release of", () => {
    it("the edited patch is named, not the root kustomization", async () => {
      const report = await change({
        "base/web.yaml": release({}),
        "base/kustomization.yaml": "resources: [web.yaml]",
        "live/kustomization.yaml": "resources: [../base]\npatches: [{ path: size.yaml }]",
        "live/size.yaml": [
          object("helm.toolkit.fluxcd.io/v2", "HelmRelease", "web", { values: { memory: "«1Gi→2Gi»" } }),
        ],
      });
      expect([named(report), pairs(report)]).toEqual([["live/size.yaml"], ["1Gi 2Gi"]]);
    });

    it("a tag that turns out to pick the chart is named", async () => {
      const report = await change({
        "apps/Chart.yaml": "apiVersion: v2\nname: apps\nversion: 1.0.0",
        "apps/values.yaml": "web: { tag: «1.0.0→2.0.0» }",
        "apps/templates/web.yaml": release({}, "{{ .Values.web.tag }}"),
      });
      expect(named(report)).toEqual(["apps/values.yaml"]);
    });
  });
});

describe.skipIf(lacks("helm", "kubectl"))("in what is rendered", () => {
  const chart = (values, template) => ({
    "web/Chart.yaml": "apiVersion: v2\nname: web\nversion: 1.0.0",
    "web/values.yaml": values,
    "web/templates/web.yaml": template,
  });
  const web = yaml([deployment("web", { replicas: "COUNT" })]).replace("COUNT", "{{ .Values.replicas }}");

  it("an edit to a part that is off by default is not without effect", async () => {
    const report = await change(chart("enabled: false\nreplicas: «1→3»", `{{ if .Values.enabled }}\n${web}{{ end }}`));
    expect([report.conclusion, pairs(report), report.fresh]).toEqual(["neutral", ["1 3"], []]);
  });

  it("a chart's bare defaults draw no warning about their class", async () => {
    const report = await judge({ head: chart("replicas: 1", web), ...TOOLS });
    expect([report.workload("web").qos, report.finding("best-effort")]).toEqual(["BestEffort", undefined]);
  });

  it("an amount that every overlay overrides is shown as moving nothing", async () => {
    const report = await change({
      "base/web.yaml": yaml([deployment("web", { replicas: 7 })]).replace("7", "«1→3»"),
      "base/kustomization.yaml": "resources: [web.yaml]",
      "live/kustomization.yaml": "resources: [../base]\nreplicas: [{ name: web, count: 5 }]",
    });
    expect(report).toMatchObject({ affectsCapacity: false, sizingEdits: [{ head: "3", movesNothing: true }] });
  });

  it("a claim's size that is newly overridden has a row", async () => {
    const report = await change({
      "data.yaml": [object("v1", "PersistentVolumeClaim", "data", claimSpec("1Gi"))],
      "kustomization.yaml": `resources: [data.yaml]«→
patches:
- target: { kind: PersistentVolumeClaim }
  patch: '[{ "op": "replace", "path": "/spec/resources/requests/storage", "value": "5Gi" }]'»`,
    });
    expect(report.sizingEdits).toMatchObject([{ base: null, head: "5Gi", counted: "in-totals" }]);
  });

  it("a size in a generated ConfigMap is named", async () => {
    const report = await change({
      "pod.yaml": `agent:\n  ${SIZED.replaceAll("\n", "\n  ")}`,
      "kustomization.yaml": "configMapGenerator: [{ name: agents, files: [pod.yaml] }]",
    });
    expect([report.conclusion, named(report), pairs(report)]).toEqual(["neutral", ["pod.yaml"], ["7Gi 10Gi"]]);
  });

  it.each([
    ["hack/templates/app/kustomization.yaml", "neutral"],
    ["apps/app/kustomization.yaml", "failure"],
  ])("a new %s whose base is missing is %s", async (file, conclusion) => {
    expect(await judge({ base: {}, head: { [file]: "resources: [../../base]" }, ...TOOLS })).toMatchObject({
      conclusion,
    });
  });
});

describe("an error is a warning in a file that may never be applied:", () => {
  const severityOf = async (files, rule) => (await change(files)).finding(rule).severity;

  it("among tests", async () => {
    const objects = [deployment("web", { requests: { cpu: "«1→3»" }, limits: { cpu: "2" } })];
    expect(await severityOf({ "e2e/web.yaml": objects }, "invalid-resources")).toBe("warning");
    expect(await severityOf({ "apps/web.yaml": objects }, "invalid-resources")).toBe("error");
  });

  it("a Job that the repository's GitOps objects do not deploy", async () => {
    const job = { "talos/install.yaml": [workload("Job", "install", { image: "example/app:«1→2»" })] };
    const source = { repoURL: "https://git.example.test/acme/infra", path: "apps" };
    const gitOps = {
      "argo/apps.yaml": [
        object("argoproj.io/v1alpha1", "Application", "apps", { source, destination: { name: "live" } }),
      ],
      "apps/web.yaml": [deployment("web")],
    };
    expect(await severityOf({ ...job, ...gitOps }, "immutable-field")).toBe("warning");
    expect(await severityOf(job, "immutable-field")).toBe("error");
  });
});
