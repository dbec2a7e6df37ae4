import { expect, it } from "vitest";
import { deployment, describeRendering, environments, report, summary } from "./scenario.js";

const definition = (last = "") => `apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: widgets.example.com
spec:
  group: example.com
  versions:
    - name: v1
      description: ${"long ".repeat(1000)}
${last}---
`;

function withDefinition(replicas: number, more = "", last = "") {
  return {
    "app/kustomization.yaml": `resources: [operator.yaml]\nreplicas: [{ name: web, count: ${replicas} }]\n${more}`,
    "app/operator.yaml": definition(last) + deployment("web"),
  };
}

async function headOf(base, head) {
  return Object.values(await environments({ base, head }))[0].head;
}

describeRendering("a build with a CustomResourceDefinition", () => {
  it("keeps the objects beside it, and their lines", async () => {
    const head = await headOf(withDefinition(1), withDefinition(2));
    expect(summary(head)).toEqual(["null/web 2×100m"]);
    expect(head.manifests.at(-1).source.locate(["kind"])).toEqual({ file: "app/operator.yaml", line: 12 });
  });

  it("takes a patch to its schema", async () => {
    const patch = `patches:
  - target: { kind: CustomResourceDefinition }
    patch: '[{ "op": "replace", "path": "/spec/versions/0/name", "value": "v2" }]'
`;
    expect(summary(await headOf(withDefinition(1, patch), withDefinition(2, patch)))).toEqual(["null/web 2×100m"]);
  });

  it("fails where the change breaks its schema", async () => {
    const { findings } = await report({ base: withDefinition(1), head: withDefinition(1, "", "  scope: [\n") });
    expect(findings.map(({ rule, status }) => [rule, status])).toEqual([["invalid-manifest", "new"]]);
  });
});

describeRendering("the file that an object came from", () => {
  const filesOf = async (head) =>
    Object.values(await environments({ head }))[0].head.manifests.map(
      (each) => `${each.namespace} ${each.source.file}`,
    );

  it("is told for namesakes in two namespaces", async () => {
    const head = {
      "app/kustomization.yaml": "resources: [a.yaml, b.yaml]\n",
      "app/a.yaml": deployment("web", { namespace: "one" }),
      "app/b.yaml": deployment("web", { namespace: "two" }),
    };
    expect(await filesOf(head)).toEqual(["one app/a.yaml", "two app/b.yaml"]);
  });

  it("is told for namesakes that trade namespaces", async () => {
    const head = {
      "app/kustomization.yaml": "resources: [a, b]\n",
      "app/a/kustomization.yaml": "namespace: two\nresources: [web.yaml]\n",
      "app/a/web.yaml": deployment("web", { namespace: "one" }),
      "app/b/kustomization.yaml": "namespace: one\nresources: [web.yaml]\n",
      "app/b/web.yaml": deployment("web", { namespace: "two" }),
    };
    expect((await filesOf(head)).sort()).toEqual(["one app/b/web.yaml", "two app/a/web.yaml"]);
  });
});

describeRendering("a build with patches", () => {
  const widget = (spec) =>
    `apiVersion: example.com/v1\nkind: Widget\nmetadata: { name: one }\nspec: ${JSON.stringify(spec)}\n`;
  const pod = (...containers) => ({ apiVersion: "v1", kind: "Pod", spec: { containers } });
  const build = (patches, resources = widget({ parts: [{ name: "a" }] })) => ({
    "app/kustomization.yaml": JSON.stringify({ resources: ["all.yaml"], patches }),
    "app/all.yaml": `${resources}---\n${deployment("web")}`,
  });
  const built = async (head) => Object.values(await environments({ head }))[0].head;
  const specOf = ({ manifests }, kind) => manifests.find((each) => each.kind === kind).body.spec;

  it("replaces the lists of a custom resource", async () => {
    const head = await built(build([{ patch: widget({ parts: [{ name: "b" }] }) }]));
    expect(specOf(head, "Widget")).toEqual({ parts: [{ name: "b" }] });
  });

  it("merges the lists of a built-in object within a custom resource", async () => {
    const patch = widget({ pod: { spec: { containers: [{ name: "b" }] } } });
    const head = await built(build([{ patch }], widget({ pod: pod({ name: "a" }) })));
    expect(specOf(head, "Widget")).toEqual({ pod: pod({ name: "b" }, { name: "a" }) });
  });

  it("merges the lists of a built-in object that a target selects, whatever the patch calls itself", async () => {
    const patch = widget({ template: { spec: { containers: [{ name: "log" }] } } });
    const head = await built(build([{ patch, target: { name: "web" } }]));
    expect(specOf(head, "Deployment").template.spec.containers.map(({ name }) => name)).toEqual(["log", "app"]);
  });

  it("applies a patch to the kind that another patch gives an object", async () => {
    const operation = (path, value) => JSON.stringify([{ op: "add", path, value }]);
    const patches = [
      { patch: operation("/kind", "Gadget"), target: { kind: "Widget" } },
      { patch: operation("/spec", { size: 2 }), target: { kind: "Gadget" } },
    ];
    expect(specOf(await built(build(patches)), "Gadget")).toEqual({ size: 2 });
  });

  it.each([
    { patch: "kind: Gadget\nspec: {}", target: { kind: "Gadget" } },
    { patch: "kind: [", target: { kind: "Gadget" } },
    { patch: widget({}), target: { kind: "Gadget", name: "(" } },
  ])("fails for %j, though it selects nothing", async (patch) => {
    const { findings } = await report({ base: build([]), head: build([patch]) });
    expect(findings.map(({ rule, status }) => [rule, status])).toEqual([["invalid-manifest", "new"]]);
  });
});
