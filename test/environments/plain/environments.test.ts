import { describe, expect, test } from "vitest";
import { loadEnvironments } from "../../../src/environments/load.js";
import { memoryTree } from "../../../src/files/trees/memory.js";
import { DEFAULT_POLICY } from "../../../src/policy/policy.js";
import { deployment, judge, quota, yaml } from "../../scenario.js";

const app = (name, replicas = 1, namespace = "shop") => deployment(name, { replicas, metadata: { namespace } });
const [web, api, db, limit] = [app("web"), app("api"), app("db"), quota({ pods: 2 })];
const namespace = (name) => ({ apiVersion: "v1", kind: "Namespace", metadata: { name } });
const priority = (value) => ({
  apiVersion: "scheduling.k8s.io/v1",
  kind: "PriorityClass",
  metadata: { name: "high" },
  value,
});
const texts = (files) =>
  Object.fromEntries(Object.entries(files).map(([path, objects]) => [path, yaml([objects].flat())]));

const load = (head, options = {}) =>
  loadEnvironments({
    base: null,
    head: memoryTree(texts(head)),
    focus: "",
    policy: DEFAULT_POLICY,
    everything: true,
    needsWholeEnvironment: () => false,
    ...options,
  });

async function layout(files, options) {
  const changes = await load(files, options);
  return Object.fromEntries(
    changes.map(({ name, head }) => [
      name,
      head.manifests
        .map((each) => each.name)
        .sort()
        .join(" "),
    ]),
  );
}

test.each([
  [
    "folders of one cluster",
    { "quotas/shop.yaml": limit, "apps/web.yaml": web, "data/db.yaml": db },
    { default: "db main web" },
  ],
  ["stages", { "prod/a.yaml": web, "staging/a.yaml": api }, { prod: "web", staging: "api" }],
  [
    "stages below each app",
    { "web/prod/a.yaml": web, "web/dev/a.yaml": web, "api/prod/a.yaml": api },
    { prod: "api web", dev: "web" },
  ],
  ["clusters", { "clusters/oslo/a.yaml": web, "clusters/rome/a.yaml": api }, { oslo: "web", rome: "api" }],
  [
    "clusters named alike",
    { "ns/live.x/shop/a.yaml": web, "ns/live-2.x/shop/a.yaml": api },
    { "live.x": "web", "live-2.x": "api" },
  ],
  ["a name that only starts like a stage", { "dev-portal/a.yaml": web, "shop/a.yaml": api }, { default: "api web" }],
  [
    "namespaces named like stages",
    { "namespaces/dev/a.yaml": app("web", 1, "dev"), "namespaces/prod/a.yaml": app("api", 1, "prod") },
    { default: "api web" },
  ],
  [
    "folders that mirror each other",
    { "east/shop/q.yaml": limit, "east/bank/a.yaml": app("api", 1, "bank"), "west/shop/q.yaml": limit },
    { east: "api main", west: "main" },
  ],
  [
    "copies of one app",
    { "k8s/web.yaml": web, "k8s/api.yaml": api, "release/all.yaml": [web, api], "quota.yaml": limit },
    { k8s: "api main web", release: "api main web" },
  ],
  [
    "a quota for every stage",
    { "quotas/shop.yaml": limit, "envs/a/w.yaml": web, "envs/b/w.yaml": web },
    { a: "main web", b: "main web" },
  ],
  [
    "a shared folder",
    { "envs/shared/db.yaml": app("db", 1, "data"), "envs/a/w.yaml": web, "envs/b/w.yaml": api },
    { a: "db web", b: "api db" },
  ],
  [
    "a stray duplicate beside the quota",
    { "platform/all.yaml": [limit, web], "apps/all.yaml": [web, api, db] },
    { default: "api db main web" },
  ],
  [
    "a Namespace that is defined twice",
    {
      "apps/shop/ns.yaml": namespace("shop"),
      "apps/shop/w.yaml": web,
      "quotas/shop/ns.yaml": namespace("shop"),
      "quotas/shop/q.yaml": limit,
    },
    { default: "main shop web" },
  ],
  ["a duplicate in one folder", { "a.yaml": web, "b.yaml": [web, web] }, { default: "web" }],
  [
    "tests and examples",
    { "apps/all.yaml": [web, limit], "test/a.yaml": api, "docs/examples/a.yaml": db },
    { default: "main web", test: "api", examples: "db" },
  ],
  [
    "test as a stage",
    { "common/all.yaml": web, "test/a.yaml": api, "prod/a.yaml": db },
    { test: "api web", prod: "db web" },
  ],
])("%s", async (_, files, expected) => {
  expect(await layout(files)).toEqual(expected);
});

test("a class serves every environment, and the nearest definition wins", async () => {
  const files = { "zz/high.yaml": priority(1), "envs/a/all.yaml": [web, priority(2)], "envs/b/all.yaml": web };
  const copies = { "east/all.yaml": [web, priority(3)], "west/all.yaml": [web, priority(4)] };
  const values = async (each) =>
    (await load(each)).map(({ head }) => head.manifests.find(({ name }) => name === "high").body.value);
  expect([await values(files), await values(copies)]).toEqual([
    [2, 1],
    [3, 4],
  ]);
});

test("an object takes the namespace of the one Namespace object beside it", async () => {
  const bare = (name) => deployment(name, { metadata: { namespace: undefined } });
  const files = {
    "a/ns.yaml": namespace("a"),
    "a/w.yaml": bare("web"),
    "b/ns.yaml": [namespace("b"), namespace("c")],
    "b/w.yaml": bare("api"),
  };
  const [{ base, head }] = await load(files, { base: memoryTree(texts(files)) });
  const workloads = head.manifests.filter(({ kind }) => kind === "Deployment");
  expect(Object.fromEntries(workloads.map((each) => [each.name, each.namespace]))).toEqual({ web: "a", api: null });
  expect(workloads.every((each) => base.manifests.includes(each))).toBe(true);
});

test("`ignore` and the focus leave files out", async () => {
  const files = { "apps/web.yaml": web, "apps/old/api.yaml": api, "apps/db.draft.yaml": db, "apps2/q.yaml": limit };
  const policy = { ...DEFAULT_POLICY, ignore: ["apps/old/", "*.draft.yaml"] };
  expect(await layout(files, { policy, focus: "apps" })).toEqual({ default: "web" });
});

describe("is no change:", () => {
  const [big, bigger] = [app("web", 3), app("web", 4)];
  test.each([
    ["a file that moves", { "a.yaml": [big, limit] }, { "x/y.yml": big, "z.yaml": limit }],
    ["a move into a stage's folder", { "a.yaml": big, "q.yaml": limit }, { "prod/a.yaml": big, "q.yaml": limit }],
    ["a move out of it", { "prod/a.yaml": big, "q.yaml": limit }, { "a.yaml": big, "q.yaml": limit }],
    [
      "a renamed stage",
      { "envs/prod/a.yaml": big, "envs/dev/a.yaml": web, "shared/q.yaml": limit },
      { "envs/production/a.yaml": big, "envs/dev/a.yaml": web, "shared/q.yaml": limit },
    ],
    [
      "a renamed copy",
      { "east/a.yaml": big, "west/a.yaml": web, "q.yaml": limit },
      { "north/a.yaml": big, "west/a.yaml": web, "q.yaml": limit },
    ],
    ["a renamed parent", { "envs/prod/a.yaml": [big, limit] }, { "clusters/prod/a.yaml": [big, limit] }],
    ["a renamed duplicate", { "a.yaml": bigger, "m.yaml": [web, limit] }, { "z.yaml": bigger, "m.yaml": [web, limit] }],
    ["a deleted duplicate", { "a.yaml": [bigger, limit], "z.yaml": web }, { "a.yaml": [bigger, limit] }],
  ])("%s", async (_, base, head) => {
    const report = await judge({ base: texts(base), head: texts(head) });
    expect([report.fresh, report.affectsCapacity]).toEqual([[], false]);
  });
});

test("an edit does not hide behind a duplicate", async () => {
  const rest = { "z.yaml": [web, limit] };
  const report = await judge({
    base: texts({ "a.yaml": web, ...rest }),
    head: texts({ "a.yaml": app("web", 3), ...rest }),
  });
  expect(report.errors).toEqual(["quota-exceeded"]);
});

test("a move from one stage to another is a change", async () => {
  const rest = { "prod/q.yaml": limit, "dev/db.yaml": db };
  const report = await judge({
    base: texts({ "dev/a.yaml": app("web", 3), ...rest }),
    head: texts({ "prod/a.yaml": app("web", 3), ...rest }),
  });
  expect(report.fresh).toContainEqual(expect.objectContaining({ rule: "quota-exceeded", environment: "prod" }));
});
