import { expect, it } from "vitest";
import { describeRendering, report } from "../renderers/scenario.js";
import { autoscaler, object, yaml } from "../scenario.js";

describeRendering("an autoscaler beside a release that is not rendered", () => {
  const chart = { spec: { chart: "cart", sourceRef: { kind: "HelmRepository", name: "absent" } } };
  const release = object("helm.toolkit.fluxcd.io/v2", "HelmRelease", "cart", { chart });
  const side = (max) => ({
    "kustomization.yaml": "resources: [app.yaml]\n",
    "app.yaml": yaml([release, autoscaler("cart", 1, max)]),
  });
  const reasons = async (scenario) => (await report(scenario)).unmeasured.map(({ reason }) => reason).join("\n");

  it("is named only when the change edits it", async () => {
    const audit = await reasons({ head: side(2) });
    expect(audit).toContain("not rendered");
    expect(audit).not.toContain("not found beside it");
    expect(await reasons({ base: side(2), head: side(5) })).toContain("not found beside it");
  });
});
