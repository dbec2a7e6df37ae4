import { expect, it } from "vitest";
import { kindName } from "../../src/kubernetes/kind.js";
import { namesPod, podNamesOf } from "../../src/kubernetes/workloads/pod-names.js";
import { WORKLOAD_KINDS } from "../../src/platform/kinds.js";

const LONG = "a-very-long-name-".repeat(4);

it.each([
  ["Deployment", "web", "web-7d9f8b6c5-x2k4p", true],
  ["Deployment", "web", "web-admin-7d9f8b6c5-x2k4p", false],
  ["Deployment", "web", "web-proxy-x2k4p", false],
  ["StatefulSet", "db", "db-12", true],
  ["StatefulSet", "db", "db-replica-0", false],
  ["DaemonSet", "agent", "agent-x2k4p", true],
  ["DaemonSet", "agent", "agent-7d9f8b6c5-x2k4p", false],
  ["CronJob", "backup", "backup-29481120-x2k4p", true],
  ["Job", "index", "index-3-x2k4p", true],
  ["DeploymentConfig", "api", "api-4-x2k4p", true],
  ["Pod", "one", "one", true],
  ["Pod", "one", "one-0", false],
  ["Cluster", "pg", "pg-1", true],
  ["Cluster", "pg", "pg-admin", false],
  ["Deployment", LONG.slice(0, 52), `${LONG.slice(0, 52)}-7d9f8x2k4p`, true],
  ["Deployment", LONG.slice(0, 61), `${LONG.slice(0, 58)}x2k4p`, true],
])("%s %s names %s: %s", (kind, name, pod, expected) => {
  const workloadKind = WORKLOAD_KINDS.find((each) => kindName(each) === kind);
  expect(podNamesOf(workloadKind, { kind, name }, {}).some((each) => namesPod(each, pod))).toBe(expected);
});
