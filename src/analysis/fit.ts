import type { Cluster } from "../footprint/cluster.js";
import type { Footprint } from "../footprint/footprint.js";
import type { Side } from "../footprint/side.js";
import { InputError } from "../input-error.js";
import { makesPodsWait } from "../kubernetes/quota.js";
import { amountOf } from "../kubernetes/resources.js";
import { code } from "../prose.js";
import { describeExclusions } from "../rules/wording/phrases.js";
import { findWorkload } from "./find-workload.js";
import type { AnalysisRequest, FitAnswer } from "./request.js";
import { buildWholeHead } from "./sides.js";
import { loadTargets } from "./targets.js";
import { imagine } from "./what-if.js";

type Bound = FitAnswer["bounds"][number];

/** How many more replicas of a workload the head has room for, in each environment that runs it. */
export async function fit(request: AnalysisRequest, workload: string): Promise<FitAnswer[]> {
  const { targets } = imagine(await loadTargets({ ...request, base: null }), request.whatIf ?? []);
  const heads = targets.map(buildWholeHead);
  const found = findWorkload(heads, workload);
  return heads.flatMap((side, index) => {
    const footprint = found[index];
    return footprint ? [answer(side, footprint)] : [];
  });
}

function answer(side: Side, footprint: Footprint): FitAnswer {
  const { ref, replicas, workload, readable, refusals } = footprint;
  if (workload.replicas === "per-node")
    throw new InputError(`${code(ref.name)} is a DaemonSet, which runs one pod on each node and no more.`);
  if (!readable) throw new InputError(`${code(ref.name)} could not be measured; a check says why.`);
  const bounds = [
    ...(refusals.length > 0 ? [{ what: "admission, which refuses its pods", more: 0 }] : []),
    ...quotaBounds(side, footprint),
    ...(side.cluster ? nodeBounds(side.cluster, footprint) : []),
  ].sort((a, b) => a.more - b.more);
  return {
    environment: side.environment,
    workload: ref,
    replicas: replicas?.min ?? 0,
    more: bounds[0]?.more ?? null,
    bounds,
  };
}

function quotaBounds({ namespaces }: Side, footprint: Footprint): Bound[] {
  const ledgers = namespaces.find(({ name }) => name === footprint.ref.namespace)?.ledgers ?? [];
  return ledgers.flatMap(({ quota, used, shares }) => {
    const each = shares.find(({ pods }) => pods?.footprint === footprint)?.pods?.eachReplica;
    return [...quota.hard]
      .filter(([key]) => amountOf(each, key) > 0n)
      .map(([key, hard]) => ({
        what: `${code(key)} in ${makesPodsWait(quota) ? `${quota.manifest.kind} ${code(quota.manifest.name)}` : `quota ${code(quota.name)}`}`,
        more: Math.max(0, Number((hard - amountOf(used, key)) / amountOf(each, key))),
      }));
  });
}

function nodeBounds(cluster: Cluster, footprint: Footprint): Bound[] {
  const { groups, placement } = cluster.grown();
  const group = groups.get(footprint);
  if (!group) return [];
  const filled = placement.copy();
  const more = filled.place(group, Number.MAX_SAFE_INTEGER, "pack");
  return [
    {
      what: `${cluster.nodes.doubt ? "estimated " : ""}room on the nodes (${describeExclusions(filled.exclusions(group))})`,
      more,
    },
  ];
}
