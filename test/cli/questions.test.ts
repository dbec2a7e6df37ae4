import { expect, test } from "vitest";
import { headroom, SHOP } from "./headroom.js";

test("what-if judges an imagined change against how things stand", async () => {
  const { code, stdout } = await headroom(["what-if", "cart", "Replicas=10", "cpu=750m", SHOP.before]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/CPU requests +3\.5 +9\.8 +\+6\.3/);
  expect((await headroom(["what-if", "cart", "replicas=4", SHOP.before])).code).toBe(0);
});

test("fit says how many more replicas there is room for, and what runs out", async () => {
  const { stdout } = await headroom(["fit", "search", SHOP.before]);
  expect(stdout).toMatch(/2 more replicas of `shop\/search` fit.*first to run out is `requests.cpu`/s);
  const json = await headroom(["fit", "search", SHOP.before, "--format", "json"]);
  expect(JSON.parse(json.stdout)).toMatchObject([{ replicas: 2, more: 2 }]);
});

test("namespace shows the quota and the largest consumers", async () => {
  const { stdout } = await headroom(["namespace", "shop", SHOP.before]);
  expect(stdout).toMatch(/CPU requests +3\.5 +[\d.]+ +4 +500m/);
  expect(stdout).toMatch(/checkout .*\n +cart .*\n +storefront .*\n +search /);
  expect((await headroom(["namespace", "shop", SHOP.before, "--format", "markdown"])).stdout).toMatch(/^### Namespace/);
});

test("explain gives one rule, or lists them all", async () => {
  expect((await headroom(["explain", "rollout-blocked"])).stdout).toContain("Remedy");
  expect((await headroom(["explain"])).stdout).toMatch(/rollout-blocked +error +\w/);
});
