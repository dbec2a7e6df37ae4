import { type Sizing, sizings, withMargin } from "../footprint/sizing.js";
import { displayQuantity, MEBI, MILLI, type Quantity } from "../kubernetes/quantity.js";
import { RESOURCE_NAMES } from "../kubernetes/resource-names.js";
import { larger } from "../kubernetes/resources.js";
import { THROTTLED_PERCENT } from "../usage/measurement.js";
import type { Rule, Wording } from "./rule.js";
import { named } from "./wording/phrases.js";
import { aboutSizing, caveat, type Resize, resizing, sizingLine, whatItUsed } from "./wording/sizing.js";

/** Use above the request by less than this, or than a tenth, is noise. */
const NOISE = { cpu: 20n * MILLI, memory: 16n * MEBI };
/** Use that met a limit hides how much more was wanted, so the advice goes at least this far above it. */
const PERCENT_ABOVE_HIT = 25;

export const underProvisioned: Rule = {
  id: "under-provisioned",
  severity: "warning",
  summary: "A container is measured to need more than its request or its limit",
  explanation: `With \`--usage\` or Prometheus, the rule fires when a container uses over a tenth more than it requests, which makes it slow on a busy node and early to be evicted; when it has used more CPU than its limit or more than 95% of its memory limit, as after a change that lowers the limit; and when it was OOM-killed, or throttled in more than ${THROTTLED_PERCENT}% of its CPU periods, at a limit that has not been raised since.`,
  remedy: "Raise the request or the limit to the value given.",
  *check(side) {
    for (const sizing of sizings(side)) {
      const resize = neededSize(sizing);
      const { requests = sizing.request, limits = sizing.limit } = resize;
      const magnitude = requests - sizing.request + limits - sizing.limit;
      if (magnitude > 0n)
        yield { ...aboutSizing(sizing), magnitude, uncertain: true, describe: () => wording(sizing, resize) };
    }
  },
};

function stillHits({ limit, limitHit }: Sizing): boolean {
  return limit > 0n && limitHit !== undefined && limit <= limitHit;
}

function isTight({ resource, limit, used }: Sizing): boolean {
  return limit > 0n && used * 100n > limit * (resource === "memory" ? 95n : 100n);
}

function neededSize(sizing: Sizing): Resize {
  const { resource, request, limit, used, limitHit = 0n, advised, settings } = sizing;
  const short = used - request > larger(NOISE[resource], request / 10n);
  let enough = short ? advised : 0n;
  if (isTight(sizing)) enough = larger(enough, withMargin(used, Math.max(settings.memoryMargin, 10), resource));
  if (stillHits(sizing)) enough = larger(enough, withMargin(limitHit, PERCENT_ABOVE_HIT, resource));
  if (limit === 0n || enough <= limit) return short ? { requests: advised } : {};
  // A request that equals its limit moves with it, so that the pod keeps its QoS class.
  if (request === limit) return { requests: enough, limits: enough };
  return short ? { requests: advised, limits: enough } : { limits: enough };
}

function wording(sizing: Sizing, resize: Resize): Wording {
  const { advice, fix } = resizing(sizing, resize);
  const { title, clause } = trouble(sizing);
  return {
    location: sizingLine(sizing, stillHits(sizing) || isTight(sizing) ? "limits" : "requests"),
    title,
    message: `${whatItUsed(sizing)}, and ${clause}.${caveat(sizing)}`,
    remedy: `${advice}.`,
    fix,
  };
}

function trouble(sizing: Sizing): { title: string; clause: string } {
  const { footprint, resource, request, limit, earlierLimit, used, limitHit = 0n } = sizing;
  const [who, what] = [named(footprint.ref), RESOURCE_NAMES[resource]];
  const shown = (amount: Quantity): string => displayQuantity(amount, resource);
  const lowered = earlierLimit !== undefined && (earlierLimit === 0n || limit < earlierLimit);
  if (lowered && limit > 0n && limit < used) {
    return {
      title: `The new ${what} limit of ${who} is below what it has used`,
      clause: `the change lowers its limit to ${shown(limit)}, where it is ${resource === "cpu" ? "throttled" : "killed"}`,
    };
  }
  if (stillHits(sizing) && resource === "memory")
    return { title: `${who} runs out of memory`, clause: `was OOM-killed at a limit of ${shown(limitHit)}` };
  if (stillHits(sizing)) {
    const clause = `was throttled in more than ${THROTTLED_PERCENT}% of its periods at a limit of ${shown(limitHit)}`;
    return { title: `${who} is throttled at its CPU limit`, clause };
  }
  if (isTight(sizing))
    return { title: `The ${what} limit of ${who} leaves it no room`, clause: `its limit is ${shown(limit)}` };
  return {
    title: `${who} uses more ${what} than it requests`,
    clause: `requests ${request > 0n ? shown(request) : "none"}`,
  };
}
