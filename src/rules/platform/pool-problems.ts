import { isDeepStrictEqual } from "node:util";
import type { Footprint } from "../../footprint/footprint.js";
import { isOnDemand, type OnDemandTenant, type PoolTenant, poolTenants } from "../../footprint/platform/pool-demand.js";
import type { Side } from "../../footprint/side.js";
import { displayQuantity } from "../../kubernetes/quantity.js";
import { amountOf, maximum } from "../../kubernetes/resources.js";
import { alternatives, requirementsOf, unmetBy } from "../../platform/node-pools/confinement.js";
import { type DeclaredPool, poolNamed } from "../../platform/node-pools/declared-pool.js";
import { listedTypes, suits } from "../../platform/node-pools/karpenter.js";
import { GPU } from "../../platform/node-pools/machine-types.js";
import { code, listed } from "../../prose.js";
import { editedLine, sizeLine } from "../locations/blame.js";
import { aboutWorkload, ranAlready } from "../problems/identity.js";
import type { Problem, Wording } from "../rule.js";
import { amount, choices, named } from "../wording/phrases.js";
import { limitProblems, OTHER_POOLS } from "./pool-limits.js";

/** The pods that the repository's node pools cannot take, whatever the packing. */
export function* poolProblems(side: Side): Generator<Problem> {
  if (side.context.pools.length === 0 && !side.before?.context.pools.length) return;
  const tenants = poolTenants(side.context, side.footprints);
  for (const tenant of tenants) {
    const problem = isOnDemand(tenant) ? tooLarge(tenant) : shutOut(tenant);
    if (problem) yield problem;
  }
  if (side.before) yield* lostPools(side.before, tenants);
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
function shutOut({ footprint, selected, usable, named: namedPools, confinement }: PoolTenant): Problem | undefined {
  const [pool] = [...usable, ...selected, ...namedPools];
  if (!pool || confinement === "free" || !usable.every(isEmpty)) return undefined;
  // A group that is not counted may belong to another cluster.
  const doubt = confinement === "named" && !pool.unmeasured ? undefined : OTHER_POOLS;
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
  if (confinement === "free") return undefined;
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
  // Any other requirement may come to allow a new and larger type.
  const isClosed = usable.every(
    ({ requirements }) =>
      listedTypes(requirements) ||
      requirements.some(
        ({ key, operator }) => key.endsWith(`/instance-${resource}`) && (operator === "In" || operator === "Lt"),
      ),
  );
  const isBeyondCapacity = resource !== GPU && machines.every(({ capacity }) => need > amountOf(capacity, resource));
  const estimated =
    isClosed && isBeyondCapacity ? undefined : "That rests on an estimate from the known machine types.";
  const offered = displayQuantity(amountOf(most, resource), resource);
  return noPod(footprint, confinement === "named" ? estimated : OTHER_POOLS, () => ({
    location: sizeLine(footprint, resource),
    message: `One pod requests ${amount(need, resource)}, and the largest node that ${listed(usable.map(poolNamed), 4, "or")} can make offers about ${offered}.`,
    remedy: choices(
      `lower the pod's request to ${code(offered)} less what DaemonSets take`,
      "allow a larger machine type",
    ),
  }));
}

/** The change takes away, renames or relabels the pool that a workload selects. */
function* lostPools(before: Side, tenants: readonly PoolTenant[]): Generator<Problem> {
  const earlier = new Map(poolTenants(before.context, before.footprints).map((each) => [each.footprint, each]));
  for (const { footprint, selected, named: namedPools } of tenants) {
    const was = footprint.before && earlier.get(footprint.before);
    if (!was || was.confinement === "free" || was.usable.length === 0 || selected.length + namedPools.length > 0)
      continue;
    // A pod that moves of its own accord may be going to a pool that is kept elsewhere.
    if (!isDeepStrictEqual(was.footprint.pod.constraints.node, footprint.pod.constraints.node)) continue;
    yield noPod(footprint, OTHER_POOLS, () => ({
      location: selectorLine(footprint),
      message: `It ran on ${listed(was.usable.map(poolNamed))}, and no pool in the repository has the labels that it selects any more.`,
      remedy: choices("keep the pool and its labels", "select another pool"),
    }));
  }
}
