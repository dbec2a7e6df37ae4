import { expect, it } from "vitest";
import { deployment, judge, quota, yaml } from "../scenario.js";

const files = (folder, replicas) => ({
  [`${folder}/app.yaml`]: yaml([quota({ pods: "2" }), deployment("web", { replicas })]),
});

it("a blocking finding keeps the id that it had before its environment's folder moved", async () => {
  const base = files("clusters/berlin", 1);
  const before = (await judge({ base, head: files("clusters/berlin", 3) })).finding("quota-exceeded");
  const after = (await judge({ base, head: files("clusters/germany", 3) })).finding("quota-exceeded");
  expect(after.environment).not.toBe(before.environment);
  expect([after.id, ...after.formerIds]).toContain(before.id);
});
