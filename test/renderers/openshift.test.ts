import { expect, it } from "vitest";
import { CPU, deployment, environments, indented, quoted, REPLICAS, report, sourceOf, summary } from "./scenario.js";

const reference = (name) => `\${${name}}`;
const object = deployment(reference("NAME"), {
  replicas: reference("{COUNT}"),
  cpu: reference("CPU"),
  namespace: "shop",
});
const template = (body = object, cpu = "value: 250m") => `apiVersion: template.openshift.io/v1
kind: Template
metadata: { name: web }
labels: { team: "${reference("NAME")}" }
objects:
  - ${indented(body, 4).trimStart()}
parameters:
  - { name: NAME, value: cart }
  - { name: COUNT, value: "1" }
  - name: CPU
    ${cpu}
`;
const staged = {
  "oc/web.yaml": template(),
  "oc/web.param": "# COUNT=9\r\nCOUNT=2\r\n",
  "oc/web.prod.param": 'export CPU="2" # doubled\n',
  "oc/web.dev.param": "",
  "oc/web.local.param": "COUNT=7",
};

it("fills in the defaults, drops a namespace that is no parameter, and adds the labels", async () => {
  const head = { "oc/web.yaml": template() };
  const found = (await environments({ head })).oc.head;
  expect(summary(found)).toEqual(["null/cart 1×250m"]);
  expect(found.manifests[0].body).toMatchObject({ metadata: { labels: { team: "cart" } }, spec: { replicas: 1 } });
  expect(quoted(head, sourceOf(found).locate(CPU))).toBe("oc/web.yaml: value: 250m");
});

it("keeps a namespace that is a parameter, and knows a DeploymentConfig under `v1`", async () => {
  const body = object
    .replace("shop", `${reference("NAME")}-live`)
    .replace("apps/v1\nkind: Deployment", "v1\nkind: DeploymentConfig");
  const { manifests } = (await environments({ head: { "oc/web.yaml": template(body) } })).oc.head;
  expect(manifests).toMatchObject([{ group: "apps.openshift.io", namespace: "cart-live" }]);
});

it("makes a stage of each parameter file, and traces and edits its lines", async () => {
  const found = await environments({ head: staged });
  expect(Object.keys(found)).toEqual(["dev", "prod"]);
  expect([summary(found.dev.head), summary(found.prod.head)]).toEqual([["null/cart 2×250m"], ["null/cart 2×2"]]);
  expect(sourceOf(found.prod.head).locate(REPLICAS)).toEqual({ file: "oc/web.param", line: 2 });
  expect(sourceOf(found.prod.head).rewrite(CPU, "1")).toMatchObject({
    file: "oc/web.prod.param",
    after: "export CPU=1 # doubled",
  });
});

it("reaches only the stage whose file is edited", async () => {
  expect(Object.keys(await environments({ base: staged, head: { ...staged, "oc/web.dev.param": "COUNT=3" } }))).toEqual(
    ["dev"],
  );
});

it.each(["required: true", "description: passed with -p"])(
  "finds no fault with a size that has only `%s`",
  async (cpu) => {
    const { conclusion } = await report({
      base: { "oc/web.yaml": template() },
      head: { "oc/web.yaml": template(object, cpu) },
    });
    expect(conclusion).toBe("neutral");
  },
);

it("blames a template that stops parsing", async () => {
  const { prod } = await environments({
    base: staged,
    head: { ...staged, "oc/web.yaml": template(object, "value: a: b") },
  });
  expect(prod.head.broken).toMatchObject([{ file: "oc/web.yaml", line: 30 }]);
  expect(summary(prod.head)).toEqual(["null/cart 2×2"]);
});

it("keeps apart templates of one folder that are alternatives", async () => {
  const head = {
    "oc/a.yaml": template(),
    "oc/b.yaml": template(object, "value: 1"),
    "oc/c.yaml": template(object, "value: 2"),
  };
  const found = Object.entries(await environments({ head })).map(([name, { head }]) => `${name} ${summary(head)}`);
  expect(found).toEqual(["oc null/cart 1×250m", "oc@b.yaml null/cart 1×1", "oc@c.yaml null/cart 1×2"]);
});

it("only warns of a field that cannot be updated, since the template may never be applied again", async () => {
  const head = { "oc/web.yaml": template(object.replaceAll("app:", "part:")) };
  const { findings } = await report({ base: { "oc/web.yaml": template() }, head });
  expect(findings).toMatchObject([{ rule: "immutable-field", severity: "warning" }]);
});
