import { isDeepStrictEqual } from "node:util";
import type { Footprint } from "../../footprint/footprint.js";
import { isOnDemand, type OnDemandTenant, type PoolTenant, poolTenants } from "../../footprint/platform/pool-demand.js";
import type { Side } from "../../footprint/side.js";
import { displayQuantity } from "../../kubernetes/quantity.js";
import { amountOf, maximum } from "../../kubernetes/resources.js";
import { alternatives, requirementsOf, unmetBy } from "../../platform/node-pools/confinement.js";
import { type DeclaredPool, poolNamed } from "../../platform/node-pools/declared-pool.js";
import { suits } from "../../platform/node-pools/karpenter.js";
import { GPU } from "../../platform/node-pools/machine-types.js";
import { code, counted, listed } from "../../prose.js";
import { editedLine, heaviest, nameLine, sizeLine } from "../locations/blame.js";
import { aboutWorkload, ranAlready } from "../problems/identity.js";
import type { Problem, Wording } from "../rule.js";
import { amount, choices, named } from "../wording/phrases.js";
import { BY_MACHINE_TYPE, limitProblems, OTHER_POOLS } from "./pool-limits.js";

const NODES_STAY = "Nodes that run already stay as they are, until they are replaced.";

/** The pods that the repository's node pools cannot take, whatever the packing. */
export function* poolProblems(side: Side): Generator<Problem> {
  if (side.context.pools.length === 0 && !side.before?.context.pools.length) return;
  const tenants = poolTenants(side.context, side.footprints);
  const { before } = side;
  const earlier = new Map(
    before && poolTenants(before.context, before.footprints).map((each) => [each.footprint, each]),
  );
  const displaced: PoolTenant[] = [];
  for (const tenant of tenants) {
    const was = asItRan(tenant, earlier);
    const problem = isOnDemand(tenant) ? tooLarge(tenant) : shutOut(tenant, was !== undefined);
    if (problem) yield problem;
    if (problem || !was || !tenant.usable.every(isEmpty)) continue;
    if (was.confinement === "free") displaced.push(was);
    else yield lostPool(was);
  }
  if (before) yield* lostEveryPool(before, displaced);
  yield* limitProblems(side, "used");
}

function noPod(footprint: Footprint, doubt: string | undefined, wording: () => Omit<Wording, "title">): Problem {
  return {
    ...aboutWorkload(footprint),
    magnitude: BigInt(footprint.workload.finishes ? 1 : Math.max(1, footprint.replicas?.min ?? 1)),
    uncertain: ranAlready(footprint) ?? doubt,
    describe: () => ({ title: `No pod of ${named(footprint.ref)} can be scheduled`, ...wording() }),
  };
}

function selectorLine(footprint: Footprint): Wording["location"] {
  const { manifest, pod, before } = footprint;
  const { node } = pod.constraints;
  if (before && !isDeepStrictEqual(before.pod.constraints.node, node)) return editedLine(footprint);
  return manifest.source.locate([...pod.path, node.nodeSelector.length > 0 ? "nodeSelector" : "affinity"]);
}

function isEmpty(pool: DeclaredPool): boolean {
  return pool.provisioning === "group" && pool.max === 0;
}

/** It asks for pools that turn it away, or that have no nodes. */
function shutOut(tenant: PoolTenant, ranBefore: boolean): Problem | undefined {
  const { footprint, selected, usable, named: namedPools, confinement } = tenant;
  const [pool] = [...usable, ...selected, ...namedPools];
  if (!pool || confinement === "free" || !usable.every(isEmpty)) return undefined;
  // A group that is not counted may belong to another cluster.
  const isConfined = confinement === "named" && !pool.unmeasured;
  const doubt = isConfined ? (ranBefore && usable.length === 0 ? NODES_STAY : undefined) : OTHER_POOLS;
  if (usable.length > 0) {
    return noPod(footprint, doubt, () => ({
      location: selectorLine(footprint),
      message: `It runs on ${poolNamed(pool)}, which can have no nodes.`,
      remedy: choices("give the pool at least 1 node", "select another pool"),
    }));
  }
  if (selected.length > 0) {
    const taints = pool.taints
      .filter(({ effect }) => effect !== "PreferNoSchedule")
      .map(({ key, value, effect }) => code(`${key}${value && `=${value}`}:${effect}`));
    return noPod(footprint, doubt, () => ({
      location: selectorLine(footprint),
      message: `It selects ${poolNamed(pool)}, and lacks a toleration for ${listed(taints, 4, "or")}.`,
      remedy: choices("add the toleration", "select another pool"),
    }));
  }
  const unmet = alternatives(footprint.pod.constraints.node).flatMap((way) => unmetBy(pool, way));
  const keys = [...new Set(unmet.map(({ key }) => key))];
  const isStated =
    namedPools.length === 1 && keys.every((key) => requirementsOf(pool).some((each) => each.key === key));
  return noPod(footprint, isStated ? doubt : "Something else may put that label on the nodes.", () => ({
    location: selectorLine(footprint),
    message: `It selects ${poolNamed(pool)}, whose nodes do not have the ${listed(keys.map(code))} that it asks for.`,
    remedy: choices("ask for what the pool offers", "give the pool that label"),
  }));
}

/** No machine type that its pools may use holds one pod. */
function tooLarge({ footprint, usable, confinement }: OnDemandTenant): Problem | undefined {
  const { pod } = footprint;
  const ways = alternatives(pod.constraints.node);
  const offers = usable.map((pool) => pool.machines().filter((machine) => ways.some((way) => suits(machine, way))));
  if (offers.some((machines) => machines.length === 0)) return undefined;
  const machines = offers.flat();
  const most = maximum(machines.map(({ allocatable }) => allocatable));
  const resource = ["cpu", "memory", GPU].find(
    (name) => (name !== GPU || most.has(GPU)) && amountOf(pod.requests, name) > amountOf(most, name),
  );
  if (!resource) return undefined;
  const need = amountOf(pod.requests, resource);
  const offered = displayQuantity(amountOf(most, resource), resource);
  return noPod(footprint, confinement === "named" ? BY_MACHINE_TYPE : OTHER_POOLS, () => ({
    location: sizeLine(footprint, resource),
    message: `One pod requests ${amount(need, resource)}, and the largest node that ${listed(usable.map(poolNamed), 4, "or")} can make offers about ${offered}.`,
    remedy: choices(
      `lower the pod's request to ${code(offered)} less what DaemonSets take`,
      "allow a larger machine type",
    ),
  }));
}

/**
 * A workload with the pools that it had on the base. Undefined where it had none, and for a pod that moves of its own
 * accord, which may be going to a pool that is kept elsewhere.
 */
function asItRan({ footprint }: PoolTenant, earlier: ReadonlyMap<Footprint, PoolTenant>): PoolTenant | undefined {
  const was = footprint.before && earlier.get(footprint.before);
  if (!was || was.usable.every(isEmpty)) return undefined;
  const stays = isDeepStrictEqual(was.footprint.pod.constraints.node, footprint.pod.constraints.node);
  return stays ? { ...was, footprint } : undefined;
}

/** The change takes away, renames or relabels the pool that a workload selects. */
function lostPool({ footprint, usable }: PoolTenant): Problem {
  return noPod(footprint, OTHER_POOLS, () => ({
    location: selectorLine(footprint),
    message: `It ran on ${listed(usable.map(poolNamed))}, and no pool in the repository has the labels that it selects any more.`,
    remedy: choices("keep the pool and its labels", "select another pool"),
  }));
}

/** One problem stands for all the pods that select no pool, and have none left. */
function* lostEveryPool(before: Side, displaced: readonly PoolTenant[]): Generator<Problem> {
  const footprint = heaviest(
    displaced.map((each) => each.footprint),
    "cpu",
    "min",
  );
  // Where they did not fit these pools, they evidently run on others too.
  if (!footprint || before.cluster?.grown().missing.size) return;
  const pools = [...new Set(displaced.flatMap(({ usable }) => usable))];
  const others = displaced.length > 1 ? `, like ${counted(displaced.length - 1, "other workload")}` : "";
  yield noPod(footprint, OTHER_POOLS, () => ({
    location: nameLine(footprint.manifest),
    message: `It could run on ${listed(pools.map(poolNamed))}${others}, and no pool in the repository can take it any more.`,
    remedy: "Keep a pool with at least 1 node and no taint, unless one is kept elsewhere.",
  }));
}
