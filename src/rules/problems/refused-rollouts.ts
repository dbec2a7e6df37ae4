import { type Footprint, runs } from "../../footprint/footprint.js";
import type { NamespaceState } from "../../footprint/namespace.js";
import type { Side } from "../../footprint/side.js";
import { unstatedKeys } from "../../kubernetes/charges.js";
import type { Refusal } from "../../kubernetes/refusal.js";
import { planRollout } from "../../kubernetes/rollout.js";
import { code } from "../../prose.js";
import { editedLine } from "../locations/blame.js";
import type { Problem } from "../rule.js";
import { named, STARTING_SIZE } from "../wording/phrases.js";
import { oldPodsMeanwhile } from "../wording/rollout.js";
import { aboutWorkload } from "./identity.js";

type Reason = Pick<Refusal, "key" | "message" | "remedy" | "distance">;

/**
 * Rollouts whose pods were refused before the change too. That refusal is not the change's, but running pods are
 * spared, so it does no harm until a change replaces them.
 */
export function* refusedRollouts({ namespaces }: Side): Generator<Problem> {
  for (const namespace of namespaces) {
    for (const footprint of namespace.footprints) {
      const { revised, before, workload, replicas, ref } = footprint;
      if (!revised || !before || !namespace.before || !workload.strategy || !runs(footprint)) continue;
      const reasons = reasonsToRefuse(footprint, namespace);
      const [first] = reasons;
      if (!first) continue;
      const earlier = new Map(reasonsToRefuse(before, namespace.before).map((each) => [each.key, each.distance ?? 0n]));
      // A refusal that is new or worse is a finding of its own.
      if (!reasons.every(({ key, distance = 0n }) => distance <= (earlier.get(key) ?? -1n))) continue;
      const rollout = planRollout(workload.strategy, before.replicas?.min ?? 1, replicas?.min ?? 1);
      if (rollout.target === 0) continue;
      yield {
        ...aboutWorkload(footprint, "refused"),
        uncertain: "That was so before this change, but pods that already run are left alone.",
        describe: () => ({
          location: editedLine(footprint),
          title: `The rollout of ${named(ref)} may stall, because its new pods are refused`,
          message: [
            first.message,
            ...(rollout.unavailable > 0 ? [oldPodsMeanwhile({ ...rollout, surge: 0 })] : []),
          ].join(" "),
          remedy: [...new Set(reasons.map(({ remedy }) => remedy))].join(" "),
        }),
      };
    }
  }
}

function reasonsToRefuse({ pod, refusals, workload }: Footprint, { ledgers }: NamespaceState): Reason[] {
  // An operator may fill in what its object does not state.
  if (workload.approximate) return [];
  const unstated = ledgers.flatMap(({ quota }) =>
    pod.containers.flatMap((container) =>
      unstatedKeys(pod, container, quota).map((key) => ({
        key: `${container.name} ${key}`,
        message: `Quota ${code(quota.name)} tracks ${code(key)}, which container ${code(container.name)} does not state.`,
        remedy: `State it, starting from ${code(STARTING_SIZE[key.endsWith("cpu") ? "cpu" : "memory"])}, or add a LimitRange with defaults.`,
      })),
    ),
  );
  // A StatefulSet's claims exist already, and are not made again.
  const ofPods = refusals.filter(
    ({ key }) => pod.ephemeralClaims.length > 0 || !key.startsWith("PersistentVolumeClaim"),
  );
  return [...ofPods, ...unstated];
}
