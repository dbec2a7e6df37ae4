import { expect, it } from "vitest";
import {
  CPU,
  chart,
  cpuPatch,
  deployment,
  describeRendering,
  environments,
  object,
  quoted,
  REPLICAS,
  report,
  sourceOf,
  summary,
} from "../renderers/scenario.js";

const target = (name, options) =>
  `  - name: ${name}\n    clusterSelector: { matchLabels: { stage: ${name} } }\n    ${options}\n`;
const TARGETS = `targetCustomizations:\n${target("live", "helm:\n      values:\n        replicaCount: 5")}${target("dev", "helm: {}")}`;
const WEB = {
  ...chart("web/chart"),
  "web/size.yaml": "resources: { requests: { cpu: 300m } }\n",
  "web/fleet.yaml": `defaultNamespace: shop\nhelm:\n  chart: ./chart\n  values: { resources: { requests: { cpu: 200m } } }\n  valuesFiles: [size.yaml]\n${TARGETS}`,
};

const summaries = async (scenario) =>
  Object.fromEntries(Object.entries(await environments(scenario)).map(([name, { head }]) => [name, summary(head)]));

describeRendering("Fleet", () => {
  it("makes each target an environment, where files override values and a target overrides both", async () => {
    const found = await environments({ head: WEB });
    expect(Object.keys(found)).toEqual(["dev", "live"]);
    expect([summary(found.dev.head), summary(found.live.head)]).toEqual([["shop/web 1×300m"], ["shop/web 5×300m"]]);
    expect([REPLICAS, CPU].map((path) => quoted(WEB, sourceOf(found.live.head).locate(path)))).toEqual([
      "web/fleet.yaml: replicaCount: 5",
      "web/size.yaml: resources: { requests: { cpu: 300m } }",
    ]);
  });

  it("reaches only the target that is edited", async () => {
    const head = { ...WEB, "web/fleet.yaml": WEB["web/fleet.yaml"].replace("Count: 5", "Count: 6") };
    expect(await summaries({ base: WEB, head })).toEqual({ live: ["shop/web 6×300m"] });
  });

  it("sends a bundle to the targets of others, unless it says not to", async () => {
    const head = {
      ...WEB,
      "api/fleet.yaml": `namespace: api\ntargetCustomizations:\n${target("dev", "doNotDeploy: true")}`,
      "api/app.yaml": deployment("api", { namespace: "overridden" }),
    };
    expect(await summaries({ head })).toEqual({
      dev: ["shop/web 1×300m"],
      live: ["api/api 1×100m", "shop/web 5×300m"],
    });
  });

  it.each([
    ["FirstMatch", "shop/web 5×300m"],
    ["AllMatches", "shop/web 7×300m"],
  ])("matches the policy's clusters in the mode %s", async (mode, onOslo) => {
    const more = `  - { clusterName: oslo, helm: { values: { replicaCount: 7 } } }\ntargetCustomizationMode: ${mode}\n`;
    const head = { ...WEB, "web/fleet.yaml": WEB["web/fleet.yaml"] + more };
    const policy = "clusters: [{ name: oslo, labels: { stage: live } }, { name: lab }]";
    expect(await summaries({ head, policy })).toEqual({ lab: ["shop/web 1×300m"], oslo: [onOslo] });
  });

  it("takes a chart beside fleet.yaml, reads keys in any case, and builds a kustomization over it", async () => {
    const head = {
      ...chart("web"),
      "web/fleet.yaml": "defaultnamespace: shop\nkustomize: { dir: tune }\n",
      "web/tune/kustomization.yaml": "patches: [{ path: cpu.yaml, target: { kind: Deployment } }]\n",
      "web/tune/cpu.yaml": cpuPatch("web", "700m"),
    };
    expect(await summaries({ head })).toEqual({ default: ["shop/web 1×700m"] });
  });

  it("replaces and patches plain files from overlays, and leaves out other bundles and ignored files", async () => {
    const head = {
      "fleet.yaml": `defaultNamespace: shop\ntargetCustomizations:\n${target("live", "yaml: { overlays: [big] }")}`,
      ".fleetignore": "old.yaml\n",
      "old.yaml": deployment("old"),
      "a.yaml": deployment("a"),
      "b.yaml": deployment("b"),
      "overlays/big/a.yaml": deployment("a", { replicas: 2 }),
      "overlays/big/b_patch.yaml": cpuPatch("b", "900m").replace(/.*?(?=spec:)/s, ""),
      "inner/fleet.yaml": "defaultNamespace: inner\n",
      "inner/c.yaml": deployment("c"),
    };
    const { live } = await environments({ head });
    expect(summary(live.head)).toEqual(["inner/c 1×100m", "shop/a 2×100m", "shop/b 1×900m"]);
    expect(quoted(head, sourceOf(live.head, "b").locate(CPU))).toBe("overlays/big/b_patch.yaml: cpu: 900m");
  });

  it.each([
    [`values: { replicaCount: "\${ .ClusterValues.size }" }`, "from each cluster"],
    ["valuesFrom: [{ configMapKeyRef: { name: sizes } }]", "ConfigMap `sizes`"],
    ["repo: https://charts.example.test\n  chart: web", "charts.example.test"],
  ])("names what it cannot measure: %s", async (helm, reason) => {
    const found = await environments({ head: { ...chart("web"), "web/fleet.yaml": `helm:\n  ${helm}\n` } });
    expect(found.default.head.unmeasured).toMatchObject([
      { file: "web/fleet.yaml", reason: expect.stringContaining(reason) },
    ]);
  });

  it("blames a change that breaks fleet.yaml, and frees nothing", async () => {
    const result = await report({ base: WEB, head: { ...WEB, "web/fleet.yaml": "helm: [\n" } });
    expect(result.findings).toMatchObject([{ rule: "invalid-manifest", file: "web/fleet.yaml", severity: "error" }]);
    expect(result.environments.flatMap(({ workloads }) => workloads.filter(({ head }) => !head))).toEqual([]);
  });

  it("leaves alone another product's fleet.yaml", async () => {
    const head = {
      "game/fleet.yaml": object("agones.dev/v1", "Fleet", "game", "spec: {}", "shop"),
      "game/a.yaml": deployment("a"),
    };
    expect((await environments({ head })).default.origin).toBe("plain manifests");
  });
});
