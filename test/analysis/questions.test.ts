import { describe, expect, it } from "vitest";
import { fit as roomFor } from "../../src/index.js";
import { autoscaler, deployment, judge, nodes, quota, request } from "../scenario.js";

const cart = deployment("cart", { replicas: 2, requests: { cpu: "500m", memory: "1Gi" }, limits: { cpu: "500m" } });
const head = [quota({ "requests.cpu": "4", "requests.memory": "5Gi" }), cart];
const whatIf = (settings, objects = head, workload = "cart") =>
  judge({ head: objects, whatIf: [{ workload, settings }] });

describe("what-if", () => {
  it("compares with the tree as it stands", async () => {
    const report = await whatIf({ replicas: "5", cpu: "1" });
    expect(report.environments[0].workloads[0]).toMatchObject({
      base: { replicas: { min: 2 } },
      head: { replicas: { min: 5 }, podLimits: { cpu: "1" } },
    });
    expect([report.mode, report.errors]).toEqual(["change", ["quota-exceeded"]]);
  });

  it("moves an autoscaler's minimum", async () => {
    expect((await whatIf({ replicas: "9" }, [cart, autoscaler("cart", 2, 4)])).workload("cart").replicas).toEqual({
      min: 9,
      max: 9,
    });
  });

  it.each([
    [{ replicas: "many" }, "cart", "must be a whole number"],
    [{ memory: "2GB" }, "cart", "did you mean `2Gi` or `2G`?"],
    [{ replica: "2" }, "cart", "did you mean `replicas`?"],
    [{ cpu: "1", container: "web" }, "cart", "it has `app`"],
    [{ cpu: "1" }, "carts", "did you mean `cart`?"],
  ])("explains %j for %s", (settings, workload, message) =>
    expect(whatIf(settings, head, workload)).rejects.toThrow(message),
  );

  it("asks which of two workloads is meant", async () => {
    const two = [cart, deployment("cart", { metadata: { namespace: "lab" } })];
    await expect(whatIf({ replicas: "1" }, two)).rejects.toThrow("`deployment/lab/cart` or `deployment/shop/cart`");
    expect((await whatIf({ replicas: "7" }, two, "Lab/cart")).environments[0].workloads).toMatchObject([
      { namespace: "lab" },
    ]);
  });
});

describe("fit", () => {
  it("says how many more fit and what runs out first", async () => {
    const [answer] = await roomFor(await request({ head, nodes: nodes(1) }), "cart");
    expect([answer.more, answer.bounds.map(({ more }) => more), answer.bounds[0].what]).toEqual([
      3,
      [3, 6, 6],
      "`requests.memory` in quota `main`",
    ]);
  });

  it("gives no number where nothing bounds it", async () => {
    expect(await roomFor(await request({ head: [cart] }), "cart")).toMatchObject([{ replicas: 2, more: null }]);
  });
});
