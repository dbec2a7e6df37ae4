import { object, workload } from "../scenario.js";
import { app, clusterWide, configMap, namespace } from "./objects.js";

// For each product, `objects` state the fields that are read and no others, or do so `within` one part.
// `beside` are the pods that they bear on.

const selector = { matchLabels: { team: "a" }, matchExpressions: [{ key: "team", operator: "In", values: ["a"] }] };
const resources = { requests: { cpu: "10m" }, limits: { cpu: "1" } };
const quotaSpec = {
  hard: { "requests.cpu": "9" },
  scopes: ["NotBestEffort"],
  scopeSelector: { matchExpressions: [{ scopeName: "PriorityClass", operator: "In", values: ["high"] }] },
};
const rangeSpec = { limits: [{ type: "Container", default: { cpu: "1" }, max: { cpu: "2" } }] };
const taints = [{ key: "spot", value: "yes", effect: "PreferNoSchedule" }];
const team = namespace("shop", { team: "a", "capsule.clastix.io/tenant": "a", "istio-injection": "enabled" });
const USUAL = [team, app()];
const meshValues = {
  global: { proxy: { resources, autoInject: "enabled" } },
  pilot: { env: { ENABLE_NATIVE_SIDECARS: "true" } },
  sidecarInjectorWebhook: {
    enableNamespacesByDefault: false,
    neverInjectSelector: [selector],
    alwaysInjectSelector: [selector],
  },
};
const admission = { apiGroups: [""], operations: ["CREATE"], resources: ["pods"] };
const filter = { kinds: ["Pod"], namespaces: ["shop"], operations: ["CREATE"], namespaceSelector: selector };
const KUEUE = "kueue.x-k8s.io/v1beta2";
const resourceGroups = [
  { flavors: [{ name: "a", resources: [{ name: "cpu", nominalQuota: 9, borrowingLimit: 1, lendingLimit: 1 }] }] },
];
const sizeBounds = (group) => ({
  [`${group}/cluster-api-autoscaler-node-group-min-size`]: "1",
  [`${group}/cluster-api-autoscaler-node-group-max-size`]: "3",
});

export const PRODUCT_SAMPLES = {
  Namespace: {
    objects: [
      clusterWide("v1", "Namespace", "shop", undefined, {
        labels: { "istio-injection": "enabled" },
        annotations: { "linkerd.io/inject": "enabled" },
        ownerReferences: [{ kind: "Tenant", name: "a" }],
      }),
    ],
    beside: [app()],
  },
  "a pod's annotations": {
    objects: [
      object(
        "v1",
        "Pod",
        "web",
        { containers: [{ name: "app", image: "app" }] },
        {
          labels: { "sidecar.istio.io/inject": "true" },
          annotations: {
            "sidecar.istio.io/proxyCPU": "1",
            "linkerd.io/inject": "disabled",
            "vault.hashicorp.com/agent-inject": "true",
            "dapr.io/enabled": "true",
            "instrumentation.opentelemetry.io/inject-java": "true",
          },
        },
      ),
    ],
    beside: [],
    within: "metadata",
  },
  Istio: {
    objects: [
      object("install.istio.io/v1alpha1", "IstioOperator", "mesh", {
        profile: "demo",
        revision: "default",
        values: meshValues,
        components: { pilot: { enabled: true, k8s: { env: [{ name: "ENABLE_NATIVE_SIDECARS", value: "true" }] } } },
      }),
      clusterWide("sailoperator.io/v1", "Istio", "next", {
        profile: "default",
        values: { compatibilityVersion: "1.26" },
      }),
      configMap("istio-sidecar-injector-canary", "istio-system", { values: "{}" }),
    ],
    beside: USUAL,
  },
  Linkerd: { objects: [configMap("linkerd-config", "linkerd", { values: "proxy: {}" })], beside: USUAL },
  OpenTelemetry: {
    objects: [
      object("opentelemetry.io/v1beta1", "OpenTelemetryCollector", "side", { mode: "sidecar", resources }),
      object("opentelemetry.io/v1alpha1", "Instrumentation", "auto", {
        java: { resources },
        go: { resourceRequirements: resources },
      }),
    ],
    beside: USUAL,
  },
  "Kyverno's mutation": {
    objects: [
      clusterWide("kyverno.io/v1", "ClusterPolicy", "defaults", {
        applyRules: "All",
        rules: [
          {
            name: "a",
            match: { any: [{ resources: filter }] },
            exclude: { all: [{ resources: { names: ["db"], annotations: { a: "b" }, selector } }] },
            preconditions: { all: [{ operator: "Equals" }] },
            mutate: {
              foreach: [
                {
                  list: "request.object.spec.containers",
                  patchStrategicMerge: { spec: { containers: [{ "(name)": "*", resources }] } },
                },
              ],
            },
          },
        ],
      }),
    ],
    beside: USUAL,
  },
  "Kyverno's generation": {
    objects: ["ResourceQuota", "LimitRange"].map((kind) =>
      clusterWide("kyverno.io/v1", "ClusterPolicy", kind.toLowerCase(), {
        generateExisting: true,
        rules: [
          {
            name: "a",
            match: { resources: { kinds: ["Namespace"] } },
            generate: {
              kind,
              name: "a",
              namespace: "shop",
              synchronize: true,
              data: { spec: kind === "LimitRange" ? rangeSpec : quotaSpec },
            },
          },
        ],
      }),
    ),
    beside: USUAL,
  },
  "other mutators": {
    objects: [
      {
        ...clusterWide("admissionregistration.k8s.io/v1", "MutatingWebhookConfiguration", "a"),
        webhooks: [
          { name: "a.example.com", rules: [admission], namespaceSelector: selector, objectSelector: selector },
        ],
      },
      clusterWide("admissionregistration.k8s.io/v1", "MutatingAdmissionPolicy", "a", {
        matchConstraints: { resourceRules: [admission] },
        mutations: [{ jsonPatch: { expression: "resources" } }],
      }),
      clusterWide("mutations.gatekeeper.sh/v1", "Assign", "a", {
        applyTo: [{ kinds: ["Pod"] }],
        match: { namespaces: ["shop"], excludedNamespaces: ["lab"] },
        location: "spec.containers[name:*].resources",
      }),
    ],
    beside: USUAL,
  },
  ClusterResourceQuota: {
    objects: [
      clusterWide("quota.openshift.io/v1", "ClusterResourceQuota", "a", {
        selector: { labels: selector, annotations: { a: "b" } },
        quota: quotaSpec,
      }),
    ],
    beside: USUAL,
  },
  Capsule: {
    objects: [
      clusterWide("capsule.clastix.io/v1beta2", "Tenant", "a", {
        resourceQuotas: { scope: "Tenant", items: [quotaSpec] },
        limitRanges: { items: [rangeSpec] },
        rules: [
          {
            namespaceSelector: selector,
            quota: [{ name: "b", hard: { pods: 9 } }],
            enforce: { workloads: { resources: {} } },
          },
        ],
      }),
      clusterWide("capsule.clastix.io/v1beta2", "GlobalResourceQuota", "a", {
        namespaceSelectors: [selector],
        quota: { hard: { pods: 9 } },
      }),
    ],
    beside: USUAL,
  },
  Rancher: {
    objects: [
      namespace("shop", undefined, {
        "field.cattle.io/projectId": "c:p",
        "field.cattle.io/resourceQuota": '{"limit":{"pods":"9"}}',
        "field.cattle.io/containerDefaultResourceLimit": "{}",
      }),
    ],
    beside: [app()],
  },
  Kueue: {
    objects: [
      clusterWide(KUEUE, "ClusterQueue", "a", {
        cohortName: "all",
        namespaceSelector: selector,
        stopPolicy: "None",
        resourceGroups,
      }),
      clusterWide(KUEUE, "Cohort", "all", { resourceGroups }),
      object(KUEUE, "LocalQueue", "default", { clusterQueue: "a" }),
    ],
    beside: [team, workload("Job", "crunch", { requests: { cpu: "1" } })],
  },
  Karpenter: {
    objects: [
      clusterWide("karpenter.sh/v1", "NodePool", "a", {
        limits: { cpu: 9, nodes: 4 },
        replicas: 2,
        template: {
          metadata: { labels: { tier: "web" } },
          spec: {
            nodeClassRef: { group: "karpenter.k8s.aws" },
            taints,
            requirements: [{ key: "node.kubernetes.io/instance-type", operator: "In", values: ["m5.large"] }],
          },
        },
      }),
    ],
    beside: USUAL,
  },
  eksctl: {
    objects: [
      {
        ...clusterWide("eksctl.io/v1alpha5", "ClusterConfig", "a"),
        autoModeConfig: { enabled: false },
        fargateProfiles: [],
        nodeGroups: [
          {
            name: "a",
            instancesDistribution: { instanceTypes: ["m5.large"] },
            kubeletExtraConfig: { kubeReserved: { cpu: "1" } },
            maxPodsPerNode: 9,
          },
        ],
        managedNodeGroups: [
          {
            name: "b",
            instanceType: "m5.large",
            minSize: 1,
            desiredCapacity: 2,
            maxSize: 3,
            labels: { tier: "web" },
            taints,
            availabilityZones: ["us-east-1a"],
          },
        ],
      },
    ],
    beside: USUAL,
  },
  "Cluster API": {
    objects: [
      object(
        "cluster.x-k8s.io/v1beta2",
        "MachineDeployment",
        "a",
        {
          clusterName: "a",
          replicas: 2,
          template: {
            metadata: { labels: { "node-role.kubernetes.io/worker": "" } },
            spec: {
              failureDomain: "us-east-1a",
              taints,
              infrastructureRef: { kind: "AWSMachineTemplate", name: "a" },
              bootstrap: { configRef: { kind: "KubeadmConfigTemplate", name: "a" } },
            },
          },
        },
        { annotations: { ...sizeBounds("cluster.x-k8s.io"), "capacity.cluster-autoscaler.kubernetes.io/cpu": "2" } },
      ),
      object("infrastructure.cluster.x-k8s.io/v1beta2", "AWSMachineTemplate", "a", {
        template: { spec: { instanceType: "m5.large" } },
      }),
      object("bootstrap.cluster.x-k8s.io/v1beta2", "KubeadmConfigTemplate", "a", {
        template: {
          spec: {
            joinConfiguration: { nodeRegistration: { taints, kubeletExtraArgs: [{ name: "max-pods", value: "9" }] } },
          },
        },
      }),
    ],
    beside: USUAL,
  },
  MachineSet: {
    objects: [
      object(
        "machine.openshift.io/v1beta1",
        "MachineSet",
        "a",
        {
          replicas: 2,
          template: {
            spec: {
              metadata: { labels: { tier: "web" } },
              taints,
              providerSpec: { value: { numCPUs: 4, memoryMiB: 8192, placement: { availabilityZone: "a" } } },
            },
          },
        },
        { annotations: sizeBounds("machine.openshift.io") },
      ),
      object("autoscaling.openshift.io/v1beta1", "MachineAutoscaler", "a", {
        minReplicas: 1,
        maxReplicas: 3,
        scaleTargetRef: { name: "a" },
      }),
    ],
    beside: USUAL,
  },
};
