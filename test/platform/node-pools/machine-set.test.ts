import { expect, it } from "vitest";
import { judge, object } from "../../scenario.js";
import { adding, app, verdict } from "../objects.js";

const HOME = { namespace: "openshift-machine-api" };
const INFRA = { "node-role.kubernetes.io/infra": "" };
const set = ({ replicas = 2, value = { instanceType: "m6i.large" }, ...spec } = {}) =>
  object(
    "machine.openshift.io/v1beta1",
    "MachineSet",
    "infra-a",
    { replicas, template: { spec: { metadata: { labels: INFRA }, providerSpec: { value }, ...spec } } },
    HOME,
  );
const scaler = (maxReplicas) =>
  object(
    "autoscaling.openshift.io/v1beta1",
    "MachineAutoscaler",
    "infra",
    { minReplicas: 1, maxReplicas, scaleTargetRef: { kind: "MachineSet", name: "infra-a" } },
    HOME,
  );
const web = (replicas, pod = {}) => app({ replicas, cpu: "1500m", pod: { nodeSelector: INFRA, ...pod } });

it.each([
  [{ instanceType: "m6i.large" }, "4"],
  [{ machineType: "n2-custom-6-16384" }, "12"],
  [{ vmSize: "Standard_D4s_v3", zone: "1" }, "8"],
  [{ numCPUs: 8, memoryMiB: 16384 }, "16"],
])("sizes the machine %j, which holds 250 pods", async (value, cpu) => {
  const { allocatable } = (await judge({ head: [set({ value }), web(1)] })).environments[0].cluster.head;
  expect(allocatable).toMatchObject({ cpu, pods: "500" });
});

it("grows to its MachineAutoscaler's maximum, and never blocks, since other machines may have its labels", async () => {
  expect(verdict(await adding([set()], [web(3)]))).toEqual(["warning unschedulable"]);
  expect(verdict(await adding([set(), scaler(6)], [web(6)]))).toEqual([]);
});

it("judges a lower maximum, at its line", async () => {
  const report = await judge({ base: [set(), scaler(6), web(5)], head: [set(), scaler(3), web(5)] });
  expect([verdict(report), report.lineOf("unschedulable")]).toEqual([["warning unschedulable"], "maxReplicas: 3"]);
});

it("warns of a pod that selects its nodes and lacks their toleration", async () => {
  const there = [set({ taints: [{ key: "infra", effect: "NoSchedule" }] })];
  expect(verdict(await adding(there, [web(1)]))).toEqual(["warning unschedulable"]);
  expect(verdict(await adding(there, [web(1, { tolerations: [{ key: "infra", operator: "Exists" }] })]))).toEqual([]);
});

it("is quiet about pods that evidently run on the installer's machines too", async () => {
  const side = (replicas) => [set(), web(replicas, { nodeSelector: undefined })];
  expect((await judge({ base: side(10), head: side(12) })).fresh).toEqual([]);
});
