import { expect, it } from "vitest";
import { lacks } from "../installed.js";
import { allowing, digestOf, packaged, serve } from "../remote/hosts.js";
import { describeRendering, environments, OWN, report } from "../renderers/scenario.js";
import { object, rolling, yaml } from "../scenario.js";
import { application, argo, audit, brief, chartOf, cpus, SIZED_CHART, step, templated, web } from "./steps.js";

const deploying = (source, files) => ({ "argocd/apps.yaml": yaml([application({ source })]), ...files });
const deployed = async (head) =>
  (await environments({ head })).prod.head.manifests.filter(({ kind }) => kind === "Deployment");
const cpuOf = async (head) =>
  (await deployed(head)).reduce(
    (sum, { body: { spec } }) => sum + spec.replicas * spec.template.spec.containers[0].resources.requests.cpu,
    0,
  );

describeRendering("an Application's directory", () => {
  const FILES = {
    "apps/one.yaml": yaml([web(1, { name: "one" })]),
    "apps/two.json": JSON.stringify(web(2, { name: "two" })),
    "apps/a/four.yaml": yaml([web(4, { name: "four" })]),
    "apps/a/b/eight.yml": yaml([web(8, { name: "eight" })]),
    "apps/skipped.yaml": `# +argocd:skip-file-rendering\n${yaml([web(16)])}`,
    "apps/other.txt": yaml([web(32, { name: "other" })]),
  };

  it.each([
    [undefined, 3],
    [{ recurse: true }, 15],
    [{ recurse: true, include: "*.yaml" }, 5],
    [{ recurse: true, include: "**/*.yaml" }, 4],
    [{ recurse: true, include: "a/*" }, 12],
    [{ recurse: true, include: "{one.yaml,a/b/*}" }, 9],
    [{ recurse: true, exclude: "a" }, 15],
    [{ recurse: true, exclude: "./a/*" }, 15],
    [{ recurse: true, exclude: "*/b/*" }, 7],
    [{ recurse: true, exclude: "*our.yaml" }, 11],
    [{ disableExtensionFilter: true, include: "*.txt" }, 32],
  ])("with %j", async (directory, cpu) => expect(await cpuOf(deploying({ directory }, FILES))).toBe(cpu));

  it("passes an edit to a file that it excludes or skips", async () => {
    const side = (replicas) =>
      argo({ source: { directory: { exclude: "demo.yaml" } } }, [cpus(3), web()], {
        "apps/demo.yaml": yaml([web(replicas, { name: "demo" })]),
        "apps/skipped.yaml": `# +argocd:skip-file-rendering\n${yaml([web(replicas, { name: "skipped" })])}`,
      });
    expect(await step(side(1), side(5))).toBe("0 CPU");
  });

  it.skipIf(lacks("jsonnet"))("may hold Jsonnet, which gets its arguments", async () => {
    const tlas = [{ name: "count", value: "3", code: true }];
    const extVars = [{ name: "app", value: "$ARGOCD_APP_NAME" }];
    const text = JSON.stringify(web(77)).replace("77", "count").replace('"web"', 'std.extVar("app")');
    const head = deploying(
      { directory: { jsonnet: { tlas, extVars } } },
      { "apps/web.jsonnet": `function(count) ${text}` },
    );
    expect(await deployed(head)).toMatchObject([{ name: "shop", body: { spec: { replicas: 3 } } }]);
  });

  it("may hold YAML that is no object", async () => {
    expect(await step(argo({}, [web()]), argo({}, [web(2)], { "apps/notes.yaml": "owner: shop" }))).toBe("2 CPU");
  });

  it("is taken as plain files only if its settings say something", async () => {
    const files = { ...FILES, "apps/kustomization.yaml": "resources: [a/four.yaml]" };
    expect(await cpuOf(deploying({ directory: { recurse: false } }, files))).toBe(4);
    expect(await cpuOf(deploying({ directory: { include: "one.yaml" } }, files))).toBe(1);
  });
});

describeRendering("an Application's Helm values", () => {
  const FILES = {
    ...SIZED_CHART,
    "charts/web/shop.yaml": "replicas: 2",
    "sizes/a.yaml": "replicas: 3",
    "sizes/b.yaml": "replicas: 4",
    "sizes/cpu": "6",
  };
  const valued = (helm, files = {}) => deploying({ path: "charts/web", helm }, { ...FILES, ...files });
  const replicas = (value) => ({ name: "replicas", value });

  it.each([
    [{ valueFiles: ["../../sizes/b.yaml", "/sizes/a.yaml"] }, 3],
    [{ valueFiles: ["/sizes/a.yaml", "/sizes/b.yaml", "/sizes/a.yaml"] }, 4],
    [{ valueFiles: ["/sizes/*.yaml"] }, 4],
    [{ valueFiles: ["/sizes/b.yaml", "/sizes/*.yaml"] }, 3],
    [{ valueFiles: ["$ARGOCD_APP_NAME.yaml"] }, 2],
    [{ valueFiles: ["shop.yaml", "none.yaml", "none-*.yaml"], ignoreMissingValueFiles: true }, 2],
    [{ valueFiles: ["shop.yaml"], values: "replicas: 5" }, 5],
    [{ values: "size: { cpu: 9 }", valuesObject: { replicas: 5 } }, 5],
    [{ valuesObject: { replicas: 5 }, parameters: [replicas("6"), replicas("7")] }, 7],
    [{ fileParameters: [{ name: "size.cpu", path: "/sizes/cpu" }] }, 6],
  ])("with %j", async (helm, cpu) => expect(await cpuOf(valued(helm))).toBe(cpu));

  it("are overridden by `.argocd-source.yaml`, and that by the Application's own such file", async () => {
    const override = (value) => JSON.stringify({ helm: { parameters: [replicas(value)] } });
    const shared = { "charts/web/.argocd-source.yaml": override("3") };
    expect(await cpuOf(valued({ parameters: [replicas("2")] }, shared))).toBe(3);
    expect(await cpuOf(valued({}, { ...shared, "charts/web/.argocd-source-shop.yaml": override("4") }))).toBe(4);
  });

  it("must be there", async () => {
    expect(await step(valued({}), valued({ valueFiles: ["none.yaml"] }))).toContain("error invalid-manifest");
  });

  it("come with a name, a namespace and capabilities that only the chart sees", async () => {
    const name =
      '{{ .Release.Name }}-{{ .Release.Namespace }}-{{ .Capabilities.KubeVersion.Minor }}-{{ .Capabilities.APIVersions.Has "a/v1" }}';
    const chart = chartOf(
      yaml([web(1, { name: "NAME", metadata: { namespace: undefined } })]).replaceAll("NAME", name),
    );
    const helm = { releaseName: "site", namespace: "told", kubeVersion: "1.29.0", apiVersions: ["a/v1"] };
    expect(await deployed(valued(helm, chart))).toMatchObject([{ namespace: "shop", name: "site-told-29-true" }]);
  });
});

describeRendering("an Application's Kustomize settings", () => {
  const LISTED = {
    "apps/kustomization.yaml": "resources: [all.yaml]\nimages: [{ name: example/app, newName: mirror/app }]",
  };
  const side = (kustomize, objects = [web()]) => argo({ source: { kustomize } }, objects, LISTED);

  it("change a selector with `commonLabels`, unless they are told not to", async () => {
    const commonLabels = { team: "$ARGOCD_APP_NAME" };
    expect(await step(side({}), side({ commonLabels }))).toBe("1 CPU, error immutable-field");
    const [{ body }] = await deployed(side({ commonLabels, labelWithoutSelector: true, labelIncludeTemplates: true }));
    expect([body.spec.selector.matchLabels.team, body.spec.template.metadata.labels.team]).toEqual([undefined, "shop"]);
  });

  it("roll out a new tag of an image that the folder renames", async () => {
    const tagged = (tag) =>
      side({ images: [`example/app=mirror/app:${tag}`] }, [cpus(2), web(2, { spec: rolling(1, 0) })]);
    expect(await step(tagged("v1"), tagged("v2"))).toBe("2 CPU, error rollout-blocked");
  });

  it("give the folder's charts their capabilities", async () => {
    const template = templated(web("{{ .Capabilities.KubeVersion.Minor }}"));
    const files = { ...chartOf(template), "kustomization.yaml": "helmCharts: [{ name: web }]" };
    const at = (kubeVersion) => deploying({ path: ".", kustomize: { kubeVersion } }, files);
    expect(await step(at("1.29.0"), at("1.30.0"))).toBe("30 CPU");
  });

  it("cannot stand beside Helm's, or without a kustomization", async () => {
    const [kustomize, helm] = [{ namePrefix: "a-" }, { releaseName: "a" }];
    expect(await step(side({}), argo({ source: { kustomize, helm } }, [web()], LISTED))).toContain(
      "error invalid-manifest",
    );
    expect(await step(argo({}, [web()]), argo({ source: { kustomize } }, [web()]))).toContain("error invalid-manifest");
  });
});

describeRendering("an Application's other sources", () => {
  it("are unmeasured if a plugin renders them", async () => {
    const side = (replicas) => argo({ source: { plugin: {} } }, [web(replicas)]);
    expect(await step(side(1), side(2))).toBe("0 CPU, unmeasured");
  });

  it("may be an OCI artifact of plain manifests, which is no chart", async () => {
    const layer = await packaged({ "apps/web.yaml": yaml([web(3)]) });
    const layers = [{ mediaType: "application/vnd.oci.image.layer.v1.tar+gzip", digest: digestOf(layer) }];
    const answers = {
      "/v2/shop/manifests/1.0.0": JSON.stringify({ layers }),
      [`/v2/shop/blobs/${digestOf(layer)}`]: layer,
    };
    const server = await serve((path) => answers[path]);
    const head = deploying({ repoURL: `oci://${server.host}/shop`, targetRevision: "1.0.0" });
    expect(brief(await report({ head, policy: allowing(server) }))).toBe("3 CPU");
  });

  it("define an object once, as the last of them has it", async () => {
    const sources = ["apps", "more"].map((path) => ({ repoURL: OWN, path }));
    expect(await audit(argo({ sources }, [web(2)], { "more/web.yaml": yaml([web(3)]) }))).toBe("3 CPU");
  });

  it("bring a namespace with the labels that they manage", async () => {
    const syncPolicy = { syncOptions: ["CreateNamespace=true"], managedNamespaceMetadata: { labels: { mesh: "on" } } };
    const { prod } = await environments({ head: argo({ syncPolicy }, [web()]) });
    expect(prod.head.manifests.find(({ kind }) => kind === "Namespace").body.metadata.labels).toEqual({ mesh: "on" });
  });
});

describeRendering("Applications that are generated", () => {
  it("come from a chart once for each stage's values file, and are judged apart", async () => {
    const child = application({
      source: { path: "charts/web", helm: { valueFiles: ["values-{{ .Values.stage }}.yaml"] } },
      destination: { name: "in-cluster", namespace: "shop" },
    });
    const side = (replicas) => ({
      ...SIZED_CHART,
      "charts/web/templates/quota.yaml": yaml([cpus(3)]),
      "charts/web/values-staging.yaml": "replicas: 2",
      "charts/web/values-production.yaml": `replicas: ${replicas}`,
      "apps/Chart.yaml": "apiVersion: v2\nname: apps\nversion: 1.0.0",
      "apps/templates/web.yaml": yaml([child]),
      "apps/values-staging.yaml": "stage: staging",
      "apps/values-production.yaml": "stage: production",
    });
    const { findings, environments: judged } = await report({ base: side(2), head: side(5) });
    expect(judged.map(({ name }) => name)).toEqual([expect.stringContaining("production")]);
    expect(findings.filter(({ severity }) => severity === "error")).toMatchObject([
      { rule: "quota-exceeded", file: "charts/web/values-production.yaml" },
    ]);
  });

  it("may be named with `slugify`, and patched", async () => {
    const spec = {
      goTemplate: true,
      generators: [{ list: { elements: [{ team: "Red.One", large: true }] } }],
      template: {
        metadata: { name: "{{ .team | slugify }}" },
        spec: application({ source: { path: "charts/web" } }).spec,
      },
      templatePatch: "{{ if .large }}spec: { source: { helm: { valuesObject: { replicas: 4 } } } }{{ end }}",
    };
    const head = {
      ...chartOf(templated(web("{{ .Values.replicas }}", { name: "{{ .Release.Name }}" }))),
      "argocd/set.yaml": yaml([object("argoproj.io/v1alpha1", "ApplicationSet", "all", spec)]),
    };
    expect(await deployed(head)).toMatchObject([{ name: "red-one", body: { spec: { replicas: 4 } } }]);
  });
});
