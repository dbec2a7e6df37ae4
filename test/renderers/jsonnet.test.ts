import { describe, expect, it } from "vitest";
import { piecesOf } from "../../src/renderers/jsonnet/source.js";
import { folder, git, repository } from "../cli/headroom.js";
import { lacks } from "../installed.js";
import { allowing, gitServer } from "../remote/hosts.js";
import { CPU, chart, describeRendering, environments, quoted, REPLICAS, sourceOf, summary } from "./scenario.js";

const LIBRARY = `function(name, count=1, cpu='100m') {
  apiVersion: 'apps/v1',
  kind: 'Deployment',
  metadata: { name: name },
  spec: {
    replicas: count,
    selector: { matchLabels: { app: name } },
    template: {
      metadata: { labels: { app: name } },
      spec: { containers: [{ name: 'app', image: 'example/app:1', resources: { requests: { cpu: cpu } } }] },
    },
  },
}`;
const SPEC =
  '{ "apiVersion": "tanka.dev/v1alpha1", "kind": "Environment", "metadata": { "name": "x" }, "spec": { "namespace": "shop" } }';
const MAIN = "environments/prod/main.jsonnet";
const project = (main, files = {}) => ({
  "jsonnetfile.json": "{}",
  "lib/app.libsonnet": LIBRARY,
  "environments/prod/spec.json": SPEC,
  [MAIN]: `local app = import 'app.libsonnet';\n${main}`,
  ...files,
});
const prod = async (head, base = undefined) => (await environments({ base, head })).prod.head;
const reasons = ({ unmeasured, broken }) => [...unmeasured, ...broken].map(({ reason }) => reason).join("\n");

it("leaves the word `import` in no string or comment", () => {
  const source = `// import "a"\n/* import\n"b" */ ["import 'c'", @'it''s import', |||\n  import "d"\n|||, 1e3import "e", importstr /**/ @"f"]`;
  const pieces = piecesOf(source);
  const code = pieces.map((each) => each.code ?? "").join("");
  expect(pieces.flatMap((each) => each.imports ?? [])).toEqual(["e", "f"]);
  expect(code).not.toContain("import");
  expect(code.split("\n")).toHaveLength(source.split("\n").length);
});

describe.skipIf(lacks("jsonnet"))("Jsonnet", () => {
  it("renders a Tanka environment into its namespace, and points at the edited argument", async () => {
    const side = (count, cpu) =>
      project(`{\n  a: { api: app('api', 6, '300m') },\n  b: [app('cart',\n ${count},\n '${cpu}')],\n}`);
    const head = side(6, "300m");
    const found = await prod(head, side(2, "200m"));
    expect(summary(found)).toEqual(["shop/api 6×300m", "shop/cart 6×300m"]);
    expect(quoted(head, sourceOf(found, "cart").locate(REPLICAS))).toBe(`${MAIN}: 6,`);
    expect(quoted(head, sourceOf(found, "cart").locate(CPU))).toBe(`${MAIN}: '300m')],`);
  });

  it("notices an edit to what is imported, and none to what is not", async () => {
    const base = project("app((import 'tk').env.spec.namespace, std.parseInt(importstr 'count.txt'))", {
      "vendor/count.txt": "2",
    });
    expect(summary(await prod({ ...base, "vendor/count.txt": "3" }, base))).toEqual(["shop/shop 3×100m"]);
    expect(await environments({ base, head: { ...base, "lib/unused.libsonnet": "{}" } })).toEqual({});
  });

  it("keeps the meaning of strings that hold the word `import`", async () => {
    const text = `app('cart') + { texts: ["\\"import\\"", @'import''s', |||\n  import\n\n    more\n|||] }`;
    expect((await prod(project(text))).manifests[0].body.texts).toEqual(['"import"', "import's", "import\n\n  more\n"]);
  });

  it("keeps inline environments apart", async () => {
    const { "environments/prod/spec.json": _, ...head } = project(`[{
      apiVersion: 'tanka.dev/v1alpha1', kind: 'Environment', metadata: { name: name }, spec: { namespace: 'shop' },
      data: app('cart', std.length(name)) } for name in ['eu', 'asia']]`);
    const found = await environments({ head });
    expect([summary(found.eu.head), summary(found.asia.head)]).toEqual([["shop/cart 2×100m"], ["shop/cart 4×100m"]]);
  });

  it("renders a file outside Tanka, and leaves a dashboard alone", async () => {
    const head = { "k8s/main.jsonnet": `(${LIBRARY})('cart')`, "grafana/board.jsonnet": "import 'absent.libsonnet'" };
    expect(Object.values(await environments({ head })).map(({ head }) => summary(head))).toEqual([
      ["null/cart 1×100m"],
    ]);
  });

  it("goes on without an external variable", async () => {
    const found = await prod(project("app('cart', 2) + { host: 'www.' + std.extVar('secrets').site['domain'] }"));
    expect(summary(found)).toEqual(["shop/cart 2×100m"]);
    expect(reasons(found)).toContain("`secrets` is not set");
  });

  it("fetches a package that is not vendored, at the version in the lock", async () => {
    const root = repository(
      [4, 9].map((count) => [`2026-01-0${count}`, { "web/main.libsonnet": `{ replicas: ${count} }` }]),
    );
    git(root, ["tag", "v1", "HEAD^"]);
    const server = await gitServer(root);
    const source = { git: { remote: `${server.url}/acme/libs.git`, subdir: "web" } };
    const lock = { dependencies: [{ source, version: "v1" }] };
    const head = project("app('cart', (import 'web/main.libsonnet').replicas)", {
      "jsonnetfile.lock.json": JSON.stringify(lock),
    });
    expect(summary((await environments({ head, policy: allowing(server) })).prod.head)).toEqual(["shop/cart 4×100m"]);
  });

  it("names the host of a package that is not vendored", async () => {
    const lock = {
      dependencies: [
        { source: { git: { remote: "https://git.example.test/acme/libs.git", subdir: "web" } }, version: "v1" },
      ],
    };
    const found = await prod(
      project("import 'git.example.test/acme/libs/web/main.libsonnet'", {
        "jsonnetfile.lock.json": JSON.stringify(lock),
      }),
    );
    expect(found.unmeasured).toMatchObject([{ cause: { kind: "host-not-allowed", host: "git.example.test" } }]);
  });

  it.each([
    ["{\n  a: ,\n}", 3],
    ["{\n\n  a: error 'no',\n}", 4],
  ])("blames the line at which %j fails", async (main, line) => {
    expect((await prod(project(main), project("app('cart')"))).broken).toMatchObject([{ file: MAIN, line }]);
  });

  it("reads nothing outside the checkout, however the import is spelt", async () => {
    const secret = `${folder({ "secret.txt": "hunter2" })}/secret.txt`;
    const spellings = [
      `importstr '${secret}'`,
      `importstr /* ' */ @"${"../".repeat(30)}${secret}"`,
      `importstr "\\u002f${secret.slice(1)}"`,
      `importstr ('${secret}')`,
      `|||\n  '\n||| + importstr '${secret}'`,
    ];
    for (const spelling of spellings) {
      const found = await prod(project(`app('cart') + { text: ${spelling} }`));
      expect(found.manifests).toEqual([]);
      expect(reasons(found)).toMatch(/not in the repository|only a literal path/);
    }
  });

  describeRendering("with Tanka's native functions", () => {
    it("renders a chart, and lets Jsonnet alter the result", async () => {
      const main = `std.native('helmTemplate')('cart', './charts/web', { calledFrom: std.thisFile, values: std.native('parseYaml')('replicaCount: 3')[0] })
        + { deployment_cart+: { spec+: { replicas: super.replicas * 2 } } }`;
      const base = project(main, chart("environments/prod/charts/web"));
      expect(summary(await prod({ ...base, ...chart("environments/prod/charts/web", { cpu: "2" }) }, base))).toEqual([
        "shop/cart 6×2",
      ]);
    });
  });

  it("goes on without a file that git ignores, unless it needs a value from it", async () => {
    const ignored = { ".gitignore": "lib/*-local.libsonnet\n" };
    const found = await prod(project("{ cart: app('cart', 2) } + (import 'site-local.libsonnet')", ignored));
    expect(summary(found)).toEqual(["shop/cart 2×100m"]);
    expect(reasons(found)).toBe("It is measured without `site-local.libsonnet`, which git ignores.");
    const needed = await prod(project("app('cart', (import 'site-local.libsonnet').count)", ignored));
    expect([needed.manifests, needed.broken]).toEqual([[], []]);
    expect(reasons(needed)).toContain("imports `site-local.libsonnet`, which is not in the repository");
  });

  it("has the functions that `std` gained since Debian's version", async () => {
    const results = {
      "[std.all([]), std.all([false, error 'lazy']), std.any([false, true]), std.any([])]": [true, false, true, false],
      "[std.sum([1, 2]), std.avg([1, 2]), std.round(2.5), std.maxArray([1, 3, 2])]": [3, 1.5, 3, 3],
      "std.minArray(['bb', 'c', 'd'], keyF=std.length)": "c",
      "[std.isEmpty(''), std.isEven(3), std.isOdd(3), std.isInteger(1.5), std.isDecimal(1.5)]": [
        true,
        false,
        true,
        false,
        true,
      ],
      "[std.contains([1], 2), std.equalsIgnoreCase('a', 'A'), std.isNull(null), std.xor(true, true), std.xnor(true, true)]":
        [false, true, true, false, true],
      "[std.remove([1, 2, 1], 1), std.remove([1], 5), std.removeAt([1, 2], 1), std.flattenDeepArray([1, [[2]]])]": [
        [2, 1],
        [1],
        [1],
        [1, 2],
      ],
      "[std.objectRemoveKey({ a: 1, b: 2 }, 'a'), std.objectRemoveKey({ a: 1, b:: 2 }, 'a').b]": [{ b: 2 }, 2],
      "std.objectKeysValues({ a: 1, b:: 2 }) + std.objectKeysValuesAll({ c:: 3 })": [
        { key: "a", value: 1 },
        { key: "c", value: 3 },
      ],
      "[std.trim(' a '), std.splitLimitR('a/b/c', '/', 1), std.sha256('abc')[:8]]": ["a", ["a/b", "c"], "ba7816bf"],
      "{ std: { sum: 7 } }.std.sum": 7,
    };
    const found = await prod(project(`app('cart') + { results: [${Object.keys(results).join(",")}] }`));
    expect(found.manifests[0].body.results).toEqual(Object.values(results));
  });
});
