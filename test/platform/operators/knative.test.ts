import { expect, it } from "vitest";
import { counted, edit } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `config/core/configmaps/deployment.yaml` and `createQueueResources` of knative/serving.

const withQueue = (settings) =>
  edit(EXAMPLES.Service, {
    "template.metadata.annotations": Object.fromEntries(
      Object.entries(settings).map(([key, value]) => [`queue.sidecar.serving.knative.dev/${key}`, value]),
    ),
  });

it("adds the queue proxy to each pod between the two scales", async () => {
  expect(await counted(EXAMPLES.Service)).toEqual({ main: "1-5 × 525m, 1Gi" });
});

it.each([
  [{ "cpu-resource-request": "200m", "memory-resource-request": "1Gi" }, "700m, 2Gi"],
  [{ "resource-percentage": "1" }, "525m, 1074Mi"],
  [{ "resource-percentage": "90" }, "600m, 1224Mi"],
  [{ "resource-percentage": "90", "cpu-resource-request": "10m" }, "510m, 1224Mi"],
])("sizes the queue proxy by %j", async (settings, pod) => {
  expect(await counted(withQueue(settings))).toEqual({ main: `0-1 × ${pod}` });
});
