import { expect, it } from "vitest";
import { namespaceMeasures } from "../../src/analysis/measures/measures.js";
import { ONE } from "../../src/kubernetes/quantity.js";
import { deployment, judge, object } from "../scenario.js";

it("gives a renamed quota one row for each key", async () => {
  const side = (name, pods) => [object("v1", "ResourceQuota", name, { hard: { pods } }), deployment("web")];
  const { environments } = await judge({ base: side("old", "8"), head: side("new", "9") });
  const [{ measures }] = namespaceMeasures(environments[0]);
  expect(measures).toMatchObject([{ key: "pods", quota: "new", boundBefore: 8n * ONE, bound: 9n * ONE }]);
});
