import type { PodTemplate } from "../../kubernetes/pod-template.js";
import type { Quota } from "../../kubernetes/quota.js";
import { isMadeOnDemand } from "../../kubernetes/scheduling/node.js";
import { choosePools, type PoolChoice } from "../../platform/node-pools/confinement.js";
import type { OnDemandPool } from "../../platform/node-pools/declared-pool.js";
import { type Footprint, runs } from "../footprint.js";
import type { SideContext } from "../side-context.js";

/** A workload that has nowhere to go, as far as is known, but the pools that the repository declares. */
export interface PoolTenant extends PoolChoice {
  readonly footprint: Footprint;
}

/** A tenant all of whose pools make their nodes on demand. */
export interface OnDemandTenant extends PoolTenant {
  readonly usable: readonly OnDemandPool[];
}

export function poolTenants({ pools, nodes }: SideContext, footprints: readonly Footprint[]): PoolTenant[] {
  const listed = nodes && !nodes.declared ? nodes.largest : undefined;
  const hasListedNode = ({ pod }: Footprint): boolean =>
    listed?.eligibility(pod.constraints.node).nodes.some((index) => {
      const node = listed.nodes[index];
      return node !== undefined && !isMadeOnDemand(node);
    }) ?? false;
  // Placeholder pods are meant to wait, and another scheduler has other rules.
  const needsNode = ({ workload, pod: { priority, constraints } }: Footprint): boolean =>
    workload.replicas !== "per-node" && priority >= 0 && constraints.defaultScheduler && !constraints.node.nodeName;
  return footprints
    .filter((footprint) => runs(footprint) && needsNode(footprint) && !hasListedNode(footprint))
    .map((footprint) => ({ footprint, ...choosePools(footprint.pod, pools) }));
}

export function isOnDemand(tenant: PoolTenant): tenant is OnDemandTenant {
  return tenant.usable.length > 0 && tenant.usable.every(({ provisioning }) => provisioning === "on-demand");
}

/** Each pool's limits, as a quota over the pods that can use no other known pool. */
export function poolQuotas(context: SideContext, footprints: readonly Footprint[]): Quota[] {
  const tenants = poolTenants(context, footprints).filter(({ usable }) => usable.length === 1);
  return context.pools.flatMap((pool): Quota[] => {
    const own = tenants.filter(({ usable }) => usable[0] === pool).map(({ footprint }) => footprint);
    if (pool.provisioning !== "on-demand" || pool.limits.size === 0 || own.length === 0) return [];
    const pods = new Set<PodTemplate>(own.map(({ pod }) => pod));
    return [
      {
        manifest: pool.traced,
        id: `${pool.noun} ${pool.name}`,
        name: `${pool.noun.toLowerCase()}/${pool.name}`,
        namespaces: [...new Set(own.map(({ ref }) => ref.namespace))],
        hard: new Map([...pool.limits].map(([name, limit]) => [name === "pods" ? name : `requests.${name}`, limit])),
        hardPath: ["limits"],
        scopes: [],
        refusals: [],
        enforcement: { by: "node-pool", counts: (_, pod) => pods.has(pod) },
      },
    ];
  });
}
