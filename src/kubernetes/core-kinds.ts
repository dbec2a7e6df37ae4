import type { Kind } from "./kind.js";

// Kubernetes' own kinds, apart from its workloads, its autoscaler and ResourceQuota, which are on the seams' lists.

export const CLUSTER_KINDS: readonly Kind[] = [
  {
    type: "/Node",
    clusterWide: true,
    snapshot: {
      list: "/api/v1/nodes",
      fields: [
        ["metadata", "labels"],
        ["spec", "taints"],
        ["spec", "unschedulable"],
        ["status", "allocatable"],
      ],
    },
  },
  {
    type: "/Namespace",
    clusterWide: true,
    reach: "cluster",
    snapshot: { list: "/api/v1/namespaces", fields: [["metadata", "labels"]] },
  },
];

export const NAMESPACED_KINDS: readonly Kind[] = [
  { type: "/LimitRange", snapshot: { list: "/api/v1/limitranges", fields: [["spec", "limits"]] } },
  { type: "/PersistentVolumeClaim" },
  { type: "resource.k8s.io/ResourceClaim" },
  { type: "resource.k8s.io/ResourceClaimTemplate" },
];

export const CLASS_KINDS: readonly Kind[] = [
  {
    type: "scheduling.k8s.io/PriorityClass",
    clusterWide: true,
    reach: "cluster",
    snapshot: {
      list: "/apis/scheduling.k8s.io/v1/priorityclasses",
      fields: [["value"], ["globalDefault"], ["preemptionPolicy"]],
    },
  },
  {
    type: "node.k8s.io/RuntimeClass",
    clusterWide: true,
    reach: "cluster",
    snapshot: { list: "/apis/node.k8s.io/v1/runtimeclasses", fields: [["overhead"], ["scheduling"]] },
  },
  { type: "resource.k8s.io/DeviceClass", clusterWide: true, reach: "cluster" },
  { type: "storage.k8s.io/VolumeAttributesClass", clusterWide: true },
  {
    type: "storage.k8s.io/StorageClass",
    clusterWide: true,
    reach: "cluster",
    snapshot: {
      list: "/apis/storage.k8s.io/v1/storageclasses",
      fields: [
        ["allowVolumeExpansion"],
        ["metadata", "annotations", "storageclass.kubernetes.io/is-default-class"],
        ["metadata", "annotations", "storageclass.beta.kubernetes.io/is-default-class"],
      ],
    },
  },
];
