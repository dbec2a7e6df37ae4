import { settingsKind } from "../settings/settings-kind.js";
import { type NodeGroup, readTaints } from "./declared-pool.js";
import { machineFrom, readAutoscalerBounds, readMachineSpec, sizeOf } from "./machine-groups.js";
import type { NodeSource } from "./node-source.js";

/** Every machine that a MachineSet makes boots as a worker. */
const WORKER = "node-role.kubernetes.io/worker";
/** templates/worker/01-worker-kubelet/_base/files/kubelet.yaml in openshift/machine-config-operator 04f3fea. */
const MAX_PODS = 250;

const machineSets = settingsKind(
  { type: "machine.openshift.io/MachineSet", reach: "shared", searchText: "machine.openshift.io/v" },
  (root, { unmeasured }) => {
    const spec = root.at("spec", "template", "spec");
    const provider = spec.at("providerSpec", "value");
    // On Azure `zone` is only the last part of the zone's label.
    const zone = provider.at("placement", "availabilityZone").string() ?? provider.at("zone").scalar();
    return {
      replicas: root.at("spec", "replicas").count(),
      bounds: readAutoscalerBounds(root.at("metadata", "annotations"), "machine.openshift.io", unmeasured),
      cluster: root.at("spec", "template", "metadata", "labels", "machine.openshift.io/cluster-api-cluster").scalar(),
      labels: new Map([[WORKER, ""], ...spec.at("metadata", "labels").labels()]),
      taints: readTaints(spec.at("taints")),
      zones: zone && !/^\d+$/.test(zone) ? [zone] : [],
      spec: readMachineSpec(provider),
    };
  },
);

const autoscalers = settingsKind({ type: "autoscaling.openshift.io/MachineAutoscaler", reach: "shared" }, (root) => ({
  target: root.at("spec", "scaleTargetRef", "name").string(),
  min: root.at("spec", "minReplicas").count() ?? 0,
  max: root.at("spec", "maxReplicas").count() ?? 0,
}));

export const machineSet: NodeSource = {
  product: {
    name: "OpenShift MachineSet",
    source: { repository: "openshift/api", version: "2a3d739 (2026-08-22)", files: ["machine/v1beta1"] },
    reads: [
      "`replicas`, and the bounds of its MachineAutoscaler or of the annotations that one writes.",
      "The machine and zone in the `providerSpec` of AWS, Google, Azure or vSphere, and the nodes' labels and taints.",
    ],
    assumes: [`A node holds ${MAX_PODS} pods.`],
    omits: ["The ClusterAutoscaler's `resourceLimits`, KubeletConfigs, and the MachineSets that the installer made."],
  },
  kinds: [machineSets, autoscalers],
  pools: (objects) =>
    machineSets.in(objects).map(({ manifest, value: { replicas, bounds, spec, ...group } }): NodeGroup => {
      const autoscaler = autoscalers.in(objects).find(({ value }) => value.target === manifest.name);
      return {
        ...group,
        provisioning: "group",
        noun: "MachineSet",
        name: manifest.name,
        manifest,
        identity: new Map(),
        ...sizeOf(replicas, autoscaler?.value ?? bounds),
        ...machineFrom(spec, MAX_PODS),
      };
    }),
};
