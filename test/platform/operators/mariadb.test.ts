import { expect, it } from "vitest";
import { counted, edit, scheduledOn } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `docs/high_availability.md` and `api/v1alpha1` of mariadb-operator/mariadb-operator.

const { MariaDB, MaxScale } = EXAMPLES;

it("adds Galera's agent and configuration claim, and the exporter's pod", async () => {
  expect(await counted(MariaDB)).toEqual({
    main: "3 × 1050m, 2112Mi",
    "main/metrics": "1 × 10m, 32Mi",
    storage: "3372Mi",
  });
  expect(await counted(MaxScale)).toEqual({ main: "2 × 250m, 128Mi", storage: "200Mi" });
});

it("has neither without Galera", async () => {
  expect(await counted(edit(MariaDB, { "galera.enabled": false }))).toMatchObject({
    main: "3 × 1, 2Gi",
    storage: "3Gi",
  });
});

it("needs a node for each pod with antiAffinityEnabled", async () => {
  expect(await scheduledOn(2, MariaDB)).toBe(3);
  expect(await scheduledOn(2, edit(MariaDB, { "affinity.antiAffinityEnabled": true }))).toBe(2);
});
