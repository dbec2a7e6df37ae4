import { dump } from "js-yaml";
import { expect, it } from "vitest";
import { describeRendering, PATH } from "../renderers/scenario.js";
import { judge, object, quota, yaml } from "../scenario.js";
import { app, clusterWide, namespace, verdict } from "./objects.js";

// A ceiling and the pods under it stand in different namespaces, folders and apps. An edit to either is judged.

const pod = { nodeSelector: { "karpenter.sh/nodepool": "general" } };
const CEILINGS = {
  ClusterResourceQuota: {
    rule: "quota-exceeded",
    of: (cpu) => [
      clusterWide("quota.openshift.io/v1", "ClusterResourceQuota", "all", {
        selector: { labels: { matchLabels: { team: "a" } } },
        quota: { hard: { "requests.cpu": cpu } },
      }),
    ],
  },
  Tenant: {
    rule: "quota-exceeded",
    of: (cpu) => [
      clusterWide("capsule.clastix.io/v1beta2", "Tenant", "a", {
        resourceQuotas: { items: [{ hard: { "requests.cpu": cpu } }] },
      }),
    ],
  },
  NodePool: {
    rule: "unschedulable",
    more: { pod },
    of: (cpu) => [clusterWide("karpenter.sh/v1", "NodePool", "general", { limits: { cpu } })],
  },
  MachineSet: {
    rule: "unschedulable",
    of: (replicas) => [
      object(
        "machine.openshift.io/v1beta1",
        "MachineSet",
        "a",
        { replicas, template: { spec: { providerSpec: { value: { instanceType: "m6g.medium" } } } } },
        { namespace: "machines" },
      ),
    ],
  },
};
const eksctl = (maxSize) => [
  {
    ...clusterWide("eksctl.io/v1alpha5", "ClusterConfig", "prod"),
    nodeGroups: [{ name: "a", instanceType: "m6g.medium", minSize: 1, maxSize }],
  },
];

const kustomization = (...resources) =>
  dump({ apiVersion: "kustomize.config.k8s.io/v1beta1", kind: "Kustomization", resources });
const each = (parts, files) =>
  Object.assign({}, ...Object.entries(parts).map(([name, objects]) => files(name, yaml(objects))));
const built = (parts, folderOf) =>
  each(parts, (name, text) => ({
    [`${folderOf(name)}/all.yaml`]: text,
    [`${folderOf(name)}/kustomization.yaml`]: kustomization("all.yaml"),
  }));
const flux = (name) =>
  object(
    "kustomize.toolkit.fluxcd.io/v1",
    "Kustomization",
    name,
    { path: `./parts/${name}`, prune: true, sourceRef: { kind: "GitRepository", name: "flux-system" } },
    { namespace: "flux-system" },
  );
const argo = (name) =>
  object(
    "argoproj.io/v1alpha1",
    "Application",
    name,
    {
      project: "default",
      source: { repoURL: "https://git.example.com/acme/cluster.git", path: `parts/${name}` },
      destination: { server: "https://kubernetes.default.svc" },
    },
    { namespace: "argocd" },
  );
const LAYOUTS = {
  "plain folders": (parts) => each(parts, (name, text) => ({ [`${name}/all.yaml`]: text })),
  "a cluster's folder": (parts) => each(parts, (name, text) => ({ [`clusters/prod/${name}/all.yaml`]: text })),
  "one kustomization": (parts) => ({
    ...built(parts, (name) => name),
    "kustomization.yaml": kustomization(...Object.keys(parts)),
  }),
  "overlays of one stage": (parts) => built(parts, (name) => `${name}/overlays/prod`),
  "kustomizations side by side": (parts) => built(parts, (name) => name),
  "a plain file beside kustomizations": ({ platform, ...parts }) => ({
    ...built(parts, (name) => `apps/${name}`),
    "platform/all.yaml": yaml(platform),
  }),
  Flux: (parts) => ({
    ...built(parts, (name) => `parts/${name}`),
    "clusters/prod/parts.yaml": yaml(Object.keys(parts).map(flux)),
  }),
  "Argo CD": (parts) => ({
    ...built(parts, (name) => `parts/${name}`),
    "argocd/parts.yaml": yaml(Object.keys(parts).map(argo)),
  }),
};

const team = (home, replicas, more) => [
  namespace(home, { team: "a", "capsule.clastix.io/tenant": "a" }),
  app({ home, replicas, cpu: "900m", ...more }),
];
const rulesOf = async (base, head) =>
  verdict(await judge({ base, head, env: { PATH } })).map((each) => each.split(" ")[1]);

async function expectJudged(side, rule) {
  expect(await rulesOf(side(6, 2), side(3, 2)), "lowered").toEqual([rule]);
  expect(await rulesOf(side(6, 2), side(6, 5)), "outgrown").toEqual([rule]);
  expect(await rulesOf(side(7, 2), side(6, 3)), "still enough").toEqual([]);
}

for (const [name, layout] of Object.entries(LAYOUTS))
  describeRendering(`in ${name}`, () => {
    it.each(Object.entries(CEILINGS))("a %s meets its pods", async (_kind, { of, rule, more }) => {
      await expectJudged(
        (size, replicas) =>
          layout({ platform: of(size), shop: team("shop", replicas, more), pay: team("pay", 2, more) }),
        rule,
      );
    });

    it("Kyverno's defaults complete the pods", async () => {
      const mutate = {
        patchStrategicMerge: {
          spec: { containers: [{ "(name)": "*", resources: { requests: { "+(cpu)": "10m" } } }] },
        },
      };
      const platform = [
        clusterWide("kyverno.io/v1", "ClusterPolicy", "defaults", {
          rules: [{ name: "a", match: { resources: { kinds: ["Pod"] } }, mutate }],
        }),
      ];
      const side = (...added) => layout({ platform, shop: [quota({ "requests.cpu": "1" }), ...added] });
      const report = await judge({ base: side(), head: side(app({ requests: {}, limits: {} })), env: { PATH } });
      expect([report.errors, report.workload("web").podRequests]).toEqual([[], { cpu: "10m" }]);
    });
  });

describeRendering("an eksctl file", () => {
  it.each(["plain folders", "overlays of one stage", "Flux"])(
    "which nothing deploys, meets the pods of %s",
    async (name) => {
      const side = (size, replicas) => ({
        ...LAYOUTS[name]({ shop: team("shop", replicas), pay: team("pay", 2) }),
        "eks/cluster.yaml": yaml(eksctl(size)),
      });
      await expectJudged(side, "unschedulable");
    },
  );
});

describeRendering("what belongs to another cluster", () => {
  const stages = (replicas) => ({
    ...built({ prod: team("shop", 2), staging: team("shop", replicas) }, (stage) => `overlays/${stage}`),
  });
  const findingsWith = async (files) =>
    (await judge({ base: { ...stages(2), ...files }, head: { ...stages(9), ...files }, env: { PATH } })).fresh
      .filter(({ rule }) => ["unschedulable", "quota-exceeded"].includes(rule))
      .map(({ environment, severity }) => `${environment} ${severity}`);
  const named = (name, size) => yaml(eksctl(size).map((config) => ({ ...config, metadata: { name } })));

  it("is told by the name in an eksctl file", async () => {
    const prod = { "eks/one.yaml": named("shop-prod", 2) };
    expect(await findingsWith(prod)).toEqual([]);
    expect(await findingsWith({ ...prod, "eks/two.yaml": named("shop-staging", 20) })).toEqual([]);
    expect(await findingsWith({ ...prod, "eks/two.yaml": named("shop-staging", 3) })).toEqual(["staging warning"]);
  });

  it("is told by the deployers, where the repository has any", async () => {
    const deployed = {
      ...built({ web: team("web", 1) }, () => "parts/web"),
      "clusters/edge/parts.yaml": yaml([flux("web")]),
    };
    expect(await findingsWith({ ...deployed, "platform/tenant.yaml": yaml(CEILINGS.Tenant.of(3)) })).toEqual([]);
  });

  it("is told by the overlay that includes it, and what no overlay includes is only a guess", async () => {
    const ceiling = yaml(CEILINGS.Tenant.of(3));
    const inProd = {
      "overlays/prod/tenant.yaml": ceiling,
      "overlays/prod/kustomization.yaml": kustomization("all.yaml", "tenant.yaml"),
    };
    expect(await findingsWith(inProd)).toEqual([]);
    expect(await findingsWith({ "platform/tenant.yaml": ceiling })).toEqual(["staging warning"]);
  });
});
