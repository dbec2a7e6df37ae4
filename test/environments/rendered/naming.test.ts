import { describe, expect, it } from "vitest";
import { loadRepository } from "../../../src/environments/load.js";
import { stagePathOf } from "../../../src/environments/rendered/naming/stages.js";
import {
  application,
  chart,
  deployment,
  describeRendering,
  environments,
  fluxKustomization,
  loadOptions,
  OWN,
  object,
  report,
  summary,
} from "../../renderers/scenario.js";

function overlay(folder, name, { replicas = 1, namespace = "shop" } = {}) {
  return {
    [`${folder}/kustomization.yaml`]: "resources: [app.yaml]\n",
    [`${folder}/app.yaml`]: deployment(name, { replicas, namespace }),
  };
}

function quota(folder, cpu) {
  return {
    [`${folder}/kustomization.yaml`]: "resources: [quota.yaml]\n",
    [`${folder}/quota.yaml`]: object(
      "v1",
      "ResourceQuota",
      "compute",
      `spec: { hard: { requests.cpu: ${cpu} } }`,
      "shop",
    ),
  };
}

const summaries = async (scenario) =>
  Object.fromEntries(Object.entries(await environments(scenario)).map(([name, { head }]) => [name, summary(head)]));
const overQuota = ({ findings }) => findings.filter(({ rule }) => rule === "quota-exceeded");

describe("the stage in a path", () => {
  it.each([
    ["web/overlays/prod", "prod"],
    ["overlays/oslo/web", "oslo"],
    ["apps/web/staging", "staging"],
    ["apps/dev-portal/overlays/prod", "prod"],
    ["sandbox/overlays/prod", "prod"],
    ["web/overlays/prod/eu", "prod/eu"],
    ["web/us-east-1/prod", "us-east-1/prod"],
    ["staging/web/overlays/eu", "staging/eu"],
    ["apps/web/prod/01", "prod/01"],
    ["web/eu-prod", "eu-prod"],
    ["apps/web", undefined],
    ["web/overlays/base", undefined],
    ["namespaces/dev", undefined],
    ["examples/web/overlays/prod", undefined],
  ])("of %s is %s", (folder, name) => expect(stagePathOf(folder)?.name).toBe(name));
});

describeRendering("overlays of one name", () => {
  const CART = { ...overlay("cart/overlays/prod", "cart"), ...overlay("cart/overlays/dev", "cart") };
  const PAY = overlay("pay/overlays/prod", "pay", { namespace: "pay" });

  it("are one cluster, which answers to the names that each had", async () => {
    const found = await environments({
      head: { ...CART, ...PAY, ...chart("charts/web"), "charts/web/values-prod.yaml": "{}" },
    });
    expect(Object.keys(found)).toEqual(["charts/web", "dev", "prod"]);
    expect(summary(found.prod.head)).toEqual(["null/web 1×100m", "pay/pay 1×100m", "shop/cart 1×100m"]);
    expect(found.prod.formerNames).toEqual(["charts/web@prod", "pay/overlays/prod", "cart/overlays/prod"]);
  });

  it.each(["prod", "cart/overlays/prod", "cart/*"])(
    "keep the settings for %s, and block what one app breaks",
    async (name) => {
      const policy = `environments: { "${name}": { namespaces: { shop: { quota: { requests.cpu: 1 } } } } }`;
      const base = { ...CART, ...PAY };
      const head = { ...base, ...overlay("cart/overlays/prod", "cart", { replicas: 11 }) };
      expect(overQuota(await report({ base, head, policy }))).toMatchObject([
        { environment: "prod", severity: "error" },
      ]);
    },
  );

  it("only warn of what takes two apps", async () => {
    const base = { ...CART, ...quota("platform/overlays/prod", "1") };
    const result = await report({
      base,
      head: { ...base, ...overlay("cart/overlays/prod", "cart", { replicas: 11 }) },
    });
    expect(overQuota(result)).toMatchObject([
      { severity: "warning", message: expect.stringContaining("only their names") },
    ]);
    expect(result.conclusion).toBe("success");
  });

  it("find no change in an app that moves", async () => {
    const moved = Object.fromEntries(Object.entries(CART).map(([path, text]) => [`apps/${path}`, text]));
    const result = await report({ base: { ...CART, ...PAY }, head: { ...moved, ...PAY } });
    expect(result).toMatchObject({ affectsCapacity: false, conclusion: "success" });
  });

  it("render only the apps that a change bears on, unless the nodes are known", async () => {
    const base = { ...CART, ...PAY, ...overlay("search/overlays/prod", "search") };
    const head = { ...base, ...overlay("cart/overlays/prod", "cart", { replicas: 2 }) };
    const shop = ["shop/cart 2×100m", "shop/search 1×100m"];
    expect(await summaries({ base, head })).toEqual({ prod: shop });
    const needsWholeEnvironment = (name) => name === "pay/overlays/prod";
    const { changes } = await loadRepository({ ...(await loadOptions({ base, head })), needsWholeEnvironment });
    expect(summary(changes[0].head)).toEqual(["pay/pay 1×100m", ...shop]);
  });

  it("are told from the clusters of one stage", async () => {
    const head = {
      ...overlay("web/overlays/prod/alpha", "web"),
      ...overlay("web/overlays/prod/beta", "web", { replicas: 2 }),
      ...overlay("api/overlays/prod/alpha", "api"),
      ...overlay("overlays/dev/web", "web"),
      ...overlay("overlays/dev/api", "api"),
    };
    expect(await summaries({ head })).toEqual({
      dev: ["shop/api 1×100m", "shop/web 1×100m"],
      "prod/alpha": ["shop/api 1×100m", "shop/web 1×100m"],
      "prod/beta": ["shop/web 2×100m"],
    });
  });

  it("stay apart where they are copies of one app, and still answer to their stage", async () => {
    const found = await environments({ head: { ...overlay("aws/prod", "web"), ...overlay("gcp/prod", "web") } });
    expect(Object.entries(found).map(([name, { formerNames }]) => [name, formerNames])).toEqual([
      ["aws/prod", ["prod"]],
      ["gcp/prod", ["prod"]],
    ]);
  });

  it("come apart where only their renders show one workload twice", async () => {
    const head = { ...chart("a"), ...chart("b"), "a/values-prod.yaml": "{}", "b/values-prod.yaml": "replicaCount: 3" };
    expect(await summaries({ head })).toMatchObject({ prod: ["null/web 1×100m"], "prod@b": ["null/web 3×100m"] });
  });

  it("are not added to a cluster whose deployer says what is in it", async () => {
    const head = { ...CART, ...PAY, "clusters/prod/apps.yaml": fluxKustomization("apps", "./cart/overlays/prod") };
    expect(await summaries({ head })).toMatchObject({
      prod: ["shop/cart 1×100m"],
      "pay/overlays/prod": ["pay/pay 1×100m"],
    });
  });

  it("are no cluster of their own beside the clusters of that stage", async () => {
    const head = {
      ...CART,
      ...PAY,
      "deploy/prod/01/flux/apps.yaml": fluxKustomization("apps", "./cart/overlays/prod"),
    };
    const found = await environments({ head });
    expect(found["prod/01"]).toMatchObject({ formerNames: expect.arrayContaining(["deploy/prod/01/flux"]) });
    expect(found["pay/overlays/prod"].isUnplaced).toBe(true);
    expect(found.prod).toBeUndefined();
  });

  it("are neither a chart whose name holds a stage, nor scaffolding", async () => {
    const head = { ...chart("charts/dev-portal"), ...overlay("hack/templates/integration", "new"), ...PAY };
    expect(Object.keys(await environments({ head }))).toEqual([
      "charts/dev-portal",
      "hack/templates/integration",
      "prod",
    ]);
  });

  it("are listed for each side, reached or not", async () => {
    const head = { ...overlay("cart/overlays/production", "cart"), ...overlay("cart/overlays/dev", "cart") };
    const { changes, directory } = await loadRepository(await loadOptions({ base: CART, head }));
    expect(changes).toMatchObject([{ name: "production", formerNames: expect.arrayContaining(["prod"]) }]);
    expect([await directory.names("base"), await directory.names("head")]).toEqual([
      ["dev", "prod"],
      ["dev", "production"],
    ]);
    expect(await directory.has("head", (name) => name === "prod")).toBe(false);
    expect(await directory.has("head", (name) => name === "cart/overlays/dev")).toBe(true);
  });
});

describeRendering("an app of apps with a values file for each stage", () => {
  const source = (path, helm) => `repoURL: ${OWN}\npath: ${path}\nhelm: ${helm}`;
  const LOCAL = "{ name: in-cluster, namespace: shop }";
  const base = {
    ...chart("web"),
    "bootstrap/Chart.yaml": "apiVersion: v2\nname: bootstrap\nversion: 1.0.0\n",
    "bootstrap/templates/apps.yaml": application(
      "apps",
      source("apps", '{ valueFiles: ["values-{{ .Values.stage }}.yaml"] }'),
      LOCAL,
    ),
    "apps/Chart.yaml": "apiVersion: v2\nname: apps\nversion: 1.0.0\n",
    "apps/templates/web.yaml": application("web", source("web", "{ valuesObject: {{ toJson .Values.web }} }"), LOCAL),
    "apps/values.yaml": "web: {}\n",
    "apps/values-blue.yaml": "web: { replicaCount: 2 }\n",
    "apps/values-green.yaml": "web: { replicaCount: 3 }\n",
  };

  it("is measured at each stage, and not with its defaults", async () => {
    expect(await summaries({ head: base })).toEqual({ blue: ["shop/web 2×100m"], green: ["shop/web 3×100m"] });
  });

  it("changes only at the stage that is edited", async () => {
    const head = { ...base, "apps/values-blue.yaml": "web: { replicaCount: 5 }\n" };
    const { environments } = await report({ base, head });
    expect(environments).toMatchObject([{ name: "blue", workloads: [{ head: { replicas: { min: 5 } } }] }]);
  });
});
