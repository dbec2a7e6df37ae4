import { REPLICA_SETS } from "../footprint/quota-rollouts.js";
import type { Side } from "../footprint/side.js";
import { trackedBy } from "../kubernetes/charges.js";
import { amountOf } from "../kubernetes/resources.js";
import { code, counted } from "../prose.js";
import { editedLine, sizeLine } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";
import { oldDefaults } from "./problems/old-defaults.js";
import { refusedRollouts } from "./problems/refused-rollouts.js";
import { unseenDevices } from "./problems/unseen-devices.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule, Wording } from "./rule.js";
import { choices, named } from "./wording/phrases.js";
import { moreRoom, oldPodsMeanwhile, quotaFix, type Troubles, whyNoRoom, worstTroubles } from "./wording/rollout.js";

export const rolloutBlocked: Rule = {
  id: "rollout-blocked",
  severity: "error",
  summary: "The end state fits, but the rollout to it stalls",
  explanation:
    "A rolling update starts a new pod before it stops an old one, unless `maxUnavailable` allows otherwise. The default of 25% rounds down, so with up to three replicas no pod may stop first, and an image bump in a full namespace never finishes. Headroom simulates the rollout step by step against quotas and nodes. Workloads that roll in the same change share the spare capacity, and it is an error only if no ordering of their steps completes. If the outcome depends on the order of events or on how pods are packed, it is a warning. So is a rollout in a namespace that already breaks its quota or LimitRange, and a quota that running pods exceed because they keep the defaults with which they started.",
  remedy: "Make room for the extra pod, or let old pods stop first with `maxUnavailable`.",
  *check(side) {
    for (const trouble of worstTroubles(side).filter(({ outcome }) => outcome === "stalls")) {
      const devices = trouble.quotas.length === 0 ? unseenDevices(trouble.footprint, side) : undefined;
      const uncertain = !trouble.certain || trouble.footprint.workload.approximate === true || devices !== undefined;
      yield {
        ...aboutWorkload(trouble.footprint),
        uncertain: uncertain && (trouble.doubt ?? devices ?? true),
        describe: () => describe(side, trouble, uncertain),
      };
    }
    yield* refusedRollouts(side);
    yield* oldDefaults(side);
  },
};

function describe(side: Side, trouble: Troubles, uncertain: boolean): Wording {
  const { footprint, rollout, ready, quotas, enoughUnavailable } = trouble;
  const { pod, before, workload, manifest } = footprint;
  const grown = quotas.find(({ key }) => {
    const { bound, resource } = trackedBy(key);
    return amountOf(pod[bound], resource) > amountOf(before?.pod[bound], resource);
  });
  const path = workload.strategy?.path;
  const easing =
    path && enoughUnavailable ? { path: [...path, "maxUnavailable"], value: enoughUnavailable } : undefined;
  const when =
    ready === 0
      ? rollout.target === 1
        ? "before its one new pod starts"
        : `before the first of ${counted(rollout.target, "pod")}`
      : `after ${ready} of ${counted(rollout.target, "pod")}`;
  const stuckOnPods = quotas[0]?.key !== REPLICA_SETS;
  return {
    location: grown ? sizeLine(footprint, grown.key) : editedLine(footprint),
    title: `The rollout of ${named(footprint.ref)} ${uncertain ? "may" : "will"} stall`,
    message: `It stops ${when}: ${whyNoRoom(trouble)}.${stuckOnPods ? ` ${oldPodsMeanwhile(rollout)}` : ""}`,
    remedy: choices(
      moreRoom(trouble, side),
      easing &&
        `set ${code(`maxUnavailable: ${easing.value}`)}${easing.value >= rollout.target ? " if a gap in service is acceptable" : ""}`,
      workload.replicas === "per-node" && rollout.surge > 0 && "set `maxSurge: 0` and `maxUnavailable: 1`",
    ),
    fix: fixOf([manifest, easing]) ?? quotaFix(trouble),
  };
}
