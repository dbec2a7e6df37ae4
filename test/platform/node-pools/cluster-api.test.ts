import { expect, it } from "vitest";
import { judge, object } from "../../scenario.js";
import { adding, app, reasons, verdict } from "../objects.js";

const SIZE = "cluster.x-k8s.io/cluster-api-autoscaler-node-group-";
const CAPACITY = "capacity.cluster-autoscaler.kubernetes.io/";
const group = ({ replicas = 2, kind = "AWSMachineTemplate", annotations = undefined, labels = undefined } = {}) => {
  const spec = {
    infrastructureRef: { kind, name: "workers" },
    bootstrap: { configRef: { kind: "KubeadmConfigTemplate", name: "workers" } },
  };
  return object(
    "cluster.x-k8s.io/v1beta1",
    "MachineDeployment",
    "workers",
    { clusterName: "main", replicas, template: { metadata: { labels }, spec } },
    { namespace: "fleet", annotations },
  );
};
const template = (kind = "AWSMachineTemplate", spec = { instanceType: "m5.large" }) =>
  object("infrastructure.cluster.x-k8s.io/v1beta2", kind, "workers", { template: { spec } }, { namespace: "fleet" });
const kubeadm = (kubeletExtraArgs) =>
  object(
    "bootstrap.cluster.x-k8s.io/v1beta1",
    "KubeadmConfigTemplate",
    "workers",
    { template: { spec: { joinConfiguration: { nodeRegistration: { kubeletExtraArgs } } } } },
    { namespace: "fleet" },
  );
const web = (replicas, nodeSelector = undefined) => app({ replicas, cpu: "1500m", pod: { nodeSelector } });
const allocatableOf = async (...head) =>
  (await judge({ head: [...head, app()] })).environments[0].cluster.head.allocatable;

it.each([
  ["AWSMachineTemplate", { instanceType: "m5.large" }, "4"],
  ["GCPMachineTemplate", { instanceType: "n1-standard-4" }, "8"],
  ["AzureMachineTemplate", { vmSize: "Standard_D8s_v3" }, "16"],
  ["VSphereMachineTemplate", { numCPUs: 6, memoryMiB: 8192 }, "12"],
])("sizes its machines from a %s", async (kind, spec, cpu) => {
  expect(await allocatableOf(group({ kind }), template(kind, spec))).toMatchObject({ cpu, pods: "220" });
});

it("takes the autoscaler's capacity annotations in place of a template", async () => {
  const annotations = { [`${CAPACITY}cpu`]: "16", [`${CAPACITY}memory`]: "128G", [`${CAPACITY}maxPods`]: "200" };
  expect(await allocatableOf(group({ annotations }))).toMatchObject({ cpu: "32", pods: "400" });
});

it("grows only between both of the autoscaler's annotations", async () => {
  const beside = async (annotations, replicas) =>
    verdict(await adding([group({ annotations }), template()], [web(replicas)]));
  const bounds = { [`${SIZE}min-size`]: "1", [`${SIZE}max-size`]: "5" };
  expect([await beside(bounds, 5), await beside(bounds, 6)]).toEqual([[], ["warning unschedulable"]]);
  expect(await beside({ [`${SIZE}max-size`]: "5" }, 3)).toEqual(["warning unschedulable"]);
});

it.each([
  ["a label that Cluster API copies", { "node.cluster.x-k8s.io/pool": "web" }, [], ["warning unschedulable"]],
  ["a label that it does not copy", { pool: "web" }, [], []],
  [
    "the kubelet's flags as a mapping",
    { pool: "web" },
    [kubeadm({ "node-labels": "a=b,pool=web" })],
    ["warning unschedulable"],
  ],
  [
    "the kubelet's flags as a list",
    { pool: "web" },
    [kubeadm([{ name: "node-labels", value: "pool=web" }])],
    ["warning unschedulable"],
  ],
])("judges the pods that select %s", async (_, labels, more, expected) => {
  expect(verdict(await adding([group({ labels }), template(), ...more], [web(3, labels)]))).toEqual(expected);
});

it("judges fewer replicas, at their line", async () => {
  const side = (replicas) => [group({ replicas }), template(), web(3)];
  const report = await judge({ base: side(3), head: side(1) });
  expect([verdict(report), report.lineOf("unschedulable")]).toEqual([["warning unschedulable"], "replicas: 1"]);
});

it("judges a group that is scaled to nothing", async () => {
  const side = (replicas) => [group({ replicas }), template(), web(3)];
  expect(verdict(await judge({ base: side(3), head: side(0) }))).toEqual(["warning unschedulable"]);
});

it("is unmeasured without its template", async () => {
  const report = await adding([web(9)], [group()]);
  expect([report.conclusion, reasons(report)]).toEqual([
    "neutral",
    [expect.stringContaining("MachineDeployment `workers`")],
  ]);
});
