import type { Field } from "../../kubernetes/field.js";
import { isObject, type Manifest } from "../../kubernetes/manifest.js";
import { sum } from "../../kubernetes/resources.js";
import type { Taint } from "../../kubernetes/scheduling/node.js";
import { code } from "../../prose.js";
import { settingsKind } from "../settings/settings-kind.js";
import { machineNamed, type NodeGroup, readTaints } from "./declared-pool.js";
import type { NodeSource } from "./node-source.js";

export const EKSCTL_GROUP = "eksctl.io";
/** `DefaultNodeType` and `DefaultNodeCount`. */
const DEFAULT_TYPE = "m5.large";
const DEFAULT_COUNT = 2;

const clusterConfigs = settingsKind(
  { type: `${EKSCTL_GROUP}/ClusterConfig`, clusterWide: true, reach: "shared", searchText: "eksctl.io/v1alpha5" },
  (root, { manifest }) => {
    const hasOtherNodes =
      root.at("fargateProfiles").items().length > 0 ||
      root.at("autoModeConfig", "enabled").flag() === true ||
      root.at("karpenter").present ||
      root.at("remoteNetworkConfig").present;
    return ["nodeGroups", "managedNodeGroups"].flatMap((list) =>
      root
        .at(list)
        .items()
        .map((group) => ({
          ...readGroup(group, manifest, list === "managedNodeGroups"),
          describesCluster: !hasOtherNodes,
        })),
    );
  },
);

export const eksctl: NodeSource = {
  product: {
    name: "eksctl",
    source: {
      repository: "eksctl-io/eksctl",
      version: "v0.230.0",
      files: [
        "pkg/apis/eksctl.io/v1alpha5/types.go",
        "pkg/apis/eksctl.io/v1alpha5/validation.go",
        "pkg/cfn/builder/nodegroup.go",
      ],
    },
    reads: [
      "A ClusterConfig's `nodeGroups` and `managedNodeGroups`: `minSize`, `desiredCapacity` and `maxSize` with eksctl's defaults, `labels`, `taints` and `availabilityZones`.",
      "`instanceType`, `instanceTypes` or `instancesDistribution`, `maxPodsPerNode`, and the reservations in `kubeletExtraConfig`. Mixed types count as the largest.",
    ],
    assumes: [
      "An autoscaler takes each group to its `maxSize`.",
      "The file lists all the cluster's nodes, unless it has Fargate profiles, Karpenter, Auto Mode or remote nodes.",
    ],
    omits: ["`instanceSelector`, and a type that only a `launchTemplate` gives. Such a group is unmeasured."],
  },
  kinds: [clusterConfigs],
  pools: (objects) => clusterConfigs.in(objects).flatMap(({ value }) => value),
};

function readGroup(group: Field, manifest: Manifest, managed: boolean): NodeGroup {
  const name = group.at("name").scalar() ?? "";
  const desired = group.at("desiredCapacity").count();
  const min = group.at("minSize").count() ?? desired ?? DEFAULT_COUNT;
  const max = group.at("maxSize").count() ?? Math.max(desired ?? min, managed ? 1 : 0);
  if (min > max || (desired !== undefined && (desired < min || desired > max))) {
    group.at(group.at("maxSize").present && Math.max(min, desired ?? 0) > max ? "maxSize" : "minSize").refuse({
      cause: "shape",
      message: `eksctl needs \`minSize\` ≤ \`desiredCapacity\` ≤ \`maxSize\`, and node group ${code(name)} has ${min}, ${desired ?? min} and ${max}.`,
      remedy: "Change all of them together.",
    });
  }
  const mixed = [
    ...group.at("instanceTypes").strings(),
    ...group.at("instancesDistribution", "instanceTypes").strings(),
  ];
  const isElsewhere = group.at("instanceSelector").keys().length > 0 || group.at("launchTemplate").present;
  const single = group.at("instanceType").string() ?? (isElsewhere ? undefined : DEFAULT_TYPE);
  const kubelet = group.at("kubeletExtraConfig");
  const identity = new Map([["alpha.eksctl.io/nodegroup-name", name]]);
  return {
    provisioning: "group",
    noun: "node group",
    name,
    manifest,
    cluster: manifest.name,
    identity: managed ? identity.set("eks.amazonaws.com/nodegroup", name) : identity,
    labels: group.at("labels").labels(),
    taints: taintsOf(group.at("taints")),
    zones: group.at("availabilityZones").strings(),
    min,
    current: desired ?? min,
    max,
    ...machineNamed(mixed.length > 0 ? mixed : single ? [single] : [], {
      eks: true,
      maxPods: group.at("maxPodsPerNode").count() || undefined,
      reserved: sum(["kubeReserved", "systemReserved"].map((key) => kubelet.at(key).resources())),
    }),
  };
}

/** `taintsWrapper` takes a list, or a mapping of `key: value:effect`. */
function taintsOf(field: Field): Taint[] {
  if (!isObject(field.value)) return readTaints(field);
  return [...field.labels()].map(([key, text]) => {
    const colon = text.lastIndexOf(":");
    return { key, value: text.slice(0, Math.max(0, colon)), effect: text.slice(colon + 1) };
  });
}
