import { expect, it } from "vitest";
import { judge, quota } from "../../scenario.js";
import { counted, edit } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `apps/v1/types.go` of openshift/api.

const { DeploymentConfig } = EXAMPLES;

it("runs the deployer pod with the strategy's resources, only during a rollout", async () => {
  expect(await counted(DeploymentConfig)).toEqual({ main: "2 × 1, 1Gi", "main/deployer": "0-1 × 100m, 128Mi" });
});

it.each([
  [{ type: "Rolling", rollingParams: { maxSurge: 2 } }, "5"],
  [{ type: "Recreate" }, "3"],
])("counts the deployer in the peak of %j", async (strategy, peak) => {
  expect(
    (await judge({ head: [quota({ pods: 9 }), edit(DeploymentConfig, { strategy })] })).quota("pods"),
  ).toMatchObject({ used: "2", peak });
});

it("charges a Terminating quota with the deployer alone", async () => {
  const head = [quota({ "requests.cpu": "1" }, { scopes: ["Terminating"] }), DeploymentConfig];
  expect((await judge({ head })).quota("requests.cpu")).toMatchObject({ used: "0", peak: "100m" });
});

it("finds a deployer that states nothing under a quota", async () => {
  const head = [quota({ "requests.cpu": "9" }), edit(DeploymentConfig, { "strategy.resources": undefined })];
  expect((await judge({ head })).finding("quota-requires-resources").object.name).toBe("main/deployer");
});
