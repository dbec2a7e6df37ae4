import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { folder } from "../cli/headroom.js";
import {
  CPU,
  chart,
  describeRendering,
  environments,
  object,
  quoted,
  REPLICAS,
  report,
  sourceOf,
  summary,
} from "./scenario.js";

const STAGES =
  "environments:\n  staging:\n    values: [{ count: 1 }]\n  production:\n    values: [production.yaml]\n---\n";
const release = (more = "", name = "cart") => `  - name: ${name}\n    namespace: shop\n    chart: ./web\n${more}`;
const repository = (helmfile, files = {}) => ({ ...chart("web"), "helmfile.yaml.gotmpl": helmfile, ...files });
const withValues = (text, files = {}) =>
  repository(`releases:\n${release("    values: [cart.yaml.gotmpl]\n")}`, { "cart.yaml.gotmpl": text, ...files });
const only = async (scenario) => {
  const found = Object.values(await environments(scenario));
  expect(found).toHaveLength(1);
  return found[0].head;
};
const summaries = async (scenario) =>
  Object.fromEntries(Object.entries(await environments(scenario)).map(([name, { head }]) => [name, summary(head)]));
const reasons = ({ unmeasured }) => unmeasured.map(({ reason }) => reason);

describeRendering("Helmfile", () => {
  const staged = repository(`${STAGES}releases:\n${release("    values: [cart.yaml.gotmpl]\n")}`, {
    "production.yaml": "other: 1\ncount: 3\n",
    "cart.yaml.gotmpl":
      'replicaCount: {{ .Values.count }}\nresources:\n  requests:\n{{- if eq .Environment.Name "production" }}\n    cpu: 500m\n{{- else }}\n    cpu: 200m\n{{- end }}\n',
  });

  it("makes an environment of each of its own, and traces values through templates", async () => {
    const found = await environments({ head: staged });
    expect(summary(found.staging.head)).toEqual(["shop/cart 1×200m"]);
    expect(summary(found.production.head)).toEqual(["shop/cart 3×500m"]);
    const source = sourceOf(found.staging.head);
    expect(quoted(staged, source.locate(CPU))).toBe("cart.yaml.gotmpl: cpu: 200m");
    expect(source.rewrite(CPU, "1")).toMatchObject({ line: 7, after: expect.stringMatching(/cpu: "?1/) });
    expect(source.rewrite(REPLICAS, 2)).toBeUndefined();
  });

  it("reaches only the environment that an edit changes, and points at the edit", async () => {
    const head = { ...staged, "production.yaml": "other: 1\ncount: 6\n" };
    const found = await environments({ base: staged, head });
    expect(Object.keys(found)).toEqual(["production"]);
    expect(quoted(head, sourceOf(found.production.head).locate(REPLICAS))).toBe("production.yaml: count: 6");
  });

  it("lets the policy's name choose the environment", async () => {
    const policy = "environments:\n  production: { paths: [.] }\n  live: { paths: [helmfile.yaml.gotmpl] }";
    const found = await environments({ head: staged, policy });
    expect(summary(found.production.head)).toEqual(["shop/cart 3×500m"]);
    expect(reasons(found.live.head)).toEqual([expect.stringContaining("none is called `live`")]);
  });

  it("follows bases and nested files, with their values and selectors", async () => {
    const head = repository(
      "bases: [stages.yaml]\n---\nhelmfiles:\n  - path: apps/*.yaml\n    selectors: [tier=web]\n    values: [{ count: {{ .Values.count }} }]",
      {
        "stages.yaml": "environments:\n  eu:\n    values: [{ count: 4 }]",
        "apps/shop.yaml": `values: [{ count: 1 }]\n---\nreleases:
  - { name: cart, namespace: shop, chart: ../web, labels: { tier: web }, set: [{ name: replicaCount, value: {{ .Values.count }} }] }
  - { name: db, namespace: shop, chart: ../web }`,
      },
    );
    expect(await summaries({ head })).toEqual({ eu: ["shop/cart 4×100m"] });
  });

  it("applies templates, `installed` and `condition`", async () => {
    const helmfile = `values: [{ mail: { enabled: false } }]
templates:
  app:
    chart: ./web
    namespace: shop
    missingFileHandler: Warn
    values: ["values/{{ .Release.Name }}.yaml"]
    installedTemplate: '{{ ne .Release.Name "old" }}'
    setTemplate: [{ name: resources.requests.cpu, value: "{{ len .Release.Name }}00m" }]
releases:
  - { name: cart, inherit: [{ template: app }] }
  - { name: api, inherit: [{ template: app, except: [setTemplate] }] }
  - { name: old, inherit: [{ template: app }] }
  - { name: mail, chart: ./web, condition: mail.enabled }
  - { name: gone, chart: ./web, installed: false }`;
    const head = { ...chart("web"), "helmfile.yaml": helmfile, "values/cart.yaml": "replicaCount: 2" };
    expect(summary(await only({ head }))).toEqual(["shop/api 1×100m", "shop/cart 2×400m"]);
  });

  it("reads files and partials, and has Helm run the functions that are not built in", async () => {
    const head = withValues(
      '{{ tpl (readFile "sizes.txt") . }}\nresources: { requests: { cpu: {{ include "cpu" . }} } }',
      {
        "sizes.txt": 'replicaCount: {{ if semverCompare ">1.2" "1.10.0" }}{{ regexFind "[0-9]+" "a7b" }}{{ end }}',
        "_sizes.tpl": '{{ define "cpu" }}300m{{ end }}',
      },
    );
    expect(summary(await only({ head }))).toEqual(["shop/cart 7×300m"]);
    expect(summary(await only({ base: head, head: { ...head, "sizes.txt": "replicaCount: 8" } }))).toEqual([
      "shop/cart 8×300m",
    ]);
  });

  it("keeps releases for different contexts apart", async () => {
    const head = repository(`releases:\n${release("    kubeContext: east\n")}${release("    kubeContext: west\n")}`);
    expect(await summaries({ head })).toEqual({ east: ["shop/cart 1×100m"], west: ["shop/cart 1×100m"] });
  });

  it("loses nothing to a variable that no size depends on", async () => {
    const found = await only({ head: withValues('replicaCount: 2\nhosts: [{{ requiredEnv "DOMAIN" }}]') });
    expect([summary(found), found.unmeasured]).toEqual([["shop/cart 2×100m"], []]);
  });

  it("names a size that depends on a variable, and finds no fault with it", async () => {
    const head = withValues('replicaCount: 2\nresources: { requests: { cpu: {{ requiredEnv "CPU" }} } }');
    const { conclusion, unmeasured } = await report({ base: withValues("replicaCount: 2"), head });
    expect(conclusion).toBe("neutral");
    expect(unmeasured.map(({ reason }) => reason).join()).toContain("the variable `CPU`");
  });

  it("names an edit in a branch that a variable decides", async () => {
    const side = (count) => withValues(`{{ if env "BIG" }}\nreplicaCount: ${count}\n{{ end }}`);
    expect((await only({ base: side(5), head: side(9) })).unmeasured).toMatchObject([
      { file: "cart.yaml.gotmpl", changed: true },
    ]);
  });

  it("measures a release without the files of the deploying host, and with the chart of an undeclared repository", async () => {
    const side = (count) =>
      repository(
        `releases:\n  - { name: cart, namespace: shop, chart: ours/web, values: [/etc/site.yaml, { replicaCount: ${count} }] }`,
      );
    const found = await only({ base: side(1), head: side(2) });
    expect(summary(found)).toEqual(["shop/cart 2×100m"]);
    expect(found.unmeasured.map(({ changed }) => changed)).toEqual([false, false]);
    expect(reasons(found).join()).toMatch(/repository `ours`.*`\/etc\/site.yaml`/);
  });

  it("lets a remote chart that cannot be had cost only its release", async () => {
    const head = repository(
      `repositories: [{ name: ours, url: "https://charts.example.test" }]\nreleases:\n${release()}  - { name: db, namespace: shop, chart: ours/web }`,
    );
    const found = await only({ head });
    expect(summary(found)).toEqual(["shop/cart 1×100m"]);
    expect(found.unmeasured).toMatchObject([{ cause: { kind: "host-not-allowed", host: "charts.example.test" } }]);
  });

  it.each([
    ["a template that does not parse", "helmfile.yaml.gotmpl", `${STAGES}releases:\n{{ if true }}\n`, 8],
    ["environments that do not parse", "helmfile.yaml.gotmpl", "releases: []\nenvironments:\n  a: b: c\n", 3],
    ["values that do not parse", "cart.yaml.gotmpl", "{{/* a\nb */}}\na: b: c\n", 3],
  ])("blames %s, and removes no workload", async (_, file, text, line) => {
    const { production } = await environments({ base: staged, head: { ...staged, [file]: text } });
    expect(production.head.broken).toMatchObject([{ file, line }]);
    expect(summary(production.head)).toEqual(["shop/cart 3×500m"]);
  });

  it("runs no hook, `exec` or post-renderer, and reads no file, variable or secret of the host", async () => {
    const root = folder({ "secret.yaml": "replicaCount: 77" });
    const touch = `"touch" (list "${root}/ran")`;
    const more = `    postRenderer: touch
    postRendererArgs: ["${root}/ran"]
    hooks: [{ events: [prepare], command: touch, args: ["${root}/ran"] }]
    values: ["${root}/secret.yaml", "${"../".repeat(20)}${root}/secret.yaml", cart.yaml.gotmpl]
    secrets: [secrets.yaml]
    set: [{ name: a, file: "${root}/secret.yaml" }]\n`;
    const head = repository(`helmBinary: touch\nreleases:\n${release(more)}`, {
      "web/templates/all.yaml":
        "apiVersion: v1\nkind: ConfigMap\nmetadata: { name: all }\ndata: { all: {{ toJson .Values | quote }} }",
      "secrets.yaml": "password: hunter2hunter2\nsops: { version: 3 }",
      "cart.yaml.gotmpl": `{{ readFile "${root}/secret.yaml" }}\nb: {{ exec ${touch} }}\nc: {{ envExec dict ${touch} }}\nd: {{ env "PATH" }}{{ expandenv "$PATH" }}`,
    });
    const found = await only({ head });
    expect(summary(found)).toEqual(["shop/cart 1×100m"]);
    expect(JSON.stringify(found.manifests.map(({ body }) => body))).not.toMatch(/77|hunter2|\.tools/);
    expect(existsSync(join(root, "ran"))).toBe(false);
  });

  it("is certain that its own releases share a cluster, and only guesses that another Helmfile's do", async () => {
    const quota = object("v1", "ResourceQuota", "pods", 'spec: { hard: { pods: "2" } }', "shop");
    const limits = "  - { name: limits, namespace: shop, chart: ./limits }\n";
    const cart = (count) => release(`    values: [{ replicaCount: ${count} }]\n`);
    const files = { "production.yaml": "a: 1", "limits/quota.yaml": quota };
    const together = (count) => repository(`${STAGES}releases:\n${cart(count)}${limits}`, files);
    const apart = (count) =>
      repository(`${STAGES}releases:\n${cart(count)}`, {
        ...files,
        "helmfile-limits.yaml": `${STAGES}releases:\n${limits}`,
      });
    const severities = async (side) => {
      const { findings } = await report({ base: side(1), head: side(3) });
      return findings.filter(({ rule }) => rule === "quota-exceeded").map(({ severity }) => severity);
    };
    expect([await severities(together), await severities(apart)]).toEqual([
      ["error", "error"],
      ["warning", "warning"],
    ]);
  });

  it("does not blame values whose first line is indented, which Helm takes", async () => {
    const head = withValues(" replicaCount: 2\nother: 1\n");
    expect((await report({ base: withValues("replicaCount: 1"), head })).conclusion).toBe("neutral");
  });

  it("is found under any name, with no chart beside it", async () => {
    const side = (count) => ({
      "clusters/oslo.yaml": `repositories: [{ name: ours, url: "https://charts.example.test" }]\nreleases:\n  - name: cart\n    chart: ours/web\n    values: [../cart.yaml]\n`,
      "cart.yaml": `size: ${count}`,
    });
    const { unmeasured } = (await environments({ base: side(1), head: side(2) })).oslo.head;
    expect(unmeasured).toMatchObject([{ changed: true, cause: { host: "charts.example.test" } }]);
  });

  it("measures a release whose chart requires a secret that is kept out of git", async () => {
    const side = (count) =>
      repository(
        `releases:\n${release(`    secrets: [private/cart.yaml]\n    values: [{ replicaCount: ${count} }]\n`)}`,
        {
          ".gitignore": "private/",
          "web/templates/secret.yaml": object(
            "v1",
            "Secret",
            "db",
            'data: { key: {{ required "no key" .Values.key | b64enc }} }',
          ),
        },
      );
    const found = await only({ base: side(1), head: side(2) });
    expect([summary(found), found.unmeasured]).toEqual([["shop/cart 2×100m"], []]);
  });

  it("goes on without a template that needs an unknown value, unless it makes pods", async () => {
    const side = (kind, count) =>
      repository(`releases:\n${release(`    values: [/etc/site.yaml, { replicaCount: ${count} }]\n`)}`, {
        "web/templates/more.yaml": object("v1", kind, "more", "spec: { a: {{ .Values.site.name }} }"),
      });
    const found = await only({ base: side("NetworkPolicy", 1), head: side("NetworkPolicy", 2) });
    expect(summary(found)).toEqual(["shop/cart 2×100m"]);
    expect(found.unmeasured.filter(({ reason }) => reason.includes("without its `templates/more.yaml`"))).toMatchObject(
      [{ changed: false }],
    );
    expect(reasons(await only({ head: side("Pod", 2) })).join()).toContain("nil pointer");
  });
});
