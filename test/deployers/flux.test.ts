import { expect, it } from "vitest";
import { serve } from "../remote/hosts.js";
import {
  CPU,
  chart,
  cpuPatch,
  deployment,
  describeRendering,
  environments,
  fluxKustomization,
  fluxSource,
  helmRelease,
  indented,
  OWN,
  object,
  quoted,
  REPLICAS,
  report,
  sourceOf,
  summary,
} from "../renderers/scenario.js";

const PROD = "clusters/prod/apps.yaml";
const apps = (more = "") => fluxKustomization("apps", "./apps", `targetNamespace: shop\n${more}`);
const FLEET = {
  [PROD]: apps(),
  "clusters/staging/apps.yaml": apps(),
  "apps/cart.yaml": deployment("cart", { namespace: "other" }),
  "apps/search/kustomization.yaml": "resources: [search.yaml]",
  "apps/search/search.yaml": deployment("search"),
};
const data = (kind, name, body, namespace) => object("v1", kind, name, body, namespace);

describeRendering("Flux Kustomizations", () => {
  it("make each cluster an environment, from a folder with no kustomization", async () => {
    const found = await environments({ head: FLEET });
    expect(Object.keys(found)).toEqual(["prod", "staging"]);
    expect(summary(found.prod.head)).toEqual(["shop/cart 1×100m", "shop/search 1×100m"]);
  });

  it("leave out what .sourceignore does", async () => {
    const head = { ...FLEET, ".sourceignore": "/*\n!/apps/\n!/clusters/\ncart.yaml\n" };
    expect(summary((await environments({ head })).prod.head)).toEqual(["shop/search 1×100m"]);
  });

  it("make no environment of a base that no cluster picks", async () => {
    const base = (name) => ({
      [`base/${name}/kustomization.yaml`]: "resources: [a.yaml]",
      [`base/${name}/a.yaml`]: deployment(name),
    });
    const head = { ...base("cart"), ...base("spare"), [PROD]: fluxKustomization("apps", "./base/cart") };
    expect(Object.keys(await environments({ head }))).toEqual(["prod"]);
  });

  it("are found where no file name gives them away", async () => {
    const base = { [PROD]: apps(), "apps/cart.yaml": deployment("cart", { namespace: "other" }) };
    const found = await environments({
      base,
      head: { ...base, "apps/cart.yaml": deployment("cart", { namespace: "other", replicas: 2 }) },
    });
    expect(Object.entries(found).map(([name, { head }]) => [name, ...summary(head)])).toEqual([
      ["prod", "shop/cart 2×100m"],
    ]);
  });

  it("are followed from a bootstrap that deploys itself, and through each other", async () => {
    const head = {
      ...FLEET,
      [PROD]: fluxKustomization("tenants", "./tenants"),
      "tenants/apps.yaml": apps(),
      "clusters/prod/flux-system/kustomization.yaml": "resources: [gotk-sync.yaml]",
      "clusters/prod/flux-system/gotk-sync.yaml":
        fluxSource("GitRepository", "flux-system", `url: ${OWN}`, "flux-system") +
        fluxKustomization("flux-system", "./clusters/prod"),
    };
    const found = await environments({ head });
    expect(Object.keys(found)).toEqual(["prod", "staging"]);
    expect(summary(found.prod.head)).toHaveLength(2);
  });

  it("apply their patches, in their own cluster alone", async () => {
    const head = {
      ...FLEET,
      [PROD]: apps(`patches:\n  - target: { name: cart }\n    patch: |\n${indented(cpuPatch("any", "2"), 6)}`),
    };
    const found = await environments({ base: FLEET, head });
    expect(Object.keys(found)).toEqual(["prod"]);
    expect(summary(found.prod.head)).toEqual(["shop/cart 1×2", "shop/search 1×100m"]);
    expect(quoted(head, sourceOf(found.prod.head, "cart").locate(CPU))).toBe(`${PROD}: cpu: 2`);
  });

  it("fill in variables, from a ConfigMap that a sibling deploys too", async () => {
    const postBuild =
      "postBuild:\n  substitute:\n    COUNT: '4'\n  substituteFrom: [{ kind: ConfigMap, name: settings }]";
    const head = {
      [PROD]: apps(postBuild) + fluxKustomization("settings", "./settings"),
      "settings/map.yaml": data("ConfigMap", "settings", "data:\n  CPU: 300m\n  COUNT: '9'"),
      "apps/a.yaml": deployment("a", { replicas: `\${COUNT}`, cpu: `\${CPU}` }),
      "apps/b.yaml": deployment("b", { replicas: `\${NONE:=2}`, cpu: `\${UNKNOWN}` }),
    };
    const { prod } = await environments({ head });
    expect(summary(prod.head)).toEqual(["shop/a 4×300m", `shop/b 2×\${UNKNOWN}`]);
    expect([CPU, REPLICAS].map((path) => quoted(head, sourceOf(prod.head, "a").locate(path)))).toEqual([
      "settings/map.yaml: CPU: 300m",
      `${PROD}: COUNT: '4'`,
    ]);
    expect((await report({ head })).conclusion).toBe("neutral");
  });

  it("read an artifact that is generated from the repository", async () => {
    const generator = `spec:
  sources: [{ alias: repo, kind: GitRepository, name: flux-system }]
  artifacts: [{ name: all, copy: [{ from: "@repo/apps/**", to: "@artifact/live/" }] }]`;
    const head = {
      ...FLEET,
      [PROD]:
        fluxKustomization("apps", "./live", "", "{ kind: ExternalArtifact, name: all }") +
        object("source.extensions.fluxcd.io/v1beta1", "ArtifactGenerator", "all", generator),
    };
    expect(quoted(head, sourceOf((await environments({ head })).prod.head, "search").locate(CPU))).toBe(
      "apps/search/search.yaml: cpu: 100m",
    );
  });

  it("keep what they deployed when a change breaks the way to it", async () => {
    const head = { ...FLEET, [PROD]: apps().replace("./apps", "./app") };
    const { prod } = await environments({ base: FLEET, head });
    expect(prod.head.broken.map((each) => quoted(head, each))).toEqual([`${PROD}: path: ./app`]);
    expect(summary(prod.head)).toHaveLength(2);
  });

  it("do not take another repository's path for this one's", async () => {
    const sources =
      fluxSource("GitRepository", "flux-system", `url: ${OWN}`, "flux-system") +
      fluxSource("GitRepository", "theirs", `url: ${(await serve(() => undefined)).url}/a/b`, "flux-system");
    const head = {
      ...FLEET,
      [PROD]: sources + fluxKustomization("apps", "./apps", "", "{ kind: GitRepository, name: theirs }"),
    };
    const { prod } = await environments({ head });
    expect([summary(prod.head), prod.head.unmeasured[0].reason]).toEqual([[], expect.stringContaining("not allowed")]);
  });
});

describeRendering("Flux HelmReleases", () => {
  const RELEASE = "apps/web.yaml";
  const withRelease = (spec, more = {}) => ({
    ...chart("charts/web"),
    [PROD]: fluxKustomization("apps", "./apps"),
    [RELEASE]: helmRelease(
      "web",
      `chart:\n  spec:\n    chart: ./charts/web\n    sourceRef: { kind: GitRepository, name: flux-system }\n${spec}`,
    ),
    ...more,
  });

  it("merge valuesFrom, then values, and point at the one that won", async () => {
    const head = withRelease("valuesFrom: [{ kind: ConfigMap, name: web }]\nvalues:\n  replicaCount: 5", {
      "apps/values.yaml": data(
        "ConfigMap",
        "web",
        "data:\n  values.yaml: |\n    replicaCount: 2\n    resources:\n      requests:\n        cpu: 250m",
        "shop",
      ),
    });
    const found = await environments({ head });
    expect(Object.keys(found)).toEqual(["prod"]);
    expect(summary(found.prod.head)).toEqual(["shop/web 5×250m"]);
    expect([REPLICAS, CPU].map((path) => quoted(head, sourceOf(found.prod.head).locate(path)))).toEqual([
      `${RELEASE}: replicaCount: 5`,
      "apps/values.yaml: cpu: 250m",
    ]);
  });

  it("take values from a generated ConfigMap, and point into its file", async () => {
    const head = withRelease("valuesFrom: [{ kind: ConfigMap, name: web }]", {
      "apps/kustomization.yaml":
        "namespace: shop\nresources: [web.yaml]\nconfigMapGenerator: [{ name: web, files: [values.yaml=big.yaml], options: { disableNameSuffixHash: true } }]",
      "apps/big.yaml": "# For the sale.\nreplicaCount: 8\n",
    });
    expect(quoted(head, sourceOf((await environments({ head })).prod.head).locate(REPLICAS))).toBe(
      "apps/big.yaml: replicaCount: 8",
    );
  });

  it("apply post-render patches, and prefix the target namespace to the name", async () => {
    const head = withRelease(
      `targetNamespace: live\npostRenderers:\n  - kustomize:\n      patches:\n        - patch: |\n${indented(cpuPatch("live-web", "3"), 12)}`,
    );
    const { prod } = await environments({ head });
    expect(summary(prod.head)).toEqual(["live/live-web 1×3"]);
    expect([CPU, REPLICAS].map((path) => quoted(head, sourceOf(prod.head).locate(path)))).toEqual([
      `${RELEASE}: cpu: 3`,
      "charts/web/values.yaml: replicaCount: 1",
    ]);
  });

  it("are reached by a change to their chart", async () => {
    const base = withRelease("");
    const { prod } = await environments({ base, head: { ...base, ...chart("charts/web", { cpu: "1" }) } });
    expect([...summary(prod.base), ...summary(prod.head)]).toEqual(["shop/web 1×100m", "shop/web 1×1"]);
  });

  it("name the values that are not in the repository", async () => {
    const { prod } = await environments({ head: withRelease("valuesFrom: [{ kind: Secret, name: elsewhere }]") });
    expect(prod.head.unmeasured).toMatchObject([
      { file: RELEASE, namespace: "shop", reason: expect.stringContaining("Secret elsewhere") },
    ]);
  });
});
