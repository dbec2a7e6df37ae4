import { type Sizing, sizings, surplus } from "../footprint/sizing.js";
import { displayQuantity } from "../kubernetes/quantity.js";
import { RESOURCE_NAMES } from "../kubernetes/resource-names.js";
import { counted } from "../prose.js";
import type { Rule, Wording } from "./rule.js";
import { named } from "./wording/phrases.js";
import { aboutSizing, caveat, resizing, sizingLine, whatItUsed } from "./wording/sizing.js";

export const overProvisioned: Rule = {
  id: "over-provisioned",
  severity: "notice",
  summary: "A container requests far more than it is measured to use",
  explanation:
    "Quotas and the scheduler count requests, so whatever is requested but unused is unavailable to other pods. With `--usage` or Prometheus, the rule fires when a request is more than twice the advised value, and at least 100m or 128Mi above it. The advised value is the 95th percentile of CPU usage, and peak memory usage plus 15%; `usage` in the policy sets both. A container that was throttled or killed at its limit is never told to shrink.",
  remedy: "Lower the request to the value given.",
  *check(side) {
    for (const sizing of sizings(side)) {
      const magnitude = surplus(sizing);
      if (magnitude > 0n) yield { ...aboutSizing(sizing), magnitude, uncertain: true, describe: () => wording(sizing) };
    }
  },
};

function wording(sizing: Sizing): Wording {
  const { footprint, resource, request, advised } = sizing;
  const pods = footprint.replicas?.min || 1;
  const { advice, fix } = resizing(sizing, { requests: advised });
  const catches = [
    footprint.pod.qos === "Guaranteed" && " The pod stays Guaranteed only if its limit is lowered too.",
    footprint.autoscaler && " If its autoscaler aims at a share of the request, raise that target to match.",
  ].filter(Boolean);
  return {
    location: sizingLine(sizing, "requests"),
    title: `${named(footprint.ref)} requests far more ${RESOURCE_NAMES[resource]} than it uses`,
    message: `${whatItUsed(sizing)}, and requests ${displayQuantity(request, resource)}.${caveat(sizing)}`,
    remedy: `${advice}, which frees ${displayQuantity(surplus(sizing) * BigInt(pods), resource)} over ${counted(pods, "pod")}.${catches.join("")}`,
    fix: catches.length === 0 ? fix : undefined,
  };
}
