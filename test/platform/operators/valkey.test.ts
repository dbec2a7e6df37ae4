import { expect, it } from "vitest";
import { counted, edit } from "./counted.js";
import { EXAMPLES, size } from "./examples.js";

// Facts from `docs/quickstart.md` of valkey-io/valkey-operator and `api/v1/valkey_types.go` of hyperspike/valkey-operator.

const { ValkeyCluster, Valkey } = EXAMPLES;

it("runs six pods for three shards with one replica each", async () => {
  expect(await counted(ValkeyCluster)).toEqual({ main: "6 × 500m, 1Gi", storage: "12Gi" });
});

it("counts the exporter only while it is enabled", async () => {
  const pods = async (enabled) =>
    (await counted(edit(ValkeyCluster, { exporter: { enabled, resources: size("50m", "64Mi") } }))).main;
  expect([await pods(true), await pods(false)]).toEqual(["6 × 550m, 1088Mi", "6 × 500m, 1Gi"]);
});

it("gives Hyperspike's Valkey three shards, and its default sizes", async () => {
  expect(await counted(Valkey)).toEqual({ main: "6 × 150m, 192Mi", storage: "48Gi" });
});
