import { expect, it } from "vitest";
import { describeRendering, PATH } from "../renderers/scenario.js";
import { deployment, judge, quota, yaml } from "../scenario.js";

const pods = (name, replicas) => yaml([deployment(name, { replicas, requests: { cpu: "500m" } })]);
const QUOTA = yaml([quota({ "requests.cpu": "4" })]);
const kustomized = (folder, text, more = "") => ({
  [`${folder}/kustomization.yaml`]: `resources: [all.yaml]\n${more}`,
  [`${folder}/all.yaml`]: text,
});
const pay = (folder) => (replicas) => kustomized(folder, pods("pay", replicas));
const unplaced = QUOTA.replace("  namespace: shop\n", "");

describeRendering("a namespace's only quota, elsewhere in the repository", () => {
  it.each([
    [
      "in plain files, with their workloads",
      { "shop/quota.yaml": QUOTA, "shop/cart.yaml": pods("cart", 2) },
      pay("apps/pay"),
      "11",
    ],
    [
      "in a kustomization that sets the namespace",
      kustomized("platform", unplaced, "namespace: shop"),
      pay("apps/pay"),
      "10",
    ],
    [
      "in a kustomization, for plain workloads",
      kustomized("platform", QUOTA),
      (replicas) => ({ "apps/pay.yaml": pods("pay", replicas) }),
      "10",
    ],
    [
      "in the plain folder of the same stage",
      { "quotas/prod/shop.yaml": QUOTA, "quotas/dev/shop.yaml": QUOTA },
      pay("pay/overlays/prod"),
      "10",
    ],
  ])("is met %s, as a warning", async (_, around, app, used) => {
    const report = await judge({ base: { ...around, ...app(1) }, head: { ...around, ...app(20) }, env: { PATH } });
    expect(report.finding("quota-exceeded")).toMatchObject({ severity: "warning", status: "new" });
    expect(report.quota("requests.cpu").used).toBe(used);
    expect(report.conclusion).toBe("success");
  });

  it.each([
    ["of another stage", { "quotas/prod/shop.yaml": QUOTA }, pay("pay/overlays/dev")],
    ["of another copy of the app", kustomized("overlays/berlin", QUOTA + pods("pay", 1)), pay("overlays/paris")],
    ["when there are two", { "clusters/a/shop.yaml": QUOTA, "clusters/b/shop.yaml": QUOTA }, pay("apps/pay")],
  ])("is not met %s", async (_, around, app) => {
    const report = await judge({ base: { ...around, ...app(1) }, head: { ...around, ...app(20) }, env: { PATH } });
    expect(report.environments.flatMap(({ quotas }) => quotas)).toEqual([]);
    expect(report.workload("pay").replicas.min).toBe(20);
  });
});
