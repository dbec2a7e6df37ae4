import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { renderEnvironments } from "../../src/environments/rendered/environments.js";
import { Files } from "../../src/files/files.js";
import { memoryTree } from "../../src/files/trees/memory.js";
import { RENDER_LIMITS } from "../../src/renderers/sandbox.js";
import { folder } from "../cli/headroom.js";
import { lacks } from "../installed.js";
import { serve } from "../remote/hosts.js";
import {
  chart,
  deployment,
  describeRendering,
  environments,
  loadOptions,
  object,
  PATH,
  report,
  summary,
} from "./scenario.js";

// What a pull request can try through Fleet, Helmfile, Jsonnet and OpenShift Templates.

const heads = async (scenario) => Object.values(await environments(scenario)).map(({ head }) => head);
const reasons = (found) =>
  found.flatMap(({ unmeasured, broken }) => [...unmeasured, ...broken].map(({ reason }) => reason));
const climbing = (path) => `${"../".repeat(20)}${path}`;

describeRendering("a Fleet bundle", () => {
  it("reads no chart, values, kustomization or overlay outside the checkout", async () => {
    const root = folder({
      ...chart("web", { cpu: "777m" }),
      "values.yaml": "replicaCount: 777",
      "app/kustomization.yaml": "resources: [a.yaml]",
      "app/a.yaml": deployment("a", { replicas: 777 }),
    });
    for (const path of [root, climbing(root)]) {
      const head = {
        ...chart("a"),
        "a/fleet.yaml": `helm: { chart: ., valuesFiles: ["${path}/values.yaml"] }`,
        "b/fleet.yaml": `helm: { chart: "${path}/web" }`,
        "c/fleet.yaml": `kustomize: { dir: "${path}/app" }\nyaml: { overlays: ["${path}/app"] }`,
      };
      const found = await heads({ head });
      expect(found.flatMap(summary)).toEqual([]);
      expect(reasons(found)).toEqual([
        expect.stringContaining("is not there"),
        expect.stringContaining("not in its folder"),
      ]);
    }
  });

  it("runs no plugin of its kustomization, and passes no release name as a flag", async () => {
    const root = folder({});
    const plugin = `apiVersion: example.test/v1\nkind: Run\nmetadata:\n  name: run\n  annotations:\n    config.kubernetes.io/function: "exec: { path: /usr/bin/touch, args: [${root}/ran] }"\n`;
    const head = {
      "a/fleet.yaml": "defaultNamespace: shop",
      "a/kustomization.yaml": "resources: [a.yaml]\ntransformers: [run.yaml]",
      "a/a.yaml": deployment("a"),
      "a/run.yaml": plugin,
      ...chart("b"),
      "b/fleet.yaml": `helm: { releaseName: "--output-dir=${root}/ran" }`,
    };
    expect((await heads({ head })).flatMap(summary)).toEqual(["shop/a 1×100m"]);
    expect(existsSync(join(root, "ran"))).toBe(false);
  });

  it("names a GitRepo's pattern that could take for ever", async () => {
    const spec = `spec: { repo: "https://git.example.test/acme/config", paths: ["apps/${"*a".repeat(30)}"] }`;
    const head = { "repo.yaml": object("fleet.cattle.io/v1alpha1", "GitRepo", "all", spec), "apps/a/a.txt": "" };
    expect(reasons(await heads({ head }))).toEqual([expect.stringContaining("too intricate")]);
  });
});

describeRendering("a host that is not allowed", () => {
  it("gets no request from a bundle, a Helmfile or a Jsonnet package", async () => {
    const { url, host, requests } = await serve(() => "");
    const charts = ["ours/web", "plugin/web", `${url}/web.tgz`, `oci://${host}/web`, `git::${url}/web@chart`];
    const head = {
      "a/fleet.yaml": `helm: { repo: "${url}", chart: web }`,
      "b/fleet.yaml": `helm: { chart: "${url}/web.tgz" }`,
      "c/helmfile.yaml": `bases: ["${url}/base.yaml"]
repositories: [{ name: ours, url: "${url}" }, { name: plugin, url: "git+${url}/web@charts" }]
releases: ${JSON.stringify(charts.map((chart, at) => ({ name: `web${at}`, chart, values: [`${url}/values.yaml`] })))}`,
      "d/jsonnetfile.json": JSON.stringify({
        dependencies: [{ name: "lib", source: { git: { remote: `${url}/lib` } } }],
      }),
      "d/main.jsonnet": "{ apiVersion: import 'lib/version.libsonnet' }",
    };
    const refused = (await heads({ head }))
      .flatMap(({ unmeasured }) => unmeasured)
      .filter(({ cause }) => cause?.host === host);
    expect(new Set(refused.map(({ file }) => file[0]))).toEqual(new Set("abcd"));
    expect(requests).toEqual([]);
  });
});

describe.skipIf(lacks("jsonnet"))("a Jsonnet file", () => {
  const program = (name) => ({
    "main.jsonnet": `{ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: ${name} } }`,
  });

  it("ends at the limit of time", async () => {
    const head = program("local spin(n) = if n == 0 then 0 else spin(n - 1) + spin(n - 1); '' + spin(60)");
    const options = await loadOptions({ head });
    const files = { head: await Files.open(options.head), base: await Files.open(memoryTree({})) };
    const { changes } = await renderEnvironments(files, options, () => false, { ...RENDER_LIMITS, seconds: 1 });
    expect(reasons(changes.map(({ head }) => head))).toEqual([expect.stringContaining("limit of 1 s")]);
  });

  it.each(["std.extVar('TOKEN')", "std['ext' + 'Var']('TOKEN')"])(
    "sees no variable of the process through %s",
    async (name) => {
      const found = await heads({ head: program(name), env: { PATH, TOKEN: "hunter2" } });
      expect(reasons(found).join()).toMatch(/external variable/i);
      expect(JSON.stringify(found)).not.toContain("hunter2");
    },
  );

  it("has no Secret's value quoted when it fails", async () => {
    const side = (more) => ({
      "main.jsonnet": `{ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'db' }, stringData: { key: 'hunter2' }, ${more} }`,
    });
    const result = await report({ base: side(""), head: side("type: error self.stringData.key") });
    expect(result.findings).toMatchObject([{ rule: "invalid-manifest" }]);
    expect(JSON.stringify(result)).not.toContain("hunter2");
  });
});

it("stops an OpenShift Template whose parameters would fill the memory", async () => {
  const template = {
    apiVersion: "template.openshift.io/v1",
    kind: "Template",
    metadata: { name: "big" },
    parameters: [{ name: "A", value: "x".repeat(100_000) }],
    objects: [{ apiVersion: "v1", kind: "ConfigMap", metadata: { name: "big" }, data: { a: `\${A}`.repeat(100_000) } }],
  };
  const head = { "oc/big.json": JSON.stringify(template, null, 2) };
  expect(reasons(await heads({ head }))).toEqual([expect.stringContaining("parameters add more than")]);
});
