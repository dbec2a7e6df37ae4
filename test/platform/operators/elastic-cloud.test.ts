import { expect, it } from "vitest";
import { judge } from "../../scenario.js";
import { counted, edit } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `pkg/controller` of elastic/cloud-on-k8s, whose manual is kept elsewhere.

it.each([
  ["Elasticsearch", { "main/master": "3 × 100m, 2Gi", "main/hot": "2 × 2, 8Gi", storage: "203Gi" }],
  ["Kibana", { main: "2 × 100m, 2Gi" }],
  ["ApmServer", { main: "1 × 0, 512Mi" }],
  ["Logstash", { main: "2 × 1, 2Gi", storage: "13Gi" }],
  ["Beat", { main: "per node × 100m, 300Mi" }],
  ["Agent", { main: "2 × 200m, 1Gi" }],
])("fills in the defaults of %s", async (kind, expected) => {
  expect(await counted(EXAMPLES[kind])).toEqual(expected);
});

it("drops the default once any request or limit is stated", async () => {
  const containers = [{ name: "kibana", resources: { requests: { cpu: "1" } } }];
  expect(await counted(edit(EXAMPLES.Kibana, { podTemplate: { spec: { containers } } }))).toEqual({
    main: "2 × 1, 50Mi",
  });
});

it("gives an init container the main container's resources", async () => {
  const head = [edit(EXAMPLES.Elasticsearch, { "nodeSets.1.podTemplate.spec.initContainers": [{ name: "sysctl" }] })];
  const { containers } = (await judge({ head })).workload("main/hot");
  expect(containers.find(({ name }) => name === "sysctl").requests).toEqual({ cpu: "2", memory: "8Gi" });
});

it("makes no default claim where a volume has its name", async () => {
  const volumes = [{ name: "elasticsearch-data", emptyDir: {} }];
  expect(
    (await counted(edit(EXAMPLES.Elasticsearch, { "nodeSets.0.podTemplate.spec.volumes": volumes }))).storage,
  ).toBe("200Gi");
});
