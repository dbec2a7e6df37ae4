import { expect, it } from "vitest";
import {
  chart,
  cpuPatch,
  deployment,
  describeRendering,
  environments,
  quoted,
  REPLICAS,
  sourceOf,
  summary,
} from "./scenario.js";

const REMOTE = "https://git.example.test/acme/cache//deploy?ref=v1";
const live = (more, files = {}) => ({
  "live/kustomization.yaml": `resources:\n  - ${REMOTE}\n  - web.yaml\n${more}`,
  "live/web.yaml": deployment("web"),
  ...files,
});
const touched = ({ unmeasured }) => unmeasured.filter(({ changed }) => changed).map(({ file }) => file);

describeRendering("a remote base that cannot be had", () => {
  const both = `${cpuPatch("cache", "2")}---\n${cpuPatch("web", "300m")}`;
  it.each([
    ["patches", "patches: [{ path: both.yaml }]"],
    ["patchesStrategicMerge", "patchesStrategicMerge: [both.yaml]"],
    ["a component", "components: [part]"],
  ])("leaves the local objects patched, under %s", async (_, more) => {
    const part = {
      "live/part/kustomization.yaml": `kind: Component\napiVersion: kustomize.config.k8s.io/v1alpha1\npatches: [{ path: ../both.yaml }]`,
    };
    const found = await environments({ head: live(more, { "live/both.yaml": both, ...(/part/.test(more) && part) }) });
    expect(summary(found.live.head)).toEqual(["null/web 1×300m"]);
    expect(found.live.head.unmeasured.map(({ reason }) => reason)).toEqual([
      expect.stringMatching(/^The resource .* was left out/),
      expect.stringMatching(/^The patch of Deployment `cache` is not measured/),
    ]);
  });

  it("does not stop replicas, generators and replacements that aim at it", async () => {
    const more = `replicas: [{ name: cache, count: 3 }, { name: web, count: 4 }]
configMapGenerator: [{ name: settings, behavior: merge, literals: [a=b] }]
replacements: [{ source: { kind: Service, name: cache }, targets: [{ select: { name: web }, fieldPaths: [metadata.name] }] }]`;
    expect(summary((await environments({ head: live(more) })).live.head)).toEqual(["null/web 4×100m"]);
  });

  it.each(["{ path: p.yaml }", "{ path: p.yaml, target: { kind: Deployment, name: cache } }"])(
    "makes an edit to the patch %s unmeasured, and no other edit",
    async (patch) => {
      const base = live(`patches: [${patch}]`, { "live/p.yaml": cpuPatch("cache", "1") });
      const after = async (edit) => (await environments({ base, head: { ...base, ...edit } })).live.head;
      expect(touched(await after({ "live/p.yaml": cpuPatch("cache", "2") }))).toEqual(["live/p.yaml"]);
      expect(touched(await after({ "live/web.yaml": deployment("web", { replicas: 2 }) }))).toEqual([]);
    },
  );

  it("costs as little when it is a chart", async () => {
    const head = {
      "live/kustomization.yaml": `resources: [web.yaml]\nhelmCharts: [{ name: cache, repo: "https://charts.example.test" }]\npatches: [{ path: p.yaml }]`,
      "live/web.yaml": deployment("web"),
      "live/p.yaml": cpuPatch("cache", "1"),
    };
    const found = (await environments({ head })).live.head;
    expect(summary(found)).toEqual(["null/web 1×100m"]);
    expect(found.unmeasured[0].reason).toContain("charts.example.test");
  });
});

describeRendering("Kustomize's built-in Helm generator", () => {
  it.each([
    ["a plugin's settings", "generators: [web.yaml]"],
    ["the older field", "helmChartInflationGenerator: [{ chartName: web, releaseName: cart, values: sizes.yaml }]"],
  ])("is read from %s", async (_, kustomization) => {
    const head = {
      ...chart("live/charts/web"),
      "live/kustomization.yaml": kustomization,
      "live/sizes.yaml": "replicaCount: 6\n",
      ...(/generators/.test(kustomization) && {
        "live/web.yaml": `apiVersion: builtin\nkind: HelmChartInflationGenerator\nmetadata: { name: g }\nname: web\nreleaseName: cart\nvaluesFile: sizes.yaml`,
      }),
    };
    const found = (await environments({ head })).live.head;
    expect(summary(found)).toEqual(["null/cart 6×100m"]);
    expect(quoted(head, sourceOf(found).locate(REPLICAS))).toBe("live/sizes.yaml: replicaCount: 6");
  });
});
