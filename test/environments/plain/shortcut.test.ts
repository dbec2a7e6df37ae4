import fc from "fast-check";
import { expect, test } from "vitest";
import { analyse } from "../../../src/analysis/analyse.js";
import { check } from "../../../src/analysis/check.js";
import { ParseCache } from "../../../src/files/reader.js";
import { commitTree } from "../../../src/files/trees/commit.js";
import { scratchRepository } from "../../files/scratch.js";
import { deployment, judge, limitRange, quota, request, yaml } from "../../scenario.js";

const inNamespace = (object, namespace) => ({ ...object, metadata: { ...object.metadata, namespace } });
const namespaceName = fc.constantFrom("shop", "bank", "mail");
const namespaced = fc.oneof(
  fc
    .record({
      name: fc.constantFrom("web", "api", "db"),
      replicas: fc.integer({ min: 1, max: 4 }),
      cpu: fc.constantFrom("100m", "1"),
      runtimeClassName: fc.constantFrom(undefined, "vm"),
    })
    .map(({ name, replicas, cpu, ...pod }) => deployment(name, { replicas, requests: { cpu }, pod })),
  fc.integer({ min: 1, max: 6 }).map((pods) => quota({ pods, "requests.cpu": 3 })),
  fc.constant(limitRange({ type: "Container", max: { cpu: "500m" } })),
);
const object = fc.oneof(
  { weight: 14, arbitrary: fc.tuple(namespaced, namespaceName).map(([each, name]) => inNamespace(each, name)) },
  { weight: 2, arbitrary: namespaced.map((each) => inNamespace(each, undefined)) },
  { weight: 3, arbitrary: namespaceName.map((name) => ({ apiVersion: "v1", kind: "Namespace", metadata: { name } })) },
  fc.constantFrom("1", "2").map((cpu) => ({
    apiVersion: "node.k8s.io/v1",
    kind: "RuntimeClass",
    metadata: { name: "vm" },
    overhead: { podFixed: { cpu } },
  })),
);
const SPELLINGS = [
  ...Array(6).fill((text) => text),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => text.replaceAll("namespace: shop", 'namespace: "sh\\x6fp"'),
  (text) => `${text}oops: [\n`,
  (text) => `${text}oops: {{ x }}\n`,
];
const content = fc
  .tuple(fc.array(object, { minLength: 1, maxLength: 3 }), fc.constantFrom(...SPELLINGS))
  .map(([objects, spell]) => spell(yaml(objects)));
const FOLDERS = [
  "",
  "apps/",
  "quotas/",
  "shared/",
  "envs/prod/",
  "envs/dev/",
  "east/shop/",
  "west/shop/",
  "web/prod/",
  "examples/",
];
const path = fc
  .tuple(fc.constantFrom(...FOLDERS), fc.constantFrom("a", "b"))
  .map(([folder, name]) => `${folder}${name}.yaml`);
const edit = fc.oneof(
  fc.tuple(path, content).map(([to, text]) => ({ to, text })),
  fc.tuple(fc.nat(), content).map(([at, text]) => ({ at, text })),
  fc.tuple(fc.nat(), fc.option(path)).map(([from, to]) => ({ from, to })),
);

function applied(base, edits) {
  const head = { ...base };
  const nth = (index) => Object.keys(base)[index % Object.keys(base).length];
  for (const { at, from, to = nth(at), text = base[nth(from)] } of edits) {
    if (from !== undefined) delete head[nth(from)];
    if (to !== null) head[to] = text;
  }
  return head;
}

test("reading only what a change reaches gives the verdict of reading everything", async () => {
  const verdict = ({ conclusion, findings, unmeasured, environments }) => ({
    conclusion,
    findings: findings.filter(({ status }) => status !== "existing"),
    unmeasured: unmeasured.filter(({ partOfChange }) => partOfChange),
    changed: environments.flatMap(({ name, namespaces }) =>
      namespaces.filter(({ changed }) => changed).map((each) => [name, each]),
    ),
  });
  let [withFindings, shorter] = [0, 0];
  await fc.assert(
    fc.asyncProperty(
      fc.dictionary(path, content, { minKeys: 1, maxKeys: 10 }),
      fc.array(edit, { minLength: 1, maxLength: 2 }),
      async (base, edits) => {
        const head = applied(base, edits);
        const [short, full] = [await judge({ base, head }), await judge({ base, head, everything: true })];
        expect(verdict(short)).toEqual(verdict(full));
        withFindings += Number(full.fresh.length > 0);
        shorter += Number(short.findings.length < full.findings.length);
      },
    ),
    { seed: 11, numRuns: 300 },
  );
  expect(Math.min(withFindings, shorter)).toBeGreaterThan(40);
});

const web = (replicas, namespace = "shop") => yaml([deployment("web", { replicas, metadata: { namespace } })]);
const limit = yaml([quota({ pods: 2 })]);

test.each([
  ["UTF-16", Buffer.from(`\ufeff${limit}`, "utf16le")],
  ["escapes", limit.replace("namespace: shop", 'namespace: "\\u0073hop"')],
  ["Latin-1", Buffer.from(`# caf\u00e9\n${limit}`, "latin1")],
])("git finds a quota that is written in %s", async (_, text) => {
  const repository = scratchRepository({ "apps/web.yaml": web(1), "quotas/Q.YML": text });
  repository.commit({ "apps/web.yaml": web(3) });
  for (const head of [undefined, "HEAD"]) {
    expect((await check({ path: repository.root, base: repository.first, head })).conclusion).toBe("failure");
  }
});

test("other namespaces are not read, and the next push reads only what it changes", async () => {
  const repository = scratchRepository({ "a/web.yaml": web(1), "b/quota.yaml": limit, "c/web.yaml": web(1, "bank") });
  const parseCache = new ParseCache();
  const readBy = async (commit) => {
    const paths = new Set();
    const spy = (tree) => ({ ...tree, read: (wanted) => tree.read(wanted.filter((each) => paths.add(each))) });
    const [base, head] = [repository.first, commit].map((id) => spy(commitTree(repository.root, id)));
    const { conclusion } = await analyse({ ...(await request({ head: {} })), base, head, parseCache });
    return [conclusion, [...paths].sort()];
  };
  expect(await readBy(repository.commit({ "a/web.yaml": web(3) }))).toEqual([
    "failure",
    ["a/web.yaml", "b/quota.yaml"],
  ]);
  expect(await readBy(repository.commit({ "a/web.yaml": web(0) }))).toEqual(["success", ["a/web.yaml"]]);
});
