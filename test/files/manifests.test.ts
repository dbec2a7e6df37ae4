import { describe, expect, test } from "vitest";
import { deployment, judge, quota, yaml } from "../scenario.js";

const web = yaml([deployment("web", { replicas: 2 })]);
const names = (report) => report.environments.flatMap(({ workloads }) => workloads.map(({ name }) => name));

test("the items of a list are objects, each at its own line", async () => {
  const items = [quota({ pods: 1 }), { ...deployment("web", { replicas: 2 }), apiVersion: undefined, kind: undefined }];
  const list = {
    apiVersion: "v1",
    kind: "List",
    items: [items[0], { apiVersion: "apps/v1", kind: "DeploymentList", items: [items[1]] }],
  };
  const report = await judge({ head: { "all.json": JSON.stringify(list, null, 2) } });
  expect(report.errors).toEqual(["quota-exceeded"]);
  expect(report.lineOf("quota-exceeded")).toMatch(/^"(replicas|pods)"/);
});

test("a broken document costs only itself", async () => {
  const report = await judge({ head: { "app.yaml": `a: [\n${web}` } });
  expect([report.errors, names(report)]).toEqual([["invalid-manifest"], ["web"]]);
});

test.each([
  ["a workflow", "on: push\njobs:\n  a:\n    kind: [\n    metadata: x\n"],
  ["a Compose file", "services:\n\tweb: {}\n"],
  ["a chart's description", "apiVersion: v2\nname: shop\n"],
  ["JSON with comments", '{\n"panels": [{"apiVersion": "v1", "kind": "x", "metadata": {}} // note\n}'],
  ["bytes that are not text", Buffer.from([0, 159, 146, 150, 255])],
  ["an empty file", ""],
])("%s is passed over", async (_, content) => {
  const report = await judge({ base: {}, head: { "x.yaml": content } });
  expect([report.conclusion, report.findings, report.unmeasured]).toEqual(["success", [], []]);
});

test.each([
  ["a kind in the wrong case", web.replace("kind: Deployment", "kind: deployment"), "Write `Deployment`."],
  ["a kind with a stray sign", web.replace("kind: Deployment", "kind: Ｄeployment."), "Write `Deployment`."],
  ["a comment above JSON", `// note\n${JSON.stringify(deployment("web"), null, 2)}`, "Correct the syntax"],
  ["a workload without a name", web.replace("  name: web\n", ""), "Add `metadata.name`."],
])("%s is a broken manifest", async (_, text, remedy) => {
  const { fresh } = await judge({ head: { "a.yaml": text } });
  expect(fresh).toMatchObject([{ rule: "invalid-manifest", remedy: expect.stringContaining(remedy) }]);
});

describe("a template", () => {
  const template = web.replace("replicas: 2", "replicas: {{ count }}");

  test("is unmeasured when the change touches it", async () => {
    const report = await judge({ base: {}, head: { "web.yaml": template } });
    expect([report.conclusion, report.findings, report.unmeasured[0].file]).toEqual(["neutral", [], "web.yaml"]);
  });

  test("is no change when it is only moved", async () => {
    expect((await judge({ base: { "a.yaml": template }, head: { "b.yaml": template } })).conclusion).toBe("success");
  });
});

describe("a file that held a manifest", () => {
  const custom = "apiVersion: example.com/v1\nkind: Widget\nmetadata:\n  name: a\n";

  test.each([
    ["template braces", web, web.replace("replicas: 2", "replicas: {{ count }}")],
    ["nothing like a manifest", web, "oops: [\n"],
    ["a line that slipped", web, web.replace("\nkind", "\n  kind")],
    ["no kind", web, web.replace("kind: Deployment\n", "")],
    ["no name", custom, custom.replace("  name", "name")],
    ["no apiVersion in one of two documents", `${custom}${web}`, `${custom.replace("apiVersion", "apiversion")}${web}`],
  ])("is broken by %s", async (_, before, after) => {
    expect((await judge({ base: { "a.yaml": before }, head: { "a.yaml": after } })).errors).toEqual([
      "invalid-manifest",
    ]);
  });

  test.each(["", "# gone\n", "notes: moved elsewhere\n"])("may become %j", async (after) => {
    const report = await judge({ base: { "a.yaml": web }, head: { "a.yaml": after } });
    expect([report.errors, report.workload("web")]).toEqual([[], null]);
  });
});

test("a fault that only moves is not new", async () => {
  const broken = web.replace("replicas: 2", "replicas: [2");
  const report = await judge({
    base: { "a.yaml": broken },
    head: { "b/c.yaml": `# note\n${broken}` },
    everything: true,
  });
  expect(report.findings).toMatchObject([{ rule: "invalid-manifest", status: "existing", file: "b/c.yaml" }]);
});

test("objects with the same generateName each count", async () => {
  const pod = {
    apiVersion: "v1",
    kind: "Pod",
    metadata: { generateName: "run-", namespace: "shop" },
    spec: { containers: [{ name: "a", image: "a" }] },
  };
  const report = await judge({
    head: { "a/pod.yaml": yaml([pod, pod]), "b/pod.yaml": yaml([pod]), "q.yaml": yaml([quota({ pods: 9 })]) },
  });
  expect(report.quota("pods").used).toBe("3");
});
