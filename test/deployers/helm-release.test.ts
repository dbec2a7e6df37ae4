import { expect, it } from "vitest";
import { describeRendering, report } from "../renderers/scenario.js";
import { rolling, yaml } from "../scenario.js";
import {
  audit,
  chartOf,
  configMap,
  cpus,
  fluxCluster,
  gitRepository,
  job,
  kustomization,
  relabelled,
  release,
  SIZED_CHART,
  step,
  templated,
  web,
} from "./steps.js";

const deploying = (templates, spec = {}, chart = {}, others = []) =>
  fluxCluster([release(spec), ...others], chartOf(templates, chart));
const hook = (events, policy = undefined) => ({ "helm.sh/hook": events, "helm.sh/hook-delete-policy": policy });

describeRendering("a HelmRelease's upgrade", () => {
  const uninstalling = { remediation: { strategy: "uninstall", retries: 2 } };

  it.each([
    [{}, {}, {}, "error"],
    [{}, { upgrade: { force: true } }, {}, "error"],
    [{}, { upgrade: uninstalling }, {}, "warning"],
    [{}, { upgrade: { ...uninstalling, strategy: { name: "RetryOnFailure" } } }, {}, "error"],
    [{}, { releaseName: "shop" }, {}, "warning"],
    [{}, { releaseName: "web", storageNamespace: "shop" }, {}, "error"],
    [{}, { storageNamespace: "helm" }, {}, "warning"],
    [{}, {}, { name: "site" }, "warning"],
    [{}, { upgrade: { chartNameChangeStrategy: "InPlaceUpdate" } }, { name: "site" }, "error"],
  ])("from %j to %j with the chart %j makes a new selector a(n) %s", async (before, after, chart, severity) => {
    expect(await step(deploying([web()], before), deploying([relabelled(web())], after, chart))).toBe(
      `1 CPU, ${severity} immutable-field`,
    );
  });

  it("does not roll what a new install replaces, unless Helm keeps it", async () => {
    const side = (image, spec, annotations) =>
      deploying([web(2, { image, annotations, spec: rolling(1, 0) })], spec, {}, [cpus(2)]);
    const [renamed, keep] = [{ releaseName: "shop" }, { "helm.sh/resource-policy": "keep" }];
    expect(await step(side("app:1"), side("app:2"))).toBe("2 CPU, error rollout-blocked");
    expect(await step(side("app:1"), side("app:2", renamed))).toBe("2 CPU");
    expect(await step(side("app:1", {}, keep), side("app:2", renamed, keep))).toBe("2 CPU, error rollout-blocked");
  });

  it("deletes what the chart drops, but for what it keeps and hooks that last", async () => {
    const dropping = (annotations) =>
      step(deploying([web(), web(2, { name: "old", annotations })]), deploying([web()]));
    expect(await dropping(undefined)).toBe("1 CPU");
    expect(await dropping({ "helm.sh/resource-policy": "keep" })).toBe("3 CPU, warning left-behind");
    expect(await dropping(hook("post-install"))).toBe("3 CPU, warning left-behind");
  });

  it("waits for a new version of a chart in git, but not with new values", async () => {
    const side = (replicas, version, spec = {}) =>
      fluxCluster([release(spec, { reconcileStrategy: undefined }), cpus(3)], chartOf([web(replicas)], { version }));
    expect(await step(side(1, "1.0.0"), side(5, "1.0.0"))).toBe("5 CPU, notice not-applied, warning quota-exceeded");
    expect(await step(side(1, "1.0.0"), side(5, "1.0.1"))).toBe("5 CPU, error quota-exceeded");
    const valued = (replicas) =>
      fluxCluster([release({ values: { replicas } }, { reconcileStrategy: undefined }), cpus(3)], SIZED_CHART);
    expect(await step(valued(1), valued(5))).toBe("5 CPU, error quota-exceeded");
  });

  it("is held back while it is suspended, and then uninstalls nothing", async () => {
    const side = (replicas) => deploying([web(replicas)], { suspend: true }, {}, [cpus(3)]);
    expect(await step(side(1), side(5))).toBe("5 CPU, notice not-applied, warning quota-exceeded");
    expect(await step(side(1), fluxCluster([cpus(3)]))).toBe("1 CPU, warning left-behind");
  });

  it("takes new values, and no new chart, from a source that is suspended", async () => {
    const sourceRef = { kind: "GitRepository", name: "charts", namespace: "flux-system" };
    const side = (values, files = {}) =>
      fluxCluster([gitRepository("charts", { suspend: true }), release({ values }, { sourceRef }), cpus(3)], {
        ...SIZED_CHART,
        ...files,
      });
    expect(await step(side({}), side({ replicas: 5 }))).toBe("5 CPU, error quota-exceeded");
    expect(await step(side({}), side({}, { "charts/web/templates/more.yaml": yaml([web(4, { name: "more" })]) }))).toBe(
      "5 CPU, notice not-applied, warning quota-exceeded",
    );
  });

  it("waits for values that a suspended Kustomization applies", async () => {
    const valuesFrom = [{ kind: "ConfigMap", name: "sizes" }];
    const side = (replicas, suspend) =>
      fluxCluster([kustomization({ suspend }), release({ valuesFrom }), cpus(3)], {
        ...SIZED_CHART,
        "apps/sizes.yaml": yaml([configMap("sizes", { "values.yaml": `replicas: ${replicas}` }, "shop")]),
      });
    expect(await step(side(1, true), side(5, true))).toBe("5 CPU, notice not-applied, warning quota-exceeded");
    expect(await step(side(1, false), side(5, false))).toBe("5 CPU, error quota-exceeded");
  });

  it("is named once where its own edit is held back, also in a folder that is pinned", async () => {
    const notices = async (spec, source = {}) => {
      const side = (replicas) =>
        fluxCluster(
          [
            gitRepository("apps", source),
            kustomization({ ...spec, sourceRef: { kind: "GitRepository", name: "apps" } }),
          ],
          {
            ...SIZED_CHART,
            "apps/all.yaml": yaml([cpus(3), release({ values: { replicas } })]),
          },
        );
      const { findings } = await report({ base: side(1), head: side(2) });
      return findings.filter(({ rule }) => rule === "not-applied").map(({ object }) => object.kind);
    };
    expect(await notices({ suspend: true })).toEqual(["Deployment"]);
    expect(await notices({}, { ref: { tag: "v1.0.0" } })).toEqual(["HelmRelease"]);
  });

  it.each([
    ['{{ if not (.Capabilities.APIVersions.Has "a/v1") }}{{ fail "no API" }}{{ end }}', "unmeasured"],
    ['{{ (lookup "v1" "Secret" "a" "b").data.key }}', "unmeasured"],
    ['{{ fail "no" }}', "error invalid-manifest"],
  ])("is not blamed for what only the cluster has: %s", async (text, expected) => {
    const head = { ...deploying([web()]), "charts/web/templates/more.yaml": text };
    expect(await step(deploying([web()]), head)).toContain(expected);
  });

  it("tells the chart so, where an install does not", async () => {
    const chart = templated(web("{{ if .Release.IsUpgrade }}2{{ else }}1{{ end }}", { cpu: "{{ .Values.cpu }}" }));
    const side = (cpu) => deploying(chart, { values: { cpu } }, {}, [cpus(9)]);
    expect(await step(side(1), side(3))).toBe("6 CPU");
    expect(await step(fluxCluster([cpus(9)]), side(3))).toBe("3 CPU");
  });
});

describeRendering("a HelmRelease's hooks", () => {
  const side = (cpu, annotations, spec = {}) => deploying([web(), job(cpu, annotations)], spec, {}, [cpus(3)]);

  it.each([
    ["pre-upgrade", {}, true],
    ["post-install, post-upgrade", {}, true],
    ["pre-install", {}, false],
    ["test", {}, false],
    ["test", { test: { enable: true } }, true],
    ["test", { test: { enable: true, ignoreFailures: true } }, false],
    ["test", { test: { enable: true, filters: [{ name: "other" }] } }, false],
    ["pre-delete", {}, false],
    ["pre-upgrade", { upgrade: { disableHooks: true } }, false],
  ])("on %s with %j count in an upgrade: %s", async (events, spec, counts) => {
    const found = await step(side(1, hook(events), spec), side(9, hook(events), spec));
    expect(found).not.toContain("immutable-field");
    expect(found.includes("peak-exceeds-quota")).toBe(counts);
  });

  it("count in a new release, though one for upgrades only has not run yet", async () => {
    const installed = (events) => step(fluxCluster([cpus(3)]), side(9, hook(events)));
    expect(await installed("pre-install")).toBe("1 CPU, warning peak-exceeds-quota");
    expect(await installed("pre-upgrade")).toBe("1 CPU, notice not-applied, warning peak-exceeds-quota");
  });

  it("keep their room if they go on running, and are made anew without a surge", async () => {
    const lasting = (annotations, image) =>
      deploying([web(2, { annotations, image, spec: rolling(1, 0) })], {}, {}, [cpus(2)]);
    expect(await step(lasting(hook("pre-upgrade"), "app:1"), lasting(hook("pre-upgrade"), "app:2"))).toBe("2 CPU");
    expect(await audit(lasting(hook("pre-install", "hook-succeeded")))).toBe("0 CPU");
  });

  it("are patched by post-renderers, unless the strategy is `nohooks`", async () => {
    const patch = "- { op: replace, path: /spec/replicas, value: 3 }";
    const postRenderers = [{ kustomize: { patches: [{ patch, target: { kind: "Deployment" } }] } }];
    const templates = [web(), web(1, { name: "cache", annotations: hook("pre-install") })];
    expect(await audit(deploying(templates, { postRenderers }))).toBe("6 CPU");
    expect(await audit(deploying(templates, { postRenderers, postRenderStrategy: "nohooks" }))).toBe("4 CPU");
  });
});

describeRendering("a HelmRelease's values", () => {
  const from = (valuesKey, more = {}) => ({ kind: "ConfigMap", name: "sizes", valuesKey, ...more });
  const SIZES = configMap("sizes", { two: "replicas: 2", three: "replicas: 3", four: "4", quoted: "'4'" }, "shop");
  const valued = (spec, others = [], chart = {}, files = {}) =>
    fluxCluster([release(spec, chart), SIZES, ...others], { ...SIZED_CHART, ...files });

  it.each([
    ["the later reference", { valuesFrom: [from("three"), from("two")] }, 2],
    ["inline values", { valuesFrom: [from("three")], values: { replicas: 5 } }, 5],
    ["a path over an earlier reference", { valuesFrom: [from("two"), from("four", { targetPath: "replicas" })] }, 4],
    ["a later reference over a path", { valuesFrom: [from("four", { targetPath: "replicas" }), from("two")] }, 2],
    [
      "an inline value at the top over a path",
      { valuesFrom: [from("four", { targetPath: "replicas" })], values: { replicas: 5 } },
      5,
    ],
    [
      "a path into an inline map",
      { valuesFrom: [from("quoted", { targetPath: "size.cpu" })], values: { size: { cpu: 2 } } },
      4,
    ],
    ["the defaults over an optional key that is missing", { valuesFrom: [from("none", { optional: true })] }, 1],
  ])("are won by %s", async (_, spec, cpu) => {
    expect(await audit(valued(spec))).toBe(`${cpu} CPU`);
  });

  it("start from `valuesFiles` in place of the chart's own", async () => {
    const files = { "sizes/a.yaml": "{ replicas: 2, size: { cpu: 2 } }", "sizes/b.yaml": "replicas: 3" };
    const valuesFiles = ["sizes/a.yaml", "./sizes/b.yaml", "sizes/c.yaml"];
    const side = (chart) => valued({}, [], chart, files);
    expect(await audit(side({ valuesFiles, ignoreMissingValuesFiles: true }))).toBe("6 CPU");
    expect(await step(side({}), side({ valuesFiles }))).toBe("1 CPU, error invalid-manifest");
  });

  it("make no error certain while unknown ones may set the sizes", async () => {
    const valuesFrom = [{ kind: "Secret", name: "elsewhere" }];
    const growing = (values) =>
      step(
        valued({ valuesFrom, values }, [cpus(3)]),
        valued({ valuesFrom, values: { ...values, replicas: 5 } }, [cpus(3)]),
      );
    expect(await growing({})).toBe("5 CPU, warning quota-exceeded, unmeasured");
    expect(await growing({ resources: { requests: { cpu: 1 } } })).toBe("5 CPU, error quota-exceeded, unmeasured");
  });

  it("are named if they are encrypted, though they are optional, and not if they are a password", async () => {
    const secret = { ...configMap("hidden", { "values.yaml": "ENC[AES256_GCM,data:x]" }, "shop"), kind: "Secret" };
    const reading = (more) => valued({ valuesFrom: [{ kind: "Secret", name: "hidden", ...more }] }, [secret]);
    expect(await step(valued({}), reading({ optional: true }))).toContain("unmeasured");
    expect(await step(valued({}), reading({ targetPath: "auth.password" }))).not.toContain("unmeasured");
  });

  it("are checked against the chart's schema, unless that is switched off", async () => {
    const files = { "charts/web/values.schema.json": '{ "properties": { "replicas": { "maximum": 2 } } }' };
    const side = (replicas, spec) => valued({ values: { replicas }, ...spec }, [], {}, files);
    expect(await step(side(1), side(3))).toBe("1 CPU, error invalid-manifest");
    expect(await step(side(1), side(3, { upgrade: { disableSchemaValidation: true } }))).toBe("3 CPU");
  });

  it("reach a chart through a HelmChart", async () => {
    const { chart } = release().spec;
    const helmChart = {
      apiVersion: "source.toolkit.fluxcd.io/v1",
      kind: "HelmChart",
      metadata: { name: "web", namespace: "flux-system" },
      spec: {
        ...chart.spec,
        sourceRef: { kind: "GitRepository", name: "flux-system" },
        valuesFiles: ["charts/web/values.yaml", "more.yaml"],
      },
    };
    const chartRef = { kind: "HelmChart", name: "web", namespace: "flux-system" };
    const files = { ...SIZED_CHART, "more.yaml": "replicas: 3", "clusters/prod/chart.yaml": yaml([helmChart]) };
    expect(await audit(fluxCluster([release({ chart: undefined, chartRef })], files))).toBe("3 CPU");
  });
});
