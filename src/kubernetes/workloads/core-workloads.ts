import { readDaemonSet, readDeployment, readPod, readReplicaSet, readStatefulSet } from "./apps.js";
import { readCronJob, readJob } from "./batch.js";
import { FROM_REPLICA_SET, GENERATED, NO_SUFFIX, ORDINAL, ownerByHash, RANDOM } from "./pod-names.js";
import type { WorkloadKind } from "./workload-kind.js";

/** A snapshot lists controllers only for their owners, which lead from a pod to an operator's object. */
export const CORE_WORKLOADS: readonly WorkloadKind[] = [
  { type: "/Pod", read: readPod, podSuffix: NO_SUFFIX, snapshot: { list: "/api/v1/pods" } },
  { type: "/ReplicationController", read: readReplicaSet, podSuffix: GENERATED },
  { type: "apps/ReplicaSet", read: readReplicaSet, podSuffix: GENERATED },
  {
    type: "apps/Deployment",
    read: readDeployment,
    podSuffix: FROM_REPLICA_SET,
    ownerOfPod: ownerByHash("pod-template-hash"),
    snapshot: { list: "/apis/apps/v1/deployments" },
  },
  {
    type: "apps/StatefulSet",
    read: readStatefulSet,
    podSuffix: ORDINAL,
    snapshot: { list: "/apis/apps/v1/statefulsets" },
  },
  { type: "apps/DaemonSet", read: readDaemonSet, podSuffix: GENERATED, snapshot: { list: "/apis/apps/v1/daemonsets" } },
  {
    type: "batch/Job",
    read: readJob,
    podSuffix: new RegExp(`^(-\\d+)?-${RANDOM}$`),
    snapshot: { list: "/apis/batch/v1/jobs" },
  },
  {
    type: "batch/CronJob",
    read: readCronJob,
    podSuffix: new RegExp(`^-\\d{8,}(-\\d+)?-${RANDOM}$`),
    // It names each Job after the minute for which it is scheduled.
    ownerOfPod: (_, controller) => /^Job\/(.+)-[23]\d{7}$/.exec(controller)?.[1],
  },
];
