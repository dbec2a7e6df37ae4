import { expect, it } from "vitest";
import { judge } from "../../scenario.js";

it("checks a class in a folder that has no namespace", async () => {
  const side = (value) => [
    { apiVersion: "scheduling.k8s.io/v1", kind: "PriorityClass", metadata: { name: "high" }, value },
  ];
  expect((await judge({ base: side(1), head: side(2) })).errors).toEqual(["immutable-field"]);
});
