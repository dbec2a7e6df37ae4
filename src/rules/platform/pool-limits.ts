import type { Footprint } from "../../footprint/footprint.js";
import { isOnDemand, type OnDemandTenant, poolTenants } from "../../footprint/platform/pool-demand.js";
import type { Side } from "../../footprint/side.js";
import type { Location } from "../../kubernetes/manifest.js";
import { displayQuantity, divideUp, ONE, type Quantity } from "../../kubernetes/quantity.js";
import { amountOf } from "../../kubernetes/resources.js";
import type { Confinement } from "../../platform/node-pools/confinement.js";
import { type OnDemandPool, poolNamed } from "../../platform/node-pools/declared-pool.js";
import { code, counted, listed } from "../../prose.js";
import { growthLine, heaviest } from "../locations/blame.js";
import type { Problem, Wording } from "../rule.js";
import { amount, choices, named, noun } from "../wording/phrases.js";

export const OTHER_POOLS = "The cluster may have a pool for it that the repository does not hold.";
export const BY_MACHINE_TYPE = "That rests on an estimate from the known machine types.";
const LOWERED = "Nodes that run already stay when a limit falls below them, until they are replaced.";
const KEY = "pool limit";

type Level = "used" | "scaled";

/** What the pods that are confined to some pools ask of their limits together. */
interface Load {
  readonly key: string;
  readonly pools: readonly OnDemandPool[];
  readonly resource: string;
  readonly limit: Quantity;
  readonly tenants: readonly OnDemandTenant[];
}

export function isAboutLimits({ key }: Problem): boolean {
  return key.startsWith(KEY);
}

/** The pools whose limits are below what their pods request: at rest, or else at peak. */
export function* limitProblems(side: Side, level: Level): Generator<Problem> {
  if (side.context.pools.length === 0) return;
  const base = side.before;
  const earlier = new Map(base && loadsOf(base).map((load) => [load.key, load]));
  const exceeds = (load: Load, at: Level, ...kinds: Confinement[]): boolean => demandOf(load, at, kinds) > load.limit;
  for (const load of loadsOf(side)) {
    if (!exceeds(load, level) || (level === "scaled" && exceeds(load, "used"))) continue;
    const footprint = heaviest(
      load.tenants.map((each) => each.footprint),
      load.resource,
      level === "used" ? "min" : "max",
    );
    if (!footprint) continue;
    const before = earlier.get(load.key);
    // Beyond the earlier limit there are no nodes either.
    const fitsEarlier = !before || demandOf(load, level) <= before.limit;
    const lowered = base && fitsEarlier ? loweredLine(load, base) : undefined;
    // Where pods that may run anywhere did not fit before either, they evidently run on other pools too.
    const didNotFit = before ? exceeds(before, level) : base?.context.pools.length === 0;
    const isEstimated = load.pools.some(({ estimatedLimits }) => estimatedLimits.includes(load.resource));
    const doubt = exceeds(load, level, "named") ? isEstimated && BY_MACHINE_TYPE : OTHER_POOLS;
    yield {
      key: load.key,
      object: footprint.ref,
      manifest: footprint.manifest,
      magnitude: demandOf(load, level) - load.limit,
      inherited: didNotFit && !exceeds(load, level, "named", "labelled"),
      uncertain: level === "scaled" || doubt || (lowered && LOWERED),
      describe: () => ({
        location: lowered ?? growthLine(footprint, load.resource, level),
        ...describe(load, level, footprint),
      }),
    };
  }
}

/** One load for each set of pools that some workload is confined to, and each resource that all of them limit. */
function loadsOf({ context, footprints }: Side): Load[] {
  const tenants = poolTenants(context, footprints).filter(isOnDemand);
  const sets = new Map(
    tenants.map(({ usable }) => [
      usable
        .map(({ name }) => name)
        .sort()
        .join(),
      usable,
    ]),
  );
  return [...sets].flatMap(([names, pools]) => {
    const confined = tenants.filter(({ usable }) => usable.every((pool) => pools.includes(pool)));
    return [...(pools[0]?.limits.keys() ?? [])]
      .filter((resource) => pools.every(({ limits }) => limits.has(resource)))
      .map((resource) => ({
        key: `${KEY} ${names} ${resource}`,
        pools,
        resource,
        limit: pools.reduce((total, { limits }) => total + amountOf(limits, resource), 0n),
        tenants: confined,
      }));
  });
}

/** The line of a limit that the change lowers, or sets on a pool that had none. */
function loweredLine({ pools, resource }: Load, base: Side): Location | undefined {
  const lowered = pools.find(({ name, limits }) =>
    base.context.pools.some(
      (was) =>
        was.provisioning === "on-demand" &&
        was.name === name &&
        (!was.limits.has(resource) || amountOf(was.limits, resource) > amountOf(limits, resource)),
    ),
  );
  return lowered?.traced.source.locate(["limits", resource]);
}

function sizeOf({ pod, peakPod }: Footprint, resource: string, level: Level): Quantity {
  return resource === "pods" ? ONE : amountOf((level === "used" ? pod : peakPod).requests, resource);
}

/** Jobs only wait their turn, and so count at peak alone. */
function podsOf({ replicas, workload }: Footprint, level: Level): number {
  return level === "scaled" ? (replicas?.max ?? 0) : workload.finishes ? 0 : (replicas?.min ?? 0);
}

/** @param kinds the tenants to count; all where none are given */
function demandOf({ tenants, resource }: Load, level: Level, kinds: readonly Confinement[] = []): Quantity {
  return tenants
    .filter(({ confinement }) => kinds.length === 0 || kinds.includes(confinement))
    .reduce(
      (total, { footprint }) => total + sizeOf(footprint, resource, level) * BigInt(podsOf(footprint, level)),
      0n,
    );
}

function describe(load: Load, level: Level, footprint: Footprint): Omit<Wording, "location"> {
  const { pools, resource, limit } = load;
  const demand = demandOf(load, level);
  const each = sizeOf(footprint, resource, level);
  const fitting = each > 0n ? podsOf(footprint, level) - Number(divideUp(demand - limit, each)) : 0;
  const [one, atPeak] = [pools.length === 1, level === "scaled"];
  return {
    title: `${listed(pools.map(poolNamed))} ${one ? "runs" : "run"} out of ${noun(resource)}${atPeak ? " at peak" : ""} with ${named(footprint.ref)}`,
    message: `${atPeak ? "With autoscalers at their maximum and jobs running, the" : "The"} pods that can use no other known pool request ${amount(demand, resource)}, and ${one ? "its limit is" : "their limits add up to"} ${displayQuantity(limit, resource)}. No node is added beyond that, so pods stay pending.`,
    remedy: choices(
      `raise the ${one ? "limit" : "limits"} to ${code(displayQuantity(demand, resource))} plus what DaemonSets and the kubelet take`,
      fitting > 0
        ? `keep ${code(footprint.ref.name)} to at most ${counted(fitting, "pod")}`
        : `free at least ${amount(demand - limit, resource)}`,
    ),
  };
}
