import { expect, it } from "vitest";
import {
  application,
  chart,
  deployment,
  describeRendering,
  environments,
  fluxKustomization,
  indented,
  OWN,
  object,
  summary,
} from "../../renderers/scenario.js";
import { checked } from "./checked.js";
import { LAYOUTS } from "./repositories.js";

const namesIn = ({ environments }) => environments.flatMap(({ workloads }) => workloads.map(({ name }) => name)).sort();

function repository(layout: string, count: number, replicas: number, namespaces = ["red-a", "red-a"]) {
  const apps = Array.from({ length: count }, (_, at) => ({
    isThere: true,
    namespace: namespaces[at] ?? `team-${at}`,
    form: at % 2 === 0 ? "helm" : "kustomize",
    replicas: at === 0 ? replicas : 1,
    cpu: "100m",
  }));
  const platform = {
    quotas: ["4", "4", "4", "4"],
    team: "red",
    chartMemory: "64Mi",
    otherMemory: "64Mi",
    sharedMemory: "1Gi",
    chartSource: "main",
  };
  return LAYOUTS[layout]({ apps, ...platform });
}

describeRendering("the renders of a change", () => {
  it.each(Object.keys(LAYOUTS))("are as many for one of 40 apps as for one of 4: %s", async (layout) => {
    const [few, many] = [
      await checked(repository(layout, 4, 1), repository(layout, 4, 2)),
      await checked(repository(layout, 40, 1), repository(layout, 40, 2)),
    ];
    expect(
      many.renders
        .join()
        .match(/app\d+/g)
        .sort(),
    ).toEqual(
      few.renders
        .join()
        .match(/app\d+/g)
        .sort(),
    );
    expect(many.renders.length).toBe(few.renders.length);
    expect(namesIn(many)).toEqual(["app0", "app1"]);
    expect(many.environments[0].quotas[0].resources["requests.cpu"].head.used).toBe("300m");
  });

  it.each(["overlays", "Helmfile"])(
    "leave out the namespaces whose quotas share an app with the change's: %s",
    async (layout) => {
      const spread = (replicas) => repository(layout, 5, replicas, ["red-a", "red-a", "red-b", "blue-a", "blue-b"]);
      const { renders } = await checked(spread(1), spread(2));
      expect(renders.join()).toMatch(/app1/);
      expect(renders.join()).not.toMatch(/app[234]/);
    },
  );

  it("give each namespace of a build that is repaired whole", async () => {
    const head = repository("Flux", 4, 1);
    const { "apps/app1/app.yaml": _, ...base } = head;
    const { prod } = await environments({ base, head });
    expect(summary(prod.head)).toEqual(["red-a/app0 1×100m", "red-a/app1 1×100m"]);
  });

  const release = (stage: string): string =>
    application(
      `web-${stage}`,
      `repoURL: ${OWN}\npath: web\nhelm: { valueFiles: [${stage}.yaml] }`,
      `{ name: ${stage}, namespace: shop }`,
    );
  const staged = {
    ...chart("web"),
    "web/dev.yaml": "replicaCount: 1\n",
    "web/prod.yaml": "replicaCount: 2\n",
    "argocd/apps.yaml": release("dev") + release("prod"),
  };

  it("leave out the releases that are not given an edited values file", async () => {
    const { renders, environments } = await checked(staged, { "web/prod.yaml": "replicaCount: 3\n" });
    expect(environments.map(({ name }) => name)).toEqual(["prod"]);
    expect(renders).toHaveLength(2);
  });

  it.each([
    '.Files.Get "prod.yaml"',
    '.Files.Get (printf "pr%s.yaml" "od")',
    '.Files.Get (print "prod" ".yaml")',
    'tpl (.Files.Get "more/inner.txt") .',
  ])("take in a release whose template has %s", async (expression) => {
    const replicas = `{{ (${expression} | fromYaml).replicaCount }}`;
    const base = {
      ...staged,
      "web/more/inner.txt": expression.startsWith("tpl") ? '{{ .Files.Get "prod.yaml" }}' : "",
      "web/templates/deployment.yaml": deployment("web", { replicas }),
    };
    const { environments } = await checked(base, { "web/prod.yaml": "replicaCount: 3\n" });
    expect(environments.map(({ name, workloads }) => [name, workloads[0].head.replicas.min])).toEqual([
      ["dev", 3],
      ["prod", 3],
    ]);
  });

  it.each(["README.md", "charts/shared/README.md", "docs/new/page.md", ".github/workflows/ci.yaml", "main.go"])(
    "are none for %s",
    async (file) => {
      const { renders, changedFiles } = await checked(repository("Flux", 4, 1), { [file]: "name: new\n" });
      expect(renders).toEqual([]);
      expect(changedFiles).toEqual([{ file, status: "unrelated" }]);
    },
  );

  const mounting = `${deployment("web")}      volumes: [{ name: page, configMap: { name: page } }]\n`;
  it.each([
    [
      "a kustomization",
      "docs/page.md",
      {
        "app/kustomization.yaml":
          "resources: [web.yaml]\nconfigMapGenerator:\n  - name: page\n    files: [../docs/page.md]\n",
        "app/web.yaml": mounting,
      },
    ],
    [
      "a chart",
      "web/page.md",
      {
        ...chart("web"),
        "web/templates/deployment.yaml": deployment("web", { replicas: '{{ .Files.Get "page.md" }}' }),
      },
    ],
    [
      "an Application",
      "sizes/count.txt",
      {
        ...chart("web"),
        "argocd/web.yaml": application(
          "web",
          `repoURL: ${OWN}\npath: web\nhelm:\n  fileParameters: [{ name: replicaCount, path: /sizes/count.txt }]`,
        ),
      },
    ],
  ])("are made for a file of any sort that %s reads", async (_, file, files) => {
    expect(namesIn(await checked({ ...files, [file]: "1" }, { [file]: "2" }))).toEqual(["web"]);
  });
});

describeRendering("the renders around an app of apps", () => {
  const app = (name, namespace, more = "") =>
    application(name, `repoURL: ${OWN}\npath: ${name}\n${more}`, `{ name: prod, namespace: ${namespace} }`);
  const sized = (replicas, comment = "") =>
    app("web", "shop", `helm:\n  values: |\n    replicaCount: ${replicas}${comment}`);
  const dashboards = (more = "") =>
    object("v1", "ConfigMap", "dashboards", `data:\n  all: {{ .Files.Get "all.json" | quote }}${more}`, "metrics");
  const base = {
    ...chart("web"),
    ...chart("argo"),
    ...chart("worker"),
    "metrics/Chart.yaml": "apiVersion: v2\nname: metrics\nversion: 1.0.0\n",
    "metrics/all.json": JSON.stringify({ panels: "x".repeat(5000) }),
    "metrics/templates/dashboards.yaml": dashboards(),
    "metrics/templates/worker.yaml": app("worker", "shop"),
    "argocd/web.yaml": sized(1),
    "argocd/others.yaml": app("argo", "argocd") + app("metrics", "metrics"),
  };
  const titles = ({ renders }) =>
    renders
      .flatMap((run) => run.split("; "))
      .map((title) => /`(\w+)`/.exec(title)[1] + (title.endsWith("in part") ? " in part" : ""))
      .sort();

  it("leave out the namespace of an edited Application, and the templates that deploy nothing", async () => {
    const result = await checked(base, { "argocd/web.yaml": sized(2) });
    expect(titles(result)).toEqual(["metrics in part", "web", "web", "worker"]);
    expect(namesIn(result)).toEqual(["web", "worker"]);
  });

  it("count a new Application toward a quota in its own namespace", async () => {
    const quota = object(
      "v1",
      "ResourceQuota",
      "apps",
      "spec: { hard: { count/applications.argoproj.io: 3 } }",
      "argocd",
    );
    const limited = { ...chart("web"), "argocd/web.yaml": sized(1) + quota };
    const { environments } = await checked(limited, { "argocd/more.yaml": app("more", "blog") });
    expect(environments.flatMap(({ quotas }) => quotas.map(({ name }) => name))).toEqual(["apps"]);
  });

  it("are none of a chart with an example of an Application that no template reads", async () => {
    const documented = { ...base, "argo/example.yaml": app("argo", "argocd") };
    const result = await checked(documented, { "argocd/web.yaml": sized(2) });
    expect(titles(result)).toEqual(["metrics in part", "web", "web", "worker"]);
  });

  it.each([
    ["leave out a definition whose schema only speaks of a PriorityClass", "", []],
    [
      "take in the PriorityClass beside it",
      object("scheduling.k8s.io/v1", "PriorityClass", "high", "value: 9"),
      ["crds"],
    ],
  ])("%s", async (_, beside, more) => {
    const schema = `spec:\n  description: The name of a PriorityClass. ${"Optional. ".repeat(500)}`;
    const withDefinition = {
      ...base,
      "argocd/crds.yaml": app("crds", "operators"),
      "crds/kustomization.yaml": "resources: [all.yaml]\n",
      "crds/all.yaml":
        object("apiextensions.k8s.io/v1", "CustomResourceDefinition", "jobs.example.com", schema) + beside,
    };
    const result = await checked(withDefinition, { "argocd/web.yaml": sized(2) });
    expect(titles(result)).toEqual([...more, "metrics in part", "web", "web", "worker"]);
  });

  it("follow the Applications of a chart whose other templates fail", async () => {
    const broken = { ...base, "metrics/templates/dashboards.yaml": dashboards('{{ fail "No." }}') };
    expect(namesIn(await checked(broken, { "argocd/web.yaml": sized(2) }))).toEqual(["web", "worker"]);
    const { findings } = await checked(base, broken);
    expect(findings.map(({ rule, status }) => [rule, status])).toEqual([["invalid-manifest", "new"]]);
  });

  it.each([
    [
      "its values",
      {
        "metrics/values.yaml": `more: |\n${indented(app("worker", "shop"), 2)}`,
        "metrics/templates/worker.yaml": "{{ .Values.more }}",
      },
    ],
    [
      "a helper",
      {
        "metrics/templates/_app.tpl": `{{ define "app" }}${app("worker", "shop")}{{ end }}`,
        "metrics/templates/worker.yaml": '{{ include "app" . }}',
      },
    ],
    [
      "a template that reads another",
      {
        "metrics/templates/worker.yaml": `${app("worker", "shop")}# {{ include (print .Template.BasePath "/dashboards.yaml") . | sha1sum }}`,
      },
    ],
  ])("find an Application in %s", async (_, files) => {
    expect(namesIn(await checked({ ...base, ...files }, { "argocd/web.yaml": sized(2) }))).toEqual(["web", "worker"]);
  });

  it("are none of a release whose inline values only gain a comment", async () => {
    expect(titles(await checked(base, { "argocd/web.yaml": sized(1, " # enough") }))).toEqual(["metrics in part"]);
  });

  it("blame inline values that a parent's values break", async () => {
    const parent = {
      ...chart("web"),
      "apps/Chart.yaml": "apiVersion: v2\nname: apps\nversion: 1.0.0\n",
      "apps/values.yaml": 'count: "1"\n',
      "apps/templates/web.yaml": sized("{{ .Values.count }}"),
    };
    const { findings } = await checked(parent, { "apps/values.yaml": 'count: "[1"\n' });
    expect(findings).toMatchObject([
      { rule: "invalid-manifest", message: expect.stringContaining("values do not parse") },
    ]);
  });

  it("build a cluster's folder once, though its own Kustomization patches a kind that it lacks", async () => {
    const patches = `patches:\n  - target: { kind: HelmRelease }\n    patch: '[{ "op": "add", "path": "/spec/interval", "value": "5m" }]'`;
    const cluster = {
      "clusters/prod/kustomization.yaml": "resources: [sync.yaml]\n",
      "clusters/prod/sync.yaml":
        fluxKustomization("flux-system", "clusters/prod", patches) + fluxKustomization("web", "web"),
      "web/web.yaml": deployment("web", { namespace: "shop" }),
    };
    const { renders } = await checked(cluster, {
      "web/web.yaml": deployment("web", { namespace: "shop", replicas: 2 }),
    });
    expect(renders.filter((title) => title.includes("clusters/prod"))).toHaveLength(1);
  });
});
