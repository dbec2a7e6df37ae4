import type { Side } from "../../footprint/side.js";
import { choosePools } from "../../platform/node-pools/confinement.js";
import { isAboutLimits } from "../../rules/platform/pool-limits.js";
import type { Judged } from "../compare.js";
import { isAboutNodes, subjectOf } from "./assumptions.js";

/** Keeps quiet about what the pools in a repository cannot show, since the cluster may have others. */
export function quietAboutOtherPools(judged: Judged[], head: Side): Judged[] {
  const { nodes, pools } = head.context;
  if (!(nodes ?? head.before?.context.nodes)?.declared) return judged;
  const before = head.before?.cluster;
  return judged.flatMap((each): Judged[] => {
    const { rule, problem, status } = each;
    if (!isAboutNodes(each) || isAboutLimits(problem)) return [each];
    // That is what the autoscaler's bounds are there for.
    if (problem.key === "growth") return [];
    if (nodes?.complete) return [each];
    if (rule.id === "node-loss" || rule.id === "limits-overcommit") return [];
    const subject = subjectOf(each, head);
    if (!head.before || status === "fixed" || !subject || choosePools(subject.pod, pools).confinement !== "free")
      return [each];
    // Pods that may run anywhere, and did not fit these pools before either, evidently run on others too.
    const fitted = before && (rule.id === "peak-unschedulable" ? before.peak() : before.grown()).missing.size === 0;
    return [fitted ? each : { ...each, status: "existing" }];
  });
}
