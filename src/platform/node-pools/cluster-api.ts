import type { Field } from "../../kubernetes/field.js";
import type { GroupKind } from "../../kubernetes/kind.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { parseQuantity } from "../../kubernetes/quantity.js";
import type { Taint } from "../../kubernetes/scheduling/node.js";
import { code } from "../../prose.js";
import { type Decoded, type SettingsKind, settingsKind } from "../settings/settings-kind.js";
import { type NodeGroup, readTaints } from "./declared-pool.js";
import { machineFrom, readAutoscalerBounds, readMachineSpec, sizeOf, wholeNumberIn } from "./machine-groups.js";
import { GPU, machineOf } from "./machine-types.js";
import type { NodeSource } from "./node-source.js";

const CAPACITY = "capacity.cluster-autoscaler.kubernetes.io/";
const SHARED = { reach: "shared", searchText: "cluster.x-k8s.io/v" } as const;
/** Only these labels of a Machine are copied to its node. */
const COPIED_LABEL =
  /^(node-role\.kubernetes\.io|([\w.-]+\.)?(node-restriction\.kubernetes\.io|node\.cluster\.x-k8s\.io))\//;

const machineDeployments = settingsKind(
  { ...SHARED, type: "cluster.x-k8s.io/MachineDeployment" },
  (root, { unmeasured }) => {
    const [annotations, template] = [root.at("metadata", "annotations"), root.at("spec", "template")];
    const reference = (field: Field) => ({ kind: field.at("kind").string(), name: field.at("name").string() });
    const capacity = Object.entries({ cpu: "cpu", memory: "memory", [GPU]: "gpu-count" }).flatMap(([resource, key]) => {
      const text = annotations.at(CAPACITY + key).string();
      const amount = text === undefined ? undefined : parseQuantity(text);
      if (text !== undefined && amount === undefined)
        unmeasured.push(`${code(CAPACITY + key)} is ${code(text)}, which is not a quantity.`);
      return amount ? [[resource, amount] as const] : [];
    });
    const zone = template.at("spec", "failureDomain").string();
    return {
      cluster: root.at("spec", "clusterName").string(),
      size: sizeOf(
        root.at("spec", "replicas").count(),
        readAutoscalerBounds(annotations, "cluster.x-k8s.io", unmeasured),
      ),
      infrastructure: reference(template.at("spec", "infrastructureRef")),
      bootstrap: reference(template.at("spec", "bootstrap", "configRef")),
      labels: [
        ...[...template.at("metadata", "labels").labels()].filter(([key]) => COPIED_LABEL.test(key)),
        ...labelsFrom(annotations.at(`${CAPACITY}labels`).string()),
      ],
      taints: [
        ...readTaints(template.at("spec", "taints")),
        ...taintsFrom(annotations.at(`${CAPACITY}taints`).string()),
      ],
      // On Azure a failure domain is only the last part of the zone's label.
      zones: zone && !/^\d+$/.test(zone) ? [zone] : [],
      capacity: new Map(capacity),
      maxPods: wholeNumberIn(annotations.at(`${CAPACITY}maxPods`), unmeasured),
    };
  },
);

const machineTemplates = ["AWS", "GCP", "Azure", "VSphere"].map((provider) =>
  settingsKind({ ...SHARED, type: `infrastructure.cluster.x-k8s.io/${provider}MachineTemplate` as GroupKind }, (root) =>
    readMachineSpec(root.at("spec", "template", "spec")),
  ),
);

const kubeadmTemplates = settingsKind(
  { ...SHARED, type: "bootstrap.cluster.x-k8s.io/KubeadmConfigTemplate" },
  (root) => {
    const registration = root.at("spec", "template", "spec", "joinConfiguration", "nodeRegistration");
    const field = registration.at("kubeletExtraArgs");
    // A mapping in v1beta1, and a list in v1beta2.
    const flags = Array.isArray(field.value)
      ? new Map(field.items().map((item) => [item.at("name").string(), item.at("value").scalar()]))
      : field.labels();
    const maxPods = flags.get("max-pods");
    return {
      labels: labelsFrom(flags.get("node-labels")),
      taints: [...readTaints(registration.at("taints")), ...taintsFrom(flags.get("register-with-taints"))],
      maxPods: /^\d{1,9}$/.test(maxPods ?? "") ? Number(maxPods) : undefined,
    };
  },
);

export const clusterApi: NodeSource = {
  product: {
    name: "Cluster API",
    source: {
      repository: "kubernetes-sigs/cluster-api",
      version: "ae7ff04 (2026-08-21)",
      files: ["api/core/v1beta2/machine_types.go", "api/bootstrap/kubeadm/v1beta2"],
    },
    reads: [
      "A MachineDeployment's `replicas`, and the autoscaler's annotations `cluster-api-autoscaler-node-group-min-size` and `max-size`.",
      "Its machine, from the template of AWS, Google, Azure or vSphere, or from the `capacity.cluster-autoscaler.kubernetes.io` annotations.",
      "The labels that reach its nodes, its taints, and `node-labels`, `max-pods` and the taints of its KubeadmConfigTemplate.",
    ],
    assumes: [
      "Its nodes join the cluster that the environment's pods run in. Groups of several clusters are unmeasured.",
    ],
    omits: ["MachinePools, the control plane's machines, and the workers of a ClusterClass topology."],
  },
  kinds: [machineDeployments, ...machineTemplates, kubeadmTemplates],
  pools: (objects) =>
    machineDeployments.in(objects).map(({ manifest, value }): NodeGroup => {
      const referred = <T>(
        kinds: readonly SettingsKind<T>[],
        { kind, name }: typeof value.bootstrap,
      ): Decoded<T> | undefined =>
        kinds
          .flatMap((each) => each.in(objects))
          .find(
            (each) => isBeside(manifest, each.manifest) && each.manifest.kind === kind && each.manifest.name === name,
          );
      const kubeadm = referred([kubeadmTemplates], value.bootstrap)?.value;
      const maxPods = value.maxPods ?? kubeadm?.maxPods;
      const { capacity } = value;
      return {
        provisioning: "group",
        noun: "MachineDeployment",
        name: manifest.name,
        manifest,
        cluster: value.cluster,
        identity: new Map(),
        labels: new Map([...(kubeadm?.labels ?? []), ...value.labels]),
        taints: [...(kubeadm?.taints ?? []), ...value.taints],
        zones: value.zones,
        ...value.size,
        ...(capacity.has("cpu") && capacity.has("memory")
          ? { machine: machineOf({ capacity, labels: new Map() }, { maxPods }) }
          : machineFrom(referred(machineTemplates, value.infrastructure)?.value, maxPods)),
      };
    }),
};

function isBeside(one: Manifest, other: Manifest): boolean {
  return one.namespace === other.namespace;
}

/** `key1=value1,key2=value2`. */
function labelsFrom(text = ""): [string, string][] {
  return text.split(",").flatMap((pair) => {
    const [key, value = ""] = pair.trim().split("=");
    return key ? [[key, value]] : [];
  });
}

/** `key1=value1:NoSchedule,key2:NoExecute`. */
function taintsFrom(text = ""): Taint[] {
  return text.split(",").flatMap((entry) => {
    const [pair = "", effect = ""] = entry.trim().split(":");
    return labelsFrom(pair).map(([key, value]) => ({ key, value, effect }));
  });
}
