import { readDaemonSet, readDeployment, readPod, readReplicaSet, readStatefulSet } from "./apps.js";
import { readCronJob, readJob, readScaledJob } from "./batch.js";
import { describedReader, type PodSet } from "./described.js";
import { OPERATOR_KINDS } from "./operators.js";
import { readArgoRollout, readDeploymentConfig, readKnativeService } from "./progressive.js";
import type { WorkloadReader } from "./workload.js";

const READERS: readonly [string, WorkloadReader][] = [
  ["/Pod", readPod],
  ["/ReplicationController", readReplicaSet],
  ["apps/ReplicaSet", readReplicaSet],
  ["apps/Deployment", readDeployment],
  ["apps/StatefulSet", readStatefulSet],
  ["apps/DaemonSet", readDaemonSet],
  ["batch/Job", readJob],
  ["batch/CronJob", readCronJob],
  ["keda.sh/ScaledJob", readScaledJob],
  ["argoproj.io/Rollout", readArgoRollout],
  ["apps.openshift.io/DeploymentConfig", readDeploymentConfig],
  ["serving.knative.dev/Service", readKnativeService],
];

/** By `group/Kind`. A kind that the policy describes replaces the built-in reading of it. */
export function workloadReaders(
  described: Readonly<Record<string, readonly PodSet[]>> = {},
): ReadonlyMap<string, WorkloadReader> {
  const tables = Object.entries({ ...OPERATOR_KINDS, ...described });
  return new Map([...READERS, ...tables.map(([type, sets]) => [type, describedReader(sets)] as const)]);
}
