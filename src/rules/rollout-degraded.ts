import { counted } from "../prose.js";
import { editedLine } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";
import type { Rule } from "./rule.js";
import { choices, named } from "./wording/phrases.js";
import { moreRoom, quotaFix, whyNoRoom, worstTroubles } from "./wording/rollout.js";

export const rolloutDegraded: Rule = {
  id: "rollout-degraded",
  severity: "warning",
  summary: "The surge does not fit, so the rollout takes serving pods down first",
  explanation:
    "The strategy asks for extra pods and there is no room for one. The rollout still finishes, because `maxUnavailable` lets old pods stop first, but it runs short of replicas throughout, and waits out each old pod's grace period.",
  remedy: "Make room for one extra pod, or set `maxSurge: 0` to show that this is intended.",
  *check(side) {
    for (const trouble of worstTroubles(side).filter(({ outcome }) => outcome === "degraded")) {
      const { footprint, rollout } = trouble;
      yield {
        ...aboutWorkload(footprint),
        describe: () => ({
          location: editedLine(footprint),
          title: `The rollout of ${named(footprint.ref)} will take serving pods down first`,
          message: `With all pods serving, ${whyNoRoom(trouble)}. So it goes on with as few as ${rollout.target - rollout.unavailable} of ${counted(rollout.target, "pod")}.`,
          remedy: choices(moreRoom(trouble, side), "set `maxSurge: 0` if that is acceptable"),
          fix: quotaFix(trouble),
        }),
      };
    }
  },
};
