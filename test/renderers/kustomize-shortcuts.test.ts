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
