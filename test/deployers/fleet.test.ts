import { describe, expect, it } from "vitest";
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

  describe("with GitRepos", () => {
    const gitRepo = (name, path, targets, namespace = "fleet-default") =>
      object(
        "fleet.cattle.io/v1alpha1",
        "GitRepo",
        name,
        `spec:\n  repo: https://git.example.test/acme/config\n  paths: ["${path}"]\n  targets: ${targets}`,
        namespace,
      );
    const bundle = (folder, name, more = "") => ({
      ...chart(folder),
      [`${folder}/fleet.yaml`]: `defaultNamespace: shop\nhelm: { releaseName: ${name} }\n${more}`,
    });
    const OSLO = { "repos/oslo.yaml": gitRepo("oslo", "oslo/*", "[{ clusterName: oslo }]") };
    const byZone = (count) =>
      `targetCustomizations: [{ name: north, clusterSelector: { matchLabels: { zone: north } }, helm: { values: { replicaCount: ${count} } } }]`;

    it("sends each bundle only where its GitRepo says, and one that has none nowhere", async () => {
      const selector =
        "{ matchExpressions: [{ key: management.cattle.io/cluster-display-name, operator: In, values: [lima, quito] }] }";
      const head = {
        ...OSLO,
        "repos/south.yaml": gitRepo("south", "south", `[{ name: both, clusterSelector: ${selector} }]`),
        ...bundle("oslo/cart", "cart"),
        ...bundle("south/pay", "pay"),
        ...bundle("drafts/mail", "mail"),
      };
      expect(await summaries({ head })).toEqual({
        "drafts/mail": ["shop/mail 1×100m"],
        lima: ["shop/pay 1×100m"],
        oslo: ["shop/cart 1×100m"],
        quito: ["shop/pay 1×100m"],
      });
    });

    it("measures a linked bundle only where the link is deployed", async () => {
      const head = { ...OSLO, ...bundle("oslo/cart", "cart"), ...bundle("library/cart", "cart") };
      expect(await summaries({ head })).toEqual({ oslo: ["shop/cart 1×100m"] });
    });

    it("makes a bundle of a path that has no fleet.yaml", async () => {
      const head = { ...OSLO, "oslo/cart/app.yaml": deployment("cart", { namespace: "shop" }) };
      expect(await summaries({ head })).toEqual({ oslo: ["shop/cart 1×100m"] });
    });

    it("names an edit to a customization that the cluster may or may not get, until the policy says", async () => {
      const [base, head] = [2, 3].map((count) => ({ ...OSLO, ...bundle("oslo/cart", "cart", byZone(count)) }));
      expect((await environments({ base, head })).oslo.head.unmeasured).toMatchObject([
        { file: "oslo/cart/fleet.yaml", changed: true, reason: expect.stringContaining("customization `north`") },
      ]);
      const policy = "clusters: [{ name: oslo, labels: { zone: north } }]";
      expect(await summaries({ base, head, policy })).toEqual({ oslo: ["shop/cart 3×100m"] });
    });

    it("makes no environment of an overlay that is for another cluster", async () => {
      const head = {
        ...OSLO,
        "oslo/cart/fleet.yaml":
          "namespace: shop\nkustomize: { dir: base }\ntargetCustomizations: [{ clusterName: lima, kustomize: { dir: overlays/lima } }]",
        "oslo/cart/base/kustomization.yaml": "resources: [app.yaml]",
        "oslo/cart/base/app.yaml": deployment("cart"),
        "oslo/cart/overlays/lima/kustomization.yaml": "resources: [../../base]",
      };
      expect(await summaries({ head })).toEqual({ oslo: ["shop/cart 1×100m"] });
    });

    it("splits a set of clusters by the customizations", async () => {
      const targets = "[{ name: prod, clusterSelector: { matchLabels: { env: prod } } }]";
      const head = { "repo.yaml": gitRepo("prod", "apps", targets), ...bundle("apps/cart", "cart", byZone(3)) };
      expect(await summaries({ head })).toEqual({ prod: ["shop/cart 1×100m"], "prod/north": ["shop/cart 3×100m"] });
    });

    it("keeps the local clusters of two installations apart", async () => {
      const site = (name) => ({
        [`setup/${name}.yaml`]: gitRepo("tools", `sites/${name}`, "[]", "fleet-local"),
        ...bundle(`sites/${name}`, name),
      });
      expect(await summaries({ head: { ...site("east"), ...site("west") } })).toEqual({
        "east/local": ["shop/east 1×100m"],
        "west/local": ["shop/west 1×100m"],
      });
    });

    it("names one that deploys another repository", async () => {
      const other = gitRepo("other", "elsewhere", "[{ clusterName: lima }]").replace("acme/config", "acme/other");
      const base = { ...OSLO, ...bundle("oslo/cart", "cart") };
      const { unmeasured } = await report({ base, head: { ...base, "repos/other.yaml": other } });
      expect(unmeasured).toMatchObject([
        { file: "repos/other.yaml", partOfChange: true, reason: expect.stringContaining("another repository") },
      ]);
    });
  });
});
