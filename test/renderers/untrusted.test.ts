import { chmodSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { create } from "tar";
import { expect, it } from "vitest";
import { renderEnvironments } from "../../src/environments/rendered/environments.js";
import { Files } from "../../src/files/files.js";
import { memoryTree } from "../../src/files/trees/memory.js";
import { check } from "../../src/index.js";
import { unpack } from "../../src/remote/archive.js";
import { RENDER_LIMITS } from "../../src/renderers/sandbox.js";
import { folder } from "../cli/headroom.js";
import { allowing, chartRepository, packaged, registry, serve } from "../remote/hosts.js";
import {
  application,
  chart,
  cpuPatch,
  deployment,
  describeRendering,
  environments,
  fluxKustomization,
  helmRelease,
  loadOptions,
  OWN,
  object,
  PATH,
  report,
  summary,
} from "./scenario.js";

const app = (more, files = {}) => ({
  "app/kustomization.yaml": `resources:\n  - cart.yaml\n${more}`,
  "app/cart.yaml": deployment("cart"),
  ...files,
});
const withTemplate = (text) => ({ ...chart("web"), "web/templates/extra.yaml": text });
const reasons = (found) =>
  Object.values(found).flatMap(({ head }) => [...head.unmeasured, ...head.broken].map(({ reason }) => reason));

/** A folder with a program in it. */
function program(name, script): string {
  const root = folder({ [name]: `#!/bin/sh\n${script}\n` });
  chmodSync(join(root, name), 0o755);
  return root;
}

describeRendering("programs of the repository", () => {
  it("are not run: a plugin is named, and a secret generator is left out in silence", async () => {
    const root = program("run.sh", 'touch "$(dirname "$0")/ran"');
    const plugin = (apiVersion, kind) =>
      `apiVersion: ${apiVersion}\nkind: ${kind}\nmetadata:\n  name: p\n  annotations:\n    config.kubernetes.io/function: "exec: { path: ${root}/run.sh }"\n`;
    const head = app(
      "generators: [ksops.yaml]\ntransformers: [own.yaml, label.yaml]\nvalidators: [own.yaml]\nsecretGenerator: [{ name: s, envs: [.env] }]",
      {
        "app/ksops.yaml": plugin("viaduct.ai/v1", "ksops"),
        "app/own.yaml": plugin("example.test/v1", "Resizer"),
        "app/label.yaml": `${plugin("builtin", "LabelTransformer")}labels: { a: b }\nfieldSpecs: [{ path: metadata/labels, create: true }]`,
        "argocd/app.yaml": application("a", `repoURL: ${OWN}\npath: tool\nplugin: { name: run }`),
        "tool/run.sh": readFileSync(join(root, "run.sh")),
      },
    );
    const found = await environments({ head });
    expect(summary(found.app.head)).toEqual(["null/cart 1×100m"]);
    expect(reasons(found)).toEqual([
      expect.stringContaining("plugin `Resizer`"),
      expect.stringContaining("uses a plugin"),
    ]);
    expect(existsSync(join(root, "ran"))).toBe(false);
  });

  it("cannot be named through a release's name", async () => {
    const root = program("run.sh", 'touch "$(dirname "$0")/ran"; cat');
    const head = {
      ...chart("web"),
      "a.yaml": application("a", `repoURL: ${OWN}\npath: web\nhelm: { releaseName: "--post-renderer=${root}/run.sh" }`),
    };
    expect(reasons(await environments({ head }))).toEqual([expect.stringContaining("release name")]);
    expect(existsSync(join(root, "ran"))).toBe(false);
  });
});

describeRendering("files outside the checkout", () => {
  it("are not read through .., an absolute path or a link", async () => {
    const outside = folder({
      "leak.yaml": deployment("leak"),
      "values.yaml": "replicaCount: 77",
      ...chart("db", { name: "db" }),
    });
    const up = `${"../".repeat(12)}${outside.slice(1)}`;
    const root = folder({
      "dots/kustomization.yaml": `resources: ["${up}/leak.yaml"]`,
      "absolute/kustomization.yaml": `resources: ["${outside}/leak.yaml"]`,
      "url/kustomization.yaml": `resources: ["file://${outside}//db"]`,
      "link/kustomization.yaml": "resources: [leak.yaml]",
      ...chart("web", { more: `dependencies: [{ name: db, version: 1.0.0, repository: "file://${up}/db" }]` }),
      ...chart("site"),
      "argocd/app.yaml": application(
        "site",
        `repoURL: ${OWN}\npath: site\nhelm: { valueFiles: ["${up}/values.yaml"] }`,
      ),
    });
    symlinkSync(join(outside, "leak.yaml"), join(root, "link/leak.yaml"));
    symlinkSync(join(outside, "leak.yaml"), join(root, "web/templates/leak.yaml"));
    const { environments: found, unmeasured } = await check({ path: root, env: { PATH } });
    expect(found.flatMap(({ workloads }) => workloads.map(({ name }) => name))).toEqual(["web"]);
    expect(unmeasured.map(({ environment }) => environment).sort()).toEqual([
      "absolute",
      "dots",
      "link",
      "prod",
      "url",
      "web",
    ]);
  });

  it("are not reached through the links and paths of an archive", async () => {
    const root = folder({ "a/web/Chart.yaml": "name: web", "up.yaml": "x" });
    symlinkSync(join(root, "up.yaml"), join(root, "a/web/link.yaml"));
    const archive = create({ gzip: true, sync: true, preservePaths: true, cwd: join(root, "a") }, [
      "web",
      "../up.yaml",
      join(root, "up.yaml"),
    ]).read();
    expect([...(await unpack(archive)).keys()]).toEqual(["web/Chart.yaml"]);
  });
});

describeRendering("the environment of the process", () => {
  it("does not reach a renderer", async () => {
    const root = program("kustomize", 'env > "$(dirname "$0")/seen"');
    await environments({ head: app(""), env: { PATH: [root, PATH].join(delimiter), PRIVATE_KEY: "key", HOME: root } });
    const names = readFileSync(join(root, "seen"), "utf8").match(/^\w+(?==)/gm);
    expect(names.filter((name) => !/^(PWD|SHLVL|_)$/.test(name)).sort()).toEqual([
      "GOGC",
      "GOMEMLIMIT",
      "HOME",
      "PATH",
      "TMPDIR",
    ]);
    expect(readFileSync(join(root, "seen"), "utf8")).not.toContain(`HOME=${root}`);
  });
});

describeRendering("a host that is not allowed", () => {
  it("gets no request from any field of a kustomization", async () => {
    const server = await serve(() => cpuPatch("cart", "9"));
    const url = `${server.url}/x.yaml`;
    const builtin = (kind, rest) =>
      JSON.stringify(`{ apiVersion: builtin, kind: ${kind}, metadata: { name: t }, ${rest} }`);
    const fields = [
      ...[
        "bases",
        "BASES",
        "baſes",
        "components",
        "crds",
        "configurations",
        "patchesStrategicMerge",
        "generators",
        "transformers",
        "validators",
      ].map((key) => `${key}: ["${url}"]`),
      ...["patches", "patchesJson6902", "replacements"].map((key) => `${key}: [{ Path: "${url}" }]`),
      ...["configMapGenerator", "secretGenerator"].flatMap((key) => [
        `${key}: [{ name: a, files: ["k=${url}"] }]`,
        `${key}: [{ name: a, envs: ["${url}"] }]`,
      ]),
      `bases: ["${server.url}/team/base//app"]`,
      `patchesStrategicMerge: ["${url}#\\na: b"]`,
      `openapi: { path: "${url}" }`,
      `helmCharts: [{ name: web, repo: "${server.url}" }]`,
      `transformers: [${builtin("PatchTransformer", `path: '${url}'`)}]`,
      `transformers: [${builtin("PatchStrategicMergeTransformer", `paths: ['${url}']`)}]`,
      `transformers: [${builtin("ReplacementTransformer", `replacements: [{ path: '${url}' }]`)}]`,
    ];
    const head = Object.fromEntries(
      fields.flatMap((field, index) => Object.entries(app(field)).map(([path, text]) => [`${index}${path}`, text])),
    );
    expect(Object.keys(await environments({ head }))).toHaveLength(fields.length);
    expect(server.requests).toEqual([]);
  });

  it("gets no request from a chart's schema, packed or not", async () => {
    const server = await serve(() => "{}");
    const head = {
      ...chart("web"),
      "web/values.schema.json": JSON.stringify({ $ref: `${server.url}/a.json` }),
      "web/charts/db-1.0.0.tgz": await packaged({
        "db/Chart.yaml": "apiVersion: v2\nname: db\nversion: 1.0.0",
        "db/values.schema.json": JSON.stringify({ $schema: `${server.url}/b.json` }),
      }),
    };
    expect(summary((await environments({ head })).web.head)).toEqual(["null/web 1×100m"]);
    expect(server.requests).toEqual([]);
  });

  it("gets no request through a redirect, an index or a token realm", async () => {
    const other = await serve(() => "{}");
    const redirecting = await serve((path) => ({ status: 302, headers: { location: other.url + path } }));
    const [index, oci] = [
      await chartRepository({ "1.0.0": "1" }, `${other.url}/`),
      await registry({ "1.0.0": "1" }, { realm: `${other.url}/token` }),
    ];
    const head = {
      ...Object.fromEntries(
        [redirecting.url, index.url, `${oci.host}/charts`].map((url, at) => [
          `argocd/${at}.yaml`,
          application(`a${at}`, `repoURL: ${url}\nchart: web\ntargetRevision: 1.0.0`),
        ]),
      ),
      "git/kustomization.yaml": `resources: ["${redirecting.url}/team/base//app"]`,
    };
    const needsOther = expect.stringContaining(`It needs \`${other.host}\``);
    expect(reasons(await environments({ head, policy: allowing(redirecting, index, oci) }))).toEqual([
      needsOther,
      needsOther,
      needsOther,
      needsOther,
    ]);
    expect(other.requests).toEqual([]);
  });
});

describeRendering("a render", () => {
  async function limited(head, limits, policy = undefined) {
    const options = await loadOptions({ head, policy });
    const files = { head: await Files.open(options.head), base: await Files.open(memoryTree({})) };
    return reasons((await renderEnvironments(files, options, () => false, { ...RENDER_LIMITS, ...limits })).changes);
  }

  it("ends at the limit of time", async () => {
    const endless = "{{ range until 100000 }}{{ range until 100000 }}{{ end }}{{ end }}";
    expect(await limited(withTemplate(endless), { seconds: 1 })).toEqual([expect.stringContaining("limit of 1 s")]);
    expect(await limited(chart("web"), { totalSeconds: 0 })).toEqual([expect.stringContaining("for one check")]);
  });

  it("ends at the limit of output", async () => {
    const long = `${object("v1", "ConfigMap", "long", "data:")}  a: {{ repeat 2000000 "x" }}`;
    expect(await limited(withTemplate(long), { outputBytes: 2 ** 20 })).toEqual([
      expect.stringContaining("1 MiB of output"),
    ]);
  });

  it("does not wait for ever for a host", async () => {
    const silent = await serve(() => new Promise(() => {}));
    const head = { "a.yaml": application("a", `repoURL: ${silent.url}\nchart: web`) };
    expect(await limited(head, { seconds: 1 }, allowing(silent))).toEqual([
      expect.stringContaining("did not answer in time"),
    ]);
  });
});

describeRendering("the values of a Secret", () => {
  const WORD = "hunter2hunter2";
  const secret = (body, namespace = "flux-system") => object("v1", "Secret", "keys", body, namespace);

  it.each([
    ["a literal", app(`secretGenerator: [{ name: a, literals: [${WORD}] }]`)],
    [
      "a Secret with no name",
      app("  - s.yaml", { "app/s.yaml": `apiVersion: v1\nkind: Secret\nstringData:\n  key: ${WORD}\n` }),
    ],
    ["a Secret that does not parse", app("  - s.yaml", { "app/s.yaml": secret(`stringData:\n  key: *${WORD}`) })],
    ["an inline patch", app(`patches:\n  - patch: |\n      kind: Secret\n      stringData:\n        key: ${WORD}\n`)],
  ])("stay out of what Kustomize says of %s", async (_, head) => {
    const result = await report({ base: app(""), head });
    expect(result.conclusion).toBe("failure");
    expect(JSON.stringify(result)).not.toContain("hunter2");
  });

  it("reach a chart or a variable only where they are amounts", async () => {
    const values = Buffer.from(
      `replicaCount: 3\npassword: ${WORD}\nresources: { requests: { memory: ${WORD} } }`,
    ).toString("base64");
    const release = (name) =>
      helmRelease(
        name,
        `chart: { spec: { chart: ${name}, sourceRef: { kind: GitRepository, name: flux-system } } }\nvaluesFrom: [{ kind: Secret, name: keys }]`,
      );
    const head = {
      ...chart("web"),
      ...chart("loud"),
      "loud/templates/fail.yaml": "{{ fail (toJson .Values | b64enc | b64dec) }}",
      "clusters/prod/all.yaml": [
        secret(`data: { values.yaml: ${values} }`, "shop"),
        secret(`stringData: { CPU: ${WORD} }`),
        release("web"),
        release("loud"),
        fluxKustomization("apps", "./apps", "postBuild: { substituteFrom: [{ kind: Secret, name: keys }] }"),
      ].join(""),
      "apps/cart.yaml": deployment("cart", { cpu: `\${CPU}` }),
    };
    const result = await report({ head });
    expect(summary((await environments({ head })).prod.head)).toEqual([`null/cart 1×\${CPU}`, "shop/web 3×100m"]);
    expect(result.conclusion).toBe("neutral");
    expect(JSON.stringify(result)).not.toContain("hunter2");
  });
});
