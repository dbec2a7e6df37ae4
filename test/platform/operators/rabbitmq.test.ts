import { expect, it } from "vitest";
import { judge, quota } from "../../scenario.js";
import { counted, edit, limitsOf } from "./counted.js";
import { claim, EXAMPLES, size, template } from "./examples.js";

// Facts from `docs/api/rabbitmq.com.ref.asciidoc` and `api/v1beta1` of rabbitmq/cluster-operator.

const { RabbitmqCluster } = EXAMPLES;

it("gives each broker the default size and claim", async () => {
  expect(await counted(RabbitmqCluster)).toEqual({ main: "3 × 1, 2Gi", storage: "30Gi" });
  expect(await limitsOf(RabbitmqCluster)).toEqual({ cpu: "2", memory: "2Gi" });
});

it("takes no default into stated resources, and makes no claim of size 0", async () => {
  const spec = { resources: { requests: { memory: "1Gi" } }, "persistence.storage": "0Gi" };
  expect(await counted(edit(RabbitmqCluster, spec))).toEqual({ main: "3 × 20m, 1Gi" });
});

it("applies the StatefulSet's override", async () => {
  const spec = {
    replicas: 5,
    template: template("exporter", "100m", "1Gi"),
    volumeClaimTemplates: [{ spec: claim("1Gi") }],
  };
  expect(await counted(edit(RabbitmqCluster, { override: { statefulSet: { spec } } }))).toEqual({
    main: "5 × 1100m, 3Gi",
    storage: "5Gi",
  });
});

it("warns where the defaults exceed a quota, and blocks where stated requests do", async () => {
  const limit = quota({ "requests.cpu": "2" });
  const exceeded = async (cluster) =>
    (await judge({ base: [limit], head: [limit, cluster] })).finding("quota-exceeded");
  expect(await exceeded(RabbitmqCluster)).toMatchObject({
    severity: "warning",
    message: expect.stringContaining("defaults"),
  });
  expect(await exceeded(edit(RabbitmqCluster, { resources: size("1", "2Gi") }))).toMatchObject({ severity: "error" });
});
