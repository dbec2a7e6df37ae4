import { maximum, NO_RESOURCES, type ResourceList, sum } from "../kubernetes/resources.js";
import { LONGEST_STEM, namesPod, podNamesOf, stemsOf } from "../kubernetes/workloads/pod-names.js";
import type { PodName } from "../kubernetes/workloads/workload.js";
import { remember } from "../remember.js";
import type { Measurement, Reading, Use } from "../usage/measurement.js";
import type { Footprint } from "./footprint.js";

/** What a workload uses. Each figure is that of the pod in which it is highest. */
export interface WorkloadUse {
  readonly pod: Use;
  /** Empty where only whole pods were measured. */
  readonly containers: ReadonlyMap<string, Use>;
}

/** A measurement, sorted by the workloads of one side. */
export interface MeasuredUsage extends Pick<Measurement, "source" | "totals" | "complete"> {
  readonly workloads: ReadonlyMap<Footprint, WorkloadUse>;
}

/** Finds each pod's workload by its name. What could belong to two workloads belongs to none. */
export function attribute(
  { source, readings, totals, complete }: Measurement,
  footprints: readonly Footprint[],
): MeasuredUsage {
  const ownerOf = ownerFinder(footprints);
  const pods = new Map<string, Reading[]>();
  for (const reading of readings) remember(pods, `${reading.namespace}/${reading.pod}`, () => []).push(reading);

  const owned = new Map<Footprint, Reading[][]>();
  for (const pod of pods.values()) {
    const owner = pod[0] && ownerOf(pod[0]);
    if (owner) remember(owned, owner, () => []).push(pod);
  }

  const workloads = new Map<Footprint, WorkloadUse>();
  const placed = new Map(totals);
  placed.delete(null);
  for (const [footprint, own] of owned) {
    const all = own.flat();
    const namespaces = new Set(all.flatMap(({ namespace }) => namespace ?? []));
    if (namespaces.size > 1) continue;
    workloads.set(footprint, { pod: busiest(own.map(together)), containers: byContainer(all) });
    const { namespace } = footprint.ref;
    if (namespace === null || !totals.has(namespace))
      placed.set(namespace, sum([placed.get(namespace) ?? NO_RESOURCES, ...all.map(({ amounts }) => amounts)]));
  }
  return { source, totals: placed, complete, workloads };
}

function ownerFinder(footprints: readonly Footprint[]): (reading: Reading) => Footprint | undefined {
  const byStem = new Map<string, { readonly footprint: Footprint; readonly name: PodName }[]>();
  for (const footprint of footprints) {
    for (const name of podNamesOf(footprint.workloadKind, footprint.manifest, footprint.workload))
      remember(byStem, name.prefix.slice(0, LONGEST_STEM), () => []).push({ footprint, name });
  }
  return ({ namespace, pod }) => {
    for (const stem of [pod.slice(0, LONGEST_STEM), ...stemsOf(pod)]) {
      const named = (byStem.get(stem) ?? [])
        .filter(({ name }) => namesPod(name, pod))
        .map(({ footprint }) => footprint);
      const exact = named.filter(({ ref }) => namespace === null || ref.namespace === namespace);
      const found = exact.length > 0 ? exact : named.filter(({ ref }) => ref.namespace === null);
      if (found.length > 0) return found.length === 1 ? found[0] : undefined;
    }
    return undefined;
  };
}

function together(containers: readonly Use[]): Use {
  return {
    amounts: sum(containers.map(({ amounts }) => amounts)),
    limitsHit: NO_RESOURCES,
    seconds: Math.max(...containers.map(({ seconds }) => seconds)),
  };
}

function busiest(uses: readonly Use[]): Use {
  const highest = (list: (use: Use) => ResourceList): ResourceList => maximum(uses.map(list));
  return {
    amounts: highest(({ amounts }) => amounts),
    limitsHit: highest(({ limitsHit }) => limitsHit),
    seconds: uses.reduce((total, { seconds }) => total + seconds, 0),
  };
}

function byContainer(readings: readonly Reading[]): Map<string, Use> {
  const groups = new Map<string, Reading[]>();
  for (const reading of readings) if (reading.container) remember(groups, reading.container, () => []).push(reading);
  return new Map([...groups].map(([name, group]) => [name, busiest(group)]));
}
