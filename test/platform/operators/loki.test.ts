import { expect, it } from "vitest";
import { counted, edit, reasonsOf } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `operator/internal/manifests/internal/sizes.go` of grafana/loki.

const { LokiStack } = EXAMPLES;

it("takes each component from the size, and its replicas from the template", async () => {
  expect(await counted(LokiStack)).toEqual({
    "main/compactor": "1 × 2, 4Gi",
    "main/distributor": "2 × 2, 2Gi",
    "main/gateway": "2 × 1, 1Gi",
    "main/index-gateway": "2 × 1, 2Gi",
    "main/ingester": "3 × 2500m, 13568Mi",
    "main/querier": "4 × 4, 4Gi",
    "main/query-frontend": "2 × 4, 2560Mi",
    storage: "590Gi",
  });
});

it("adds the ruler with its log, and requests nothing in a demo", async () => {
  expect(await counted(edit(LokiStack, { "rules.enabled": true }))).toMatchObject({
    "main/ruler": "2 × 4, 8Gi",
    storage: "910Gi",
  });
  expect(await counted(edit(LokiStack, { size: "1x.demo" }))).toMatchObject({
    "main/ingester": "1 × 0, 0",
    storage: "40Gi",
  });
});

it("names a size that it does not know", async () => {
  expect(await reasonsOf(edit(LokiStack, { size: "1x.huge" }))).toEqual([expect.stringContaining("`size`")]);
});
