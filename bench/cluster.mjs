import assert from "node:assert/strict";
import { join } from "node:path";
import { deployment, range, write, writeCluster } from "./inputs.mjs";
import { bareParse, check, interleave, row } from "./measure.mjs";

const place = (folder) => check([join(folder, "manifests"), "--nodes", join(folder, "nodes.yaml")]);

export function cluster({ folder, runs }) {
  writeCluster(folder, { nodes: 5000, workloads: 5000, replicas: 30 });
  const { bare, placed } = interleave(Math.ceil(runs / 2), {
    bare: () => bareParse(folder),
    placed: () => place(folder),
  });
  const workloads = JSON.parse(placed.output).environments.flatMap((environment) => environment.workloads);
  assert.equal(
    workloads.reduce((pods, { head }) => pods + head.scheduled, 0),
    150_000,
  );
  return [row("150,000 pods on 5,000 nodes", placed, bare, { most: 10, mostMebibytes: 1024 })];
}

/** Neither count fits the nodes, so both runs fill the cluster and explain the rest. */
export function replicas({ folder, runs }) {
  const [fewer, more] = [join(folder, "fewer"), join(folder, "more")];
  writeCluster(fewer, { nodes: 100, workloads: 20, replicas: 20_000 });
  writeCluster(more, { nodes: 100, workloads: 20, replicas: 2_000_000_000 });
  const { few, many } = interleave(runs, { few: () => place(fewer), many: () => place(more) });
  return [row("replicas: 2,000,000,000", many, few, { against: "replicas: 20,000", most: 1.25 })];
}

/** An image bump of every workload on 40 full nodes, so that each rollout must be proved to stall. */
export function stalls({ folder, runs }) {
  const bump = (count) => {
    const home = join(folder, `${count}`);
    const items = range(40).map((index) => ({
      apiVersion: "v1",
      kind: "Node",
      metadata: { name: `node-${index}` },
      status: { allocatable: { cpu: `${count * 5}m`, memory: "1Ti", pods: "1000" } },
    }));
    write(home, "nodes.yaml", { apiVersion: "v1", kind: "List", items });
    for (const index of range(count)) {
      const workload = deployment(`app-${index}`, `team-${index % 20}`, 2);
      write(home, `base/app-${index}.yaml`, workload);
      workload.spec.template.spec.containers[0].image += "1";
      write(home, `head/app-${index}.yaml`, workload);
    }
    return () => check([join(home, "head"), "--base", join(home, "base"), "--nodes", join(home, "nodes.yaml")]);
  };
  const { few, many } = interleave(Math.ceil(runs / 2), { few: bump(480), many: bump(3840) });
  const isProved = ({ rule, severity }) => rule === "rollout-blocked" && severity === "error";
  assert.equal(JSON.parse(many.output).findings.filter(isProved).length, 3840);
  return [row("3,840 rollouts that stall", many, few, { against: "480 rollouts", most: 8 })];
}
