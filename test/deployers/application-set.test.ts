import { expect, it } from "vitest";
import {
  application,
  chart,
  deployment,
  describeRendering,
  environments,
  OWN,
  object,
  quoted,
  REPLICAS,
  report,
  sourceOf,
  summary,
} from "../renderers/scenario.js";

function set(generator, source, { more = "", name = "web-{{name}}", server = "{{server}}" } = {}) {
  const spec = `spec:${more}
  generators:
    - ${generator}
  template:
    metadata: { name: "${name}" }
    spec:
      destination: { server: "${server}", namespace: shop }
      source: { repoURL: "${OWN}", ${source} }`;
  return { "argocd/set.yaml": object("argoproj.io/v1alpha1", "ApplicationSet", "web", spec, "argocd") };
}

const secret = (name, env) => ({
  [`argocd/${name}.yaml`]: `apiVersion: v1
kind: Secret
metadata:
  name: cluster-${name}
  namespace: argocd
  labels: { argocd.argoproj.io/secret-type: cluster, env: ${env} }
stringData: { name: ${name}, server: "https://${name}.example.test" }
`,
});

const WEB = { "web/prod/app.yaml": deployment("web", { replicas: 3 }), "web/dev/app.yaml": deployment("web") };
const [PROD, DEV] = [["shop/web 3×100m"], ["shop/web 1×100m"]];
const BY_LABEL = 'path: "web/{{metadata.labels.env}}"';
const HAS_ENV = "clusters: { selector: { matchExpressions: [{ key: env, operator: Exists }] } }";
const LOCAL = "https://kubernetes.default.svc";

async function summaries(scenario) {
  const found = Object.entries(await environments(scenario)).map(([name, { head }]) => [name, summary(head)]);
  return Object.fromEntries(found.filter(([, workloads]) => workloads.length > 0));
}

const reasons = async (head) =>
  Object.values(await environments({ head })).flatMap((each) => each.head.unmeasured.map(({ reason }) => reason));

describeRendering("the clusters generator", () => {
  it("selects among the cluster Secrets in the repository", async () => {
    const head = { ...WEB, ...secret("oslo", "prod"), ...secret("lab", "dev"), ...set(HAS_ENV, BY_LABEL) };
    expect(await summaries({ head })).toEqual({ oslo: PROD, lab: DEV });
  });

  it("selects among the policy's clusters, in a Go template", async () => {
    const policy = "clusters: [{ name: oslo, labels: { env: prod } }, { name: lab, labels: { env: dev } }]";
    const go = { more: "\n  goTemplate: true", name: "web-{{.name}}", server: "{{.server}}" };
    const head = { ...WEB, ...set(HAS_ENV, 'path: "web/{{.metadata.labels.env}}"', go) };
    expect(await summaries({ head, policy })).toEqual({ oslo: PROD, lab: DEV });
  });

  it("adds the local cluster where there is no selector", async () => {
    const head = { "web/app.yaml": deployment("web"), ...secret("oslo", "prod"), ...set("clusters: {}", "path: web") };
    expect(await summaries({ head })).toEqual({ oslo: DEV, "in-cluster": DEV });
  });

  it("makes one cluster of a name and its address, which stays a former name", async () => {
    const to = (name, destination) => application(name, `repoURL: ${OWN}\npath: ${name}`, destination);
    const apps =
      to("a", "{ name: oslo, namespace: shop }") + to("b", '{ server: "https://oslo.example.test", namespace: shop }');
    const head = {
      "a/a.yaml": deployment("a"),
      "b/b.yaml": deployment("b"),
      "argocd/apps.yaml": apps,
      ...secret("oslo", "prod"),
    };
    const { oslo } = await environments({ head });
    expect([summary(oslo.head), oslo.formerNames]).toEqual([["shop/a 1×100m", "shop/b 1×100m"], ["oslo.example.test"]]);
  });

  it("measures each overlay that a label can name, where the clusters are not known", async () => {
    expect(await summaries({ head: { ...WEB, ...set(HAS_ENV, BY_LABEL) } })).toEqual({ prod: PROD, dev: DEV });
  });

  it("measures each values file that a cluster's name can pick", async () => {
    const source = 'path: web, helm: { valueFiles: ["values-{{name}}.yaml"] }';
    const head = { ...chart("web"), "web/values-oslo.yaml": "replicaCount: 4", ...set("clusters: {}", source) };
    const { oslo } = await environments({ head });
    expect([summary(oslo.head), oslo.formerNames]).toEqual([["shop/web-oslo 4×100m"], ["web", "web@oslo"]]);
  });

  it("keeps apart the clusters that each stage's installation selects by one label", async () => {
    const members = "clusters: { selector: { matchLabels: { example.com/member: 'true' } } }";
    const at = (folder, path) => ({ [`${folder}/set.yaml`]: set(members, `path: ${path}`)["argocd/set.yaml"] });
    const apps = { "web/big/app.yaml": deployment("web", { replicas: 3 }), "web/small/app.yaml": deployment("web") };
    const staged = { ...apps, ...at("argocd/prod", "web/big"), ...at("argocd/dev", "web/small") };
    expect(await summaries({ head: staged })).toEqual({ prod: PROD, dev: DEV });
    // That is only where Argo CD runs.
    expect(await summaries({ head: { ...apps, ...at("clusters/prod-hub", "web/big") } })).toMatchObject({
      member: PROD,
    });
  });

  it("makes up no size from the labels of unknown clusters", async () => {
    const source = 'path: web, helm: { parameters: [{ name: replicaCount, value: "{{metadata.labels.size}}" }] }';
    expect(await reasons({ ...chart("web"), ...set("clusters: {}", source) })).toEqual([
      expect.stringContaining("A size comes from"),
    ]);
  });
});

describeRendering("the merge generator", () => {
  const merge = (elements) =>
    `merge: { mergeKeys: [name], generators: [{ clusters: { selector: { matchExpressions: [{ key: env, operator: Exists }] }, values: { overlay: dev } } }, { list: { elements: [${elements}] } }] }`;
  const MERGE = merge("{ name: oslo, values.overlay: prod }, { name: gone, values.overlay: absent }");
  const PATH = 'path: "web/{{values.overlay}}"';

  it("overrides the first generator's parameters, and adds none", async () => {
    const head = { ...WEB, ...secret("oslo", "x"), ...secret("lab", "x"), ...set(MERGE, PATH) };
    expect(await summaries({ head })).toEqual({ oslo: PROD, lab: DEV });
  });

  it("stands for the clusters that it names and for any other, where none is known", async () => {
    const head = { ...WEB, ...set(MERGE, PATH) };
    expect([await summaries({ head }), await reasons(head)]).toEqual([{ oslo: PROD, dev: DEV }, []]);
  });

  it("points at the element that sets a size", async () => {
    const source = 'path: web, helm: { parameters: [{ name: replicaCount, value: "{{values.size}}" }] }';
    const generator = `merge:
        mergeKeys: [name]
        generators:
          - list: { elements: [{ name: a, values: { size: "1" } }] }
          - list:
              elements:
                - name: a
                  values.size: "7"`;
    const head = { ...chart("web"), ...set(generator, source, { server: LOCAL }) };
    const found = (await environments({ head }))["in-cluster"];
    expect(quoted(head, sourceOf(found.head).locate(REPLICAS))).toBe('argocd/set.yaml: values.size: "7"');
  });
});

describeRendering("generators, as in Argo CD's source", () => {
  const git = (rules) => `git: { repoURL: "${OWN}", ${rules} }`;
  const each = { name: "{{path.basename}}", server: LOCAL };
  const APPS = { "apps/a/app.yaml": deployment("a"), "apps/a/more/app.yaml": deployment("more") };

  it.each([
    ["apps/**", ["shop/a 1×100m"]],
    ["apps/*/*", ["shop/more 1×100m"]],
    ["./apps/*", undefined],
    ["apps/{a,b}", undefined],
  ])("match the folders %s", async (pattern, workloads) => {
    const head = { ...APPS, ...set(git(`directories: [{ path: "${pattern}" }]`), 'path: "{{path}}"', each) };
    expect((await summaries({ head }))["in-cluster"]).toEqual(workloads);
  });

  it("match files as git does, and account for them", async () => {
    const generator = git('files: [{ path: "apps/**/config.yaml" }]');
    const source = 'path: web, helm: { parameters: [{ name: replicaCount, value: "{{size}}" }] }';
    const base = {
      ...chart("web"),
      "apps/config.yaml": "size: 9",
      "apps/a/b/config.yaml": "size: 2",
      ...set(generator, source, each),
    };
    expect(await summaries({ head: base })).toEqual({ "in-cluster": ["shop/b 2×100m"] });
    const { unmeasured, environments } = await report({ base, head: { ...base, "apps/a/b/config.yaml": "size: 3" } });
    expect([unmeasured, environments[0].workloads[0].head.replicas.min]).toEqual([[], 3]);
  });

  it("fill what a generator's template leaves empty from the set's", async () => {
    const generator =
      'list: { elements: [{ name: a }], template: { metadata: { name: "" }, spec: { source: { repoURL: "", path: web/prod } } } }';
    const found = await summaries({ head: { ...WEB, ...set(generator, "path: web/dev", { server: LOCAL }) } });
    expect(found["in-cluster"]).toEqual(PROD);
  });

  const list = (elements) => `{ list: { elements: [${elements}] } }`;
  it.each([
    ["list: { elements: [{ name: a, size: 2 }] }", "must be a string"],
    ["list: { elements: [{ name: a }, { name: a }] }", "two Applications named"],
    [`matrix: { generators: [${list("{ name: a }")}] }`, "exactly two"],
    [`matrix: { generators: [${list("{ name: a }")}, ${list("{ name: b }")}] }`, "different values"],
    [`merge: { generators: [${list("{ name: a }")}, ${list("{ name: a }")}] }`, "no `mergeKeys`"],
    [`merge: { mergeKeys: [x], generators: [${list("{ name: a }, { name: b }")}, ${list("")}] }`, "twice"],
    [git("revision: main"), "neither"],
  ])("leave unmeasured what Argo CD refuses: %s", async (generator, reason) => {
    const head = { ...WEB, ...set(generator, "path: web/dev", { server: LOCAL }) };
    expect(await reasons(head)).toEqual([expect.stringContaining(reason)]);
  });

  it("refuse a missing key under missingkey=error", async () => {
    const more = "\n  goTemplate: true\n  goTemplateOptions: [missingkey=error]";
    const head = {
      ...WEB,
      ...set("list: { elements: [{ name: a }] }", 'path: "web/{{.env}}"', { more, name: "a", server: LOCAL }),
    };
    expect(await reasons(head)).toEqual([expect.stringContaining("`.env`")]);
  });
});
