import { expect, it } from "vitest";
import { watchActivity } from "../../../src/system/activity.js";
import {
  application,
  chart,
  deployment,
  describeRendering,
  environments,
  OWN,
  report,
  summary,
} from "../../renderers/scenario.js";
import { LAYOUTS } from "./repositories.js";

/** The report, and what was rendered for it. */
async function checked(base, edits, policy?) {
  const renders: string[] = [];
  const stop = watchActivity((event) => {
    if (event.is === "started" && event.activity.kind === "render") renders.push(event.activity.what);
  });
  try {
    return { ...(await report({ base, head: { ...base, ...edits }, policy })), renders };
  } finally {
    stop();
  }
}

const namesIn = ({ environments }) => environments.flatMap(({ workloads }) => workloads.map(({ name }) => name)).sort();

function repository(layout: string, count: number, replicas: number) {
  const apps = Array.from({ length: count }, (_, at) => ({
    isThere: true,
    namespace: at < 2 ? "red-a" : `team-${at}`,
    form: at % 2 === 0 ? "helm" : "kustomize",
    replicas: at === 0 ? replicas : 1,
    cpu: "100m",
  }));
  const platform = {
    quotas: ["4"],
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
    expect(many.renders.length).toBe(few.renders.length);
    expect(namesIn(many)).toEqual(["app0", "app1"]);
    expect(many.environments[0].quotas[0].resources["requests.cpu"].head.used).toBe("300m");
  });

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
