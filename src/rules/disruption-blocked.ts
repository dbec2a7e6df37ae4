import type { Footprint } from "../footprint/footprint.js";
import { type DisruptionBudget, readDisruptionBudget } from "../kubernetes/disruption-budget.js";
import { matches } from "../kubernetes/selector.js";
import { code, counted, listed } from "../prose.js";
import { nameLine, replicasLine } from "./locations/blame.js";
import { aboutObject, aboutWorkload } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Problem, Rule } from "./rule.js";
import { choices, named } from "./wording/phrases.js";

/** How far to look for a number of pods at which the budget allows an eviction. */
const MOST_ADDED_PODS = 100;

export const disruptionBlocked: Rule = {
  id: "disruption-blocked",
  severity: "warning",
  summary: "A PodDisruptionBudget allows no eviction, so its nodes cannot be drained",
  explanation:
    "A drain evicts a pod only if its budget allows a disruption. If it allows none while every pod is healthy, node upgrades and scale-downs wait forever. Percentages round up, so `minAvailable: 80%` of four pods is all four. An autoscaled workload is counted at its minimum. The eviction API also refuses any pod that two budgets select.",
  remedy: "Run more replicas than the budget requires, or use `maxUnavailable: 1`. Give each pod one budget.",
  *check({ namespaces }) {
    for (const { inventory, footprints } of namespaces) {
      const budgets = inventory.objects.flatMap((manifest) => readDisruptionBudget(manifest) ?? []);
      if (budgets.length === 0) continue;
      const lasting = footprints.filter(({ workload, replicas }) => !workload.finishes && replicas?.min !== 0);
      for (const budget of budgets) {
        const selected = lasting.filter(({ pod }) => matches(budget.selector, pod.labels));
        // A drain leaves a DaemonSet's pods where they are.
        const isCounted = selected.every(({ readable, workload }) => readable && workload.replicas !== "per-node");
        if (isCounted) yield* allowsNone(budget, selected);
      }
      for (const footprint of lasting.filter(({ workload }) => workload.replicas !== "per-node")) {
        const selecting = budgets.filter(({ selector }) => matches(selector, footprint.pod.labels));
        if (selecting.length > 1) yield selectedTwice(footprint, selecting);
      }
    }
  },
};

function* allowsNone(budget: DisruptionBudget, selected: readonly Footprint[]): Generator<Problem> {
  const { manifest, bound } = budget;
  const pods = selected.reduce((sum, { replicas }) => sum + (replicas?.min ?? 0), 0);
  if (!bound || pods === 0 || budget.allowedEvictions(pods) > 0) return;
  yield {
    ...aboutObject(manifest),
    describe() {
      const shrunk = selected.find(({ before, replicas }) => (before?.replicas?.min ?? 0) > (replicas?.min ?? 0));
      const counts = Array.from({ length: MOST_ADDED_PODS }, (_, index) => pods + index + 1);
      const enough = counts.find((count) => budget.allowedEvictions(count) > 0);
      const value = bound.name === "maxUnavailable" ? 1 : pods - 1;
      const owners = listed(selected.map(({ ref }) => code(ref.name)));
      const atMinimum = selected.some(({ autoscaler }) => autoscaler) ? " at the autoscaler's minimum" : "";
      return {
        location: shrunk ? replicasLine(shrunk) : manifest.source.locate(bound.path),
        title: `PodDisruptionBudget ${named(manifest)} allows no eviction`,
        message: `It has ${code(`${bound.name}: ${bound.value}`)} and selects ${counted(pods, "pod")} of ${owners}${atMinimum}, so a node that runs one cannot be drained.`,
        remedy: choices(enough !== undefined && `run ${enough} pods`, `set ${code(`${bound.name}: ${value}`)}`),
        fix: fixOf([manifest, { path: bound.path, value }]),
      };
    },
  };
}

function selectedTwice(footprint: Footprint, budgets: readonly DisruptionBudget[]): Problem {
  const names = budgets.map(({ manifest }) => code(manifest.name));
  return {
    ...aboutWorkload(footprint, "several budgets"),
    describe: () => ({
      location: nameLine(budgets.at(-1)?.manifest ?? footprint.manifest),
      title: `The pods of ${named(footprint.ref)} cannot be evicted`,
      message: `${budgets.length} PodDisruptionBudgets select them (${listed(names)}), and the eviction API refuses a pod that has more than one.`,
      remedy: "Narrow the selectors so that 1 budget selects these pods.",
    }),
  };
}
