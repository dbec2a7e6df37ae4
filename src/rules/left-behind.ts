import type { Footprint } from "../footprint/footprint.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { formatQuantity } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { hookTiming } from "../kubernetes/workloads/hooks.js";
import { counted, listed } from "../prose.js";
import { aboutObject } from "./problems/identity.js";
import type { Rule } from "./rule.js";
import { named } from "./wording/phrases.js";

/** Kinds that take no room themselves, and go on acting on what does. */
const STAYS_IN_FORCE = /^(\w*ResourceQuota|LimitRange|HorizontalPodAutoscaler|ScaledObject)$/;

export const leftBehind: Rule = {
  id: "left-behind",
  severity: "warning",
  summary: "What the change removes or renames is not pruned, and keeps its room",
  explanation:
    "Taking an object out of the repository deletes it only if its deployer prunes. Argo CD does not by default, and Flux does not with `prune: false`. Annotations exempt single objects, and an Application without a finalizer leaves all of its own behind. Headroom goes on counting such an object. Someone may delete it by hand, so an error that needs it is a warning.",
  remedy: "Turn on pruning, or delete the object by hand after the merge.",
  *check({ transition, footprints, namespaces }) {
    for (const { manifest, setting } of transition?.deployer.leftBehind ?? []) {
      const isIt = (each: { readonly manifest: Manifest }): boolean => identify(each.manifest) === identify(manifest);
      const pods = footprints.filter((each) => isIt(each) && hookTiming(manifest) === undefined);
      const claim = namespaces.flatMap(({ inventory }) => inventory.claims).find(isIt)?.claim;
      if (pods.length === 0 && !claim && !STAYS_IN_FORCE.test(manifest.kind)) continue;
      const effect = claim
        ? `keeps ${formatQuantity(claim.storage, "storage")} of storage`
        : pods.length > 0
          ? roomOf(pods)
          : "stays in force";
      yield {
        ...aboutObject(manifest),
        describe: () => ({
          location: setting.locate(),
          title: `${manifest.kind} ${named(manifest)} stays in the cluster`,
          message: `The change removes it, but ${setting.clause}. It ${effect}.`,
          remedy: setting.remedy ?? "Delete it by hand after the merge.",
        }),
      };
    }
  },
};

function roomOf(footprints: readonly Footprint[]): string {
  const pods = footprints.reduce((sum, { replicas }) => sum + (replicas?.min ?? 0), 0);
  if (pods === 0) return "goes on making pods";
  const total = (resource: string): bigint =>
    footprints.reduce(
      (sum, { pod, replicas }) => sum + amountOf(pod.requests, resource) * BigInt(replicas?.min ?? 0),
      0n,
    );
  const amounts = Object.entries({ cpu: "CPU", memory: "of memory" }).flatMap(([resource, noun]) =>
    total(resource) > 0n ? [`${formatQuantity(total(resource), resource)} ${noun}`] : [],
  );
  const room = `keeps ${counted(pods, "pod")}${amounts.length > 0 ? `, with ${listed(amounts)} requested` : ""}`;
  return footprints.every(({ workload }) => workload.finishes) ? `${room}, unless it has finished` : room;
}
