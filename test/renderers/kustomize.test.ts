import { expect, it } from "vitest";
import { groupFindings } from "../../src/formats/finding-groups.js";
import {
  CONTAINER,
  CPU,
  chart,
  cpuPatch,
  deployment,
  describeRendering,
  edited,
  environments,
  indented,
  MEMORY,
  quoted,
  REPLICAS,
  report,
  sourceOf,
  summary,
} from "./scenario.js";

const overlay = (more = "") => `namespace: shop\nresources:\n  - ../../base\n${more}`;
const PROD = "overlays/prod/kustomization.yaml";
const SHOP = {
  "base/kustomization.yaml": "resources:\n  - cart.yaml\n",
  "base/cart.yaml": deployment("cart"),
  "overlays/dev/kustomization.yaml": overlay(),
  [PROD]: overlay("patches:\n  - path: cpu.yaml\nreplicas:\n  - name: cart\n    count: 3\n"),
  "overlays/prod/cpu.yaml": cpuPatch("cart", "500m"),
};

describeRendering("Kustomize environments", () => {
  it("counts what each overlay puts out, and neither the base nor a patch", async () => {
    const found = await environments({ head: SHOP });
    expect(Object.keys(found)).toEqual(["dev", "prod"]);
    expect(summary(found.dev.head)).toEqual(["shop/cart 1×100m"]);
    expect(summary(found.prod.head)).toEqual(["shop/cart 3×500m"]);
    expect(found.dev.head.manifests[0].body.metadata).toEqual({ name: "cart", namespace: "shop" });
  });

  it("gives only the environments that a change reaches", async () => {
    const reached = async (change) => Object.keys(await environments({ base: SHOP, head: { ...SHOP, ...change } }));
    expect(await reached({ "overlays/prod/cpu.yaml": cpuPatch("cart", "1") })).toEqual(["prod"]);
    expect(await reached({ "base/cart.yaml": deployment("cart", { replicas: 2 }) })).toEqual(["dev", "prod"]);
    expect(await reached({ "README.md": "Hello" })).toEqual([]);
  });

  it("keeps the overlays of different apps apart, under their paths", async () => {
    const under = (app) => Object.entries(SHOP).map(([path, text]) => [`${app}/${path}`, text]);
    const found = await environments({ head: Object.fromEntries([...under("a"), ...under("b")]) });
    expect(Object.keys(found)).toEqual(["a/overlays/dev", "a/overlays/prod", "b/overlays/dev", "b/overlays/prod"]);
  });

  it("leaves other folders to the plain reader, under a name of their own", async () => {
    const found = await environments({
      head: { ...SHOP, "old/prod/cart.yaml": deployment("cart", { namespace: "shop" }) },
    });
    expect(Object.keys(found)).toEqual(["dev", "prod", "prod@plain"]);
  });

  it("takes the namespace from the one Namespace object beside a file, failing all else", async () => {
    const head = {
      "app/kustomization.yaml": "resources: [cart.yaml, namespace.yaml]",
      "app/cart.yaml": deployment("cart"),
      "app/namespace.yaml": "{ apiVersion: v1, kind: Namespace, metadata: { name: shop } }",
    };
    expect(summary((await environments({ head })).app.head)).toEqual(["shop/cart 1×100m"]);
  });

  it("keeps a stage that another beside it builds on", async () => {
    const head = { ...SHOP, "overlays/prod-eu/kustomization.yaml": "resources: [../prod]" };
    expect(Object.keys(await environments({ head }))).toEqual(["dev", "prod", "prod-eu"]);
  });

  it("builds a base by itself when it is what is checked", async () => {
    expect(summary((await environments({ head: SHOP, focus: "base" })).base.head)).toEqual(["null/cart 1×100m"]);
  });

  it("does not take a base for a new environment when its last overlay goes", async () => {
    const head = Object.fromEntries(Object.entries(SHOP).filter(([path]) => path.startsWith("base/")));
    expect(Object.keys(await environments({ base: SHOP, head }))).toEqual(["dev", "prod"]);
  });

  it("finds no change in a renamed overlay, or in plain files that gain a kustomization", async () => {
    const moved = Object.fromEntries(
      Object.entries(SHOP).map(([path, text]) => [path.replace("/prod/", "/live/"), text]),
    );
    expect((await report({ base: SHOP, head: moved })).affectsCapacity).toBe(false);
    const plain = { "app/cart.yaml": deployment("cart", { namespace: "shop" }) };
    const head = { ...plain, "app/kustomization.yaml": "resources: [cart.yaml]" };
    expect((await report({ base: plain, head })).affectsCapacity).toBe(false);
  });

  it("names a workload or a patch that no kustomization lists", async () => {
    const head = { ...SHOP, "overlays/prod/patches/old.yaml": cpuPatch("cart", "9") };
    const found = await environments({ base: SHOP, head });
    expect(Object.keys(found)).toEqual(["prod"]);
    expect(found.prod.head.unmeasured).toMatchObject([{ file: "overlays/prod/patches/old.yaml", changed: true }]);
  });

  it.each([
    ["Windows line ends and a byte-order mark", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
    ["a Windows code page", (text) => Buffer.from(`# Café\n${text}`, "latin1")],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ])("reads files with %s", async (_, convert) => {
    const head = Object.fromEntries(
      Object.entries({ ...SHOP, ...chart("web") }).map(([path, text]) => [path, convert(text)]),
    );
    const found = await environments({ head });
    expect([found.prod, found.web].flatMap((each) => summary(each.head))).toEqual([
      "shop/cart 3×500m",
      "null/web 1×100m",
    ]);
  });

  it("takes the patches of Kustomize 4, and files outside the folder", async () => {
    const head = { ...SHOP, [PROD]: overlay("patches:\n  - ../../cpu.yaml\n"), "cpu.yaml": cpuPatch("cart", "2") };
    expect(summary((await environments({ head })).prod.head)).toEqual(["shop/cart 1×2"]);
  });

  it("inflates helmCharts", async () => {
    const settings = "  - name: web\n    releaseName: shop\n    valuesInline:\n      replicaCount: 4\n";
    const head = { ...chart("app/charts/web"), "app/kustomization.yaml": `namespace: shop\nhelmCharts:\n${settings}` };
    const found = await environments({ head });
    expect(Object.keys(found)).toEqual(["app"]);
    expect(summary(found.app.head)).toEqual(["shop/shop 4×100m"]);
    expect(quoted(head, sourceOf(found.app.head).locate(REPLICAS))).toBe("app/kustomization.yaml: replicaCount: 4");
  });
});

describeRendering("the line behind a field that Kustomize put out", () => {
  const operation = "- op: replace\n  path: /spec/template/spec/containers/0/resources/requests/cpu\n  value: 700m";
  const component = "apiVersion: kustomize.config.k8s.io/v1alpha1\nkind: Component\npatches:\n  - path: big.yaml\n";
  const transformer = "apiVersion: builtin\nkind: PatchTransformer\nmetadata: { name: cpu }\npath: cpu.yaml\n";

  it.each([
    ["a patch file", {}, CPU, "overlays/prod/cpu.yaml: cpu: 500m"],
    ["the base", {}, MEMORY, "base/cart.yaml: memory: 64Mi"],
    ["the replicas field", {}, REPLICAS, `${PROD}: count: 3`],
    [
      "an inline patch",
      { [PROD]: overlay(`patches:\n  - patch: |\n${indented(cpuPatch("cart", "600m"), 6)}\n`) },
      CPU,
      `${PROD}: cpu: 600m`,
    ],
    [
      "a JSON patch with a pattern",
      {
        [PROD]: overlay(
          `namePrefix: x-\npatches:\n  - target: { name: "ca.*" }\n    patch: |-\n${indented(operation, 6)}\n`,
        ),
      },
      CPU,
      `${PROD}: value: 700m`,
    ],
    [
      "a component",
      {
        [PROD]: overlay("components: [../../big]\n"),
        "big/kustomization.yaml": component,
        "big/big.yaml": cpuPatch("cart", "4"),
      },
      CPU,
      "big/big.yaml: cpu: 4",
    ],
    [
      "the later of two patches",
      {
        [PROD]: overlay("patchesStrategicMerge: [cpu.yaml, last.yaml]\n"),
        "overlays/prod/last.yaml": cpuPatch("cart", "500m"),
      },
      CPU,
      "overlays/prod/last.yaml: cpu: 500m",
    ],
    [
      "a built-in transformer",
      { [PROD]: overlay("transformers: [t.yaml]\n"), "overlays/prod/t.yaml": transformer },
      CPU,
      "overlays/prod/cpu.yaml: cpu: 500m",
    ],
  ])("is in %s, and an edit there reaches the output", async (_, change, path, expected) => {
    const head = { ...SHOP, ...change };
    const source = sourceOf((await environments({ head, focus: "overlays/prod" })).prod.head);
    expect(quoted(head, source.locate(path))).toBe(expected);
    const [{ body }] = (await environments({ head: edited(head, source.rewrite(path, 7)), focus: "overlays/prod" }))
      .prod.head.manifests;
    expect(String(path.reduce((value, key) => value[key], body))).toBe("7");
  });

  it("follows a container by its name when a patch puts another before it", async () => {
    const head = { ...SHOP, "overlays/prod/cpu.yaml": cpuPatch("cart", "5m").replace("name: app", "name: proxy") };
    const source = sourceOf((await environments({ head })).prod.head);
    expect(quoted(head, source.locate(CPU))).toBe("overlays/prod/cpu.yaml: cpu: 5m");
    expect(quoted(head, source.locate(CPU.with(4, 1)))).toBe("base/cart.yaml: cpu: 100m");
    expect(quoted(head, source.locate([...CONTAINER.with(4, 1), "env"]))).toBe("base/cart.yaml: - name: app");
  });

  it("is the same for every overlay that a base breaks", async () => {
    const head = { ...SHOP, "base/cart.yaml": deployment("cart").replace("64Mi", "64MB") };
    const errors = (await report({ base: SHOP, head })).findings.filter(({ severity }) => severity === "error");
    expect(errors.map((each) => `${each.environment} ${quoted(head, each)}`)).toEqual([
      "dev base/cart.yaml: memory: 64MB",
      "prod base/cart.yaml: memory: 64MB",
    ]);
  });
});

describeRendering("a build that fails", () => {
  const stray = { ...SHOP, "overlays/prod/cpu.yaml": cpuPatch("basket", "1") };

  it.each([
    ["a patch with no target", stray, "overlays/prod/cpu.yaml: name: basket", /patch Deployment.*basket/],
    [
      "a missing file",
      { ...SHOP, [PROD]: overlay("  - gone.yaml\n") },
      `${PROD}: - gone.yaml`,
      /overlays\/prod\/gone.yaml: no such file/,
    ],
    [
      "an unknown field",
      { ...SHOP, [PROD]: overlay("replica: 2\n") },
      `${PROD}: replica: 2`,
      /unknown field "replica"/,
    ],
    [
      "bad YAML in a patch",
      { ...SHOP, "overlays/prod/cpu.yaml": "kind: Deployment\nspec: a: b\n" },
      "overlays/prod/cpu.yaml: spec: a: b",
      /does not parse/,
    ],
    [
      "bad YAML in the kustomization",
      { ...SHOP, [PROD]: "resources: a: b\n" },
      `${PROD}: resources: a: b`,
      /does not parse/,
    ],
  ])("is the fault of a change that brings %s", async (_, head, place, message) => {
    const found = await environments({ base: SHOP, head });
    expect(Object.keys(found)).toEqual(["prod"]);
    const { broken, unmeasured } = found.prod.head;
    expect([broken.map((each) => quoted(head, each)), unmeasured]).toEqual([[place], []]);
    expect(broken[0].reason).toMatch(message);
    expect(broken[0].reason).not.toMatch(/slot-|headroom-render/);
    expect(summary(found.prod.head)).toEqual(summary(found.prod.base));
  });

  it("is one finding for all the overlays of a base", async () => {
    const head = { ...SHOP, "base/kustomization.yaml": "resources: [cart.yaml, gone.yaml]" };
    const { findings } = await report({ base: SHOP, head });
    expect(groupFindings(findings)).toHaveLength(1);
    expect(findings.map(({ environment }) => environment)).toEqual(["dev", "prod"]);
  });

  it("is the fault of a change that brings a circle", async () => {
    const head = { ...SHOP, "base/kustomization.yaml": "resources: [cart.yaml, ../overlays/dev, ../overlays/prod]" };
    expect((await environments({ base: SHOP, head })).dev.head.broken[0].reason).toMatch(/cycle/);
  });

  it("is a gap when it failed before, and in an audit", async () => {
    const head = { ...stray, "overlays/prod/cpu.yaml": cpuPatch("basket", "2") };
    expect((await environments({ base: stray, head })).prod.head).toMatchObject({
      broken: [],
      unmeasured: [{ changed: true }],
    });
    expect((await environments({ head })).prod.head).toMatchObject({ broken: [], unmeasured: [{ changed: true }] });
    expect((await environments({ base: head, head, everything: true })).prod.head.unmeasured).toMatchObject([
      { changed: false },
    ]);
  });

  it("is a gap when the missing folder is a submodule", async () => {
    const head = {
      ...SHOP,
      [PROD]: overlay("  - ../../vendor/app\n"),
      ".gitmodules": '[submodule "v"]\n\tpath = vendor\n',
    };
    const { broken, unmeasured } = (await environments({ base: SHOP, head })).prod.head;
    expect([broken, unmeasured[0].reason]).toEqual([[], expect.stringContaining("submodule")]);
  });

  it("is a gap when the missing file is one that git ignores", async () => {
    const head = { ...SHOP, [PROD]: overlay("  - made.yaml\n"), "overlays/.gitignore": "# By make.\nmade.*\n" };
    const { broken, unmeasured } = (await environments({ base: SHOP, head })).prod.head;
    expect([broken, unmeasured[0].reason]).toEqual([[], expect.stringContaining("kept out of git")]);
  });

  it("is a gap, with a way to install it, when the program is missing", async () => {
    const found = await environments({ head: { ...SHOP, ...chart("web") }, env: { PATH: "" } });
    expect(found.dev.head.unmeasured[0].reason).toMatch(/Neither `kustomize` nor `kubectl` is on PATH. Install/);
    expect(found.web.head.unmeasured[0].reason).toMatch(/`helm` is not on PATH. Install/);
  });
});
