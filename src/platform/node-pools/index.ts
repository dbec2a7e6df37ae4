import { clusterApi } from "./cluster-api.js";
import { eksctl } from "./eksctl.js";
import { karpenter } from "./karpenter.js";
import { machineSet } from "./machine-set.js";
import type { NodeSource } from "./node-source.js";
import { nodesFile } from "./nodes-file.js";
import { policyPools } from "./policy-pools.js";
import { snapshotNodes } from "./snapshot-nodes.js";

export const NODE_SOURCES: readonly NodeSource[] = [
  nodesFile,
  snapshotNodes,
  policyPools,
  karpenter,
  eksctl,
  clusterApi,
  machineSet,
];
