import { readdirSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parseRemote } from "../../src/renderers/kustomize/references.js";
import { folder, git, repository } from "../cli/headroom.js";
import {
  application,
  CPU,
  chart,
  deployment,
  describeRendering,
  environments,
  fluxKustomization,
  fluxSource,
  OWN,
  quoted,
  REPLICAS,
  sourceOf,
  summary,
} from "../renderers/scenario.js";
import { allowing, chartRepository, gitServer, registry, serve } from "./hosts.js";
import { FILE, fromRegistry, fromRepository, prod, VERSIONS } from "./sources.js";

describeRendering("remote charts", () => {
  it("come from a Helm repository by version or range, and findings stay in the repository", async () => {
    const server = await chartRepository(VERSIONS);
    const head = fromRepository(server.url, "1.x");
    const found = await prod({ head, policy: allowing(server) });
    expect(summary(found)).toEqual(["shop/web 2×140m"]);
    expect([REPLICAS, CPU].map((path) => quoted(head, sourceOf(found).locate(path)))).toEqual([
      `${FILE}: replicaCount: 2`,
      `${FILE}: apiVersion: helm.toolkit.fluxcd.io/v2`,
    ]);
    expect(sourceOf(found).rewrite(CPU, "1")).toBeUndefined();
  });

  it("come from a registry by tag, range or digest", async () => {
    const server = await registry(VERSIONS);
    const cpuOf = async (ref) => summary(await prod({ head: fromRegistry(server, ref), policy: allowing(server) }))[0];
    expect(await cpuOf("{ tag: 1.0.0 }")).toBe("shop/web 1×100m");
    expect(await cpuOf("{ semver: '>=1.0.0, <2.0.0' }")).toBe("shop/web 1×140m");
    expect(await cpuOf(`{ tag: 1.0.0, digest: "${server.digests["2.0.0"]}" }`)).toBe("shop/web 1×200m");
  });

  it("serve Argo CD and the dependencies of a chart", async () => {
    const [charts, oci] = [await chartRepository(VERSIONS), await registry(VERSIONS)];
    const head = {
      "app.yaml": application("site", `repoURL: ${oci.host}/charts\nchart: web\ntargetRevision: 2.0.0`),
      "shop/Chart.yaml": `apiVersion: v2\nname: shop\nversion: 1.0.0\ndependencies: [{ name: web, alias: front, version: ^1.0.0, repository: "${charts.url}" }]`,
      "shop/Chart.lock": "dependencies: [{ name: web, version: 1.0.0 }]",
      "shop/values.yaml": "front:\n  replicaCount: 3\n",
    };
    const found = await environments({ head, policy: allowing(charts, oci) });
    expect([...summary(found.prod.head), ...summary(found.shop.head)]).toEqual([
      "shop/site 1×200m",
      "null/shop 3×100m",
    ]);
    expect(quoted(head, sourceOf(found.shop.head).locate(REPLICAS))).toBe("shop/values.yaml: replicaCount: 3");
  });

  it("are fetched once, again if the copy is damaged, and never from a cache against the policy", async () => {
    const server = await chartRepository(VERSIONS);
    const scenario = { head: fromRepository(server.url, "1.0.0"), policy: allowing(server), cacheDirectory: folder() };
    await prod(scenario);
    expect(summary(await prod(scenario))).toEqual(["shop/web 2×100m"]);
    expect(server.requests).toEqual(["/index.yaml", "/web-1.0.0.tgz"]);
    expect(summary(await prod({ ...scenario, policy: undefined }))).toEqual([]);

    for (const shelf of readdirSync(scenario.cacheDirectory)) {
      for (const entry of readdirSync(join(scenario.cacheDirectory, shelf)))
        truncateSync(join(scenario.cacheDirectory, shelf, entry), 100);
    }
    expect(summary(await prod(scenario))).toEqual(["shop/web 2×100m"]);
    expect(server.requests).toHaveLength(4);
  });

  it("are a gap with the line to add, which counts as changed only if the release is", async () => {
    const server = await chartRepository(VERSIONS);
    const base = fromRepository(server.url, "1.0.0");
    const [gap] = (await prod({ base, head: fromRepository(server.url, "1.0.0", 3) })).unmeasured;
    expect(gap).toMatchObject({ file: FILE, namespace: "shop", changed: true });
    expect(gap.reason).toContain(`render: { allowedHosts: ["${server.host}"] }`);
    expect(
      (await prod({ base, head: { ...base, "clusters/prod/a.yaml": deployment("a", { namespace: "shop" }) } }))
        .unmeasured,
    ).toMatchObject([{ changed: false }]);
    expect(server.requests).toEqual([]);
  });

  it("do not seem to go when the new version cannot be had", async () => {
    const server = await chartRepository(VERSIONS);
    const found = await prod({
      base: fromRepository(server.url, "1.0.0"),
      head: fromRepository(server.url, "9.0.0"),
      policy: allowing(server),
    });
    expect(found).toMatchObject({
      broken: [],
      unmeasured: [{ changed: true, reason: expect.stringContaining("no chart `web 9.0.0`") }],
    });
    expect(summary(found)).toEqual(["shop/web 2×100m"]);
  });

  it("are refused when a layer is not what its digest says", async () => {
    const server = await registry(VERSIONS, { blob: () => Buffer.from("other") });
    expect(
      (await prod({ head: fromRegistry(server, "{ tag: 1.0.0 }"), policy: allowing(server) })).unmeasured[0].reason,
    ).toContain("does not match the digest");
  });
});

describeRendering("remote bases", () => {
  it("come from git and from plain URLs", async () => {
    const root = repository([
      [
        "2026-01-01",
        { "app/kustomization.yaml": "resources: [cart.yaml]", "app/cart.yaml": deployment("cart"), ...chart("web") },
      ],
    ]);
    git(root, ["tag", "v1.0.0"]);
    const [remote, plain] = [await gitServer(root), await serve(() => deployment("search"))];
    const base = `${remote.url}/team/base.git//app?ref=v1.0.0`;
    const head = {
      "prod/kustomization.yaml": `namespace: shop\nresources:\n  - ${base}\n  - ${plain.url}/search.yaml\nreplicas: [{ name: cart, count: 2 }]`,
      "argocd/app.yaml": application("site", `repoURL: ${remote.url}/team/base.git\npath: web`, "{ name: edge }"),
    };
    const scenario = { head, policy: allowing(remote, plain), cacheDirectory: folder() };
    const found = await environments(scenario);
    expect([...summary(found.prod.head), ...summary(found.edge.head)]).toEqual([
      "shop/cart 2×100m",
      "shop/search 1×100m",
      "null/site 1×100m",
    ]);
    expect(sourceOf(found.prod.head, "cart").locate(CPU).file).toBe("prod/kustomization.yaml");

    remote.requests.length = 0;
    await environments({ ...scenario, focus: "prod" });
    expect(remote.requests).toEqual([]);
  });
});

describeRendering("what cannot be fetched from git", () => {
  it("is touched by a new tag of its source, and by an edit to its values", async () => {
    const { url } = await serve(() => undefined);
    const files = (tag, replicas) => ({
      [FILE]:
        fluxSource("GitRepository", "theirs", `url: ${url}/a/b\nref: { tag: ${tag} }`) +
        fluxKustomization("apps", "./deploy", "", "{ kind: GitRepository, name: theirs, namespace: shop }"),
      "argocd/app.yaml": application(
        "site",
        `- { repoURL: "${url}/a/b", path: chart, helm: { valueFiles: [$own/values.yaml] } }\n- { repoURL: "${OWN}", ref: own }`,
        "{ name: edge }",
      ),
      "values.yaml": `replicaCount: ${replicas}`,
    });
    const found = await environments({ base: files("v1", 1), head: files("v2", 2) });
    expect(Object.values(found).map(({ name, head }) => [name, head.unmeasured.map(({ changed }) => changed)])).toEqual(
      [
        ["edge", [true]],
        ["prod", [true]],
      ],
    );
  });
});

describe("the address of a remote base", () => {
  it.each([
    ["github.com/a/b/c/d?ref=v1", { repository: "github.com/a/b", folder: "c/d", revision: "v1" }],
    ["git::https://h.test/a/b/c.git/d", { repository: "https://h.test/a/b/c.git", folder: "d", revision: "" }],
    ["git@h.test:a/b//d?version=x", { repository: "git@h.test:a/b", folder: "d", revision: "x" }],
    ["https://h.test/a/b/install.yaml", { file: "https://h.test/a/b/install.yaml" }],
    ["../base", undefined],
  ])("%s", (reference, expected) => expect(parseRemote(reference)).toEqual(expected));
});
