import { code } from "../prose.js";
import type { Claim } from "./claim.js";
import type { LimitRange, LimitRangeItem } from "./limit-range.js";
import type { FieldPath, Manifest } from "./manifest.js";
import { BOUNDS, type Bound, type PodResources, podTotal } from "./pod-resources.js";
import type { Requirements } from "./pod-template.js";
import { divideUp, formatQuantity, isBytes, MEBI, MILLI, ONE, type Quantity, roundUp } from "./quantity.js";
import type { Correction, Refusal } from "./refusal.js";
import { NO_RESOURCES, orElse } from "./resources.js";

/** A refusal, with the line of the LimitRange that causes it. */
export interface RangeRefusal extends Refusal {
  readonly range: { readonly manifest: Manifest; readonly path: FieldPath };
  /** The other of request and limit, where it must move too. */
  readonly companion?: Correction;
}

/** A container, pod or claim under a LimitRange's eye. */
interface Subject extends Requirements {
  readonly key: string;
  readonly phrase: string;
  /** Whether one value stands for it. A pod's total is spread over its containers. */
  readonly editable: boolean;
}

interface Breach {
  readonly bound: Bound;
  readonly found: string;
  readonly wanted: Quantity;
  readonly advice: "or more" | "or less";
  readonly distance?: bigint;
}

/** Mirrors `mergePodResourceRequirements`: the first LimitRange with a default for a resource decides. */
export function withRangeDefaults(pod: PodResources, ranges: readonly LimitRange[]): PodResources {
  let { containers } = pod;
  for (const item of ranges.flatMap((range) => range.items)) {
    if (item.type !== "Container") continue;
    containers = containers.map((container) => ({
      ...container,
      requests: orElse(container.requests, item.defaultRequest),
      limits: orElse(container.limits, item.default),
    }));
  }
  return { containers, podLevel: pod.podLevel };
}

/** Mirrors `PodValidateLimitFunc`, which leaves a RuntimeClass's overhead out. */
export function checkPod(pod: PodResources, ranges: readonly LimitRange[]): RangeRefusal[] {
  return checkAll(ranges, (type) => {
    if (type === "Container") {
      return pod.containers.map((each) => ({
        ...each,
        key: each.name,
        phrase: `container ${code(each.name)}`,
        editable: true,
      }));
    }
    if (type !== "Pod") return [];
    const path = (pod.containers.find(({ role }) => role === "app") ?? pod.podLevel).path;
    const totals = { requests: podTotal(pod, "requests"), limits: podTotal(pod, "limits") };
    return [{ ...totals, path, key: "", phrase: "the pod", editable: false }];
  });
}

/** Mirrors `PersistentVolumeClaimValidateLimitFunc`, which looks at the request alone. */
export function checkClaim(claim: Claim, ranges: readonly LimitRange[]): RangeRefusal[] {
  const subject: Subject = {
    requests: new Map([["storage", claim.storage]]),
    limits: NO_RESOURCES,
    path: claim.storagePath.slice(0, -2),
    key: claim.name,
    phrase: `claim ${code(claim.name)}`,
    editable: claim.storagePath.at(-2) === "requests",
  };
  return checkAll(ranges, (type) => (type === "PersistentVolumeClaim" ? [subject] : []));
}

function checkAll(ranges: readonly LimitRange[], subjectsOf: (type: string) => Subject[]): RangeRefusal[] {
  return ranges.flatMap(({ manifest, items }) =>
    items.flatMap((item) => subjectsOf(item.type).flatMap((subject) => [...checkItem(manifest, item, subject)])),
  );
}

function* checkItem(manifest: Manifest, item: LimitRangeItem, subject: Subject): Generator<RangeRefusal> {
  const isClaim = item.type === "PersistentVolumeClaim";
  const checks = [
    ["min", "demands at least", belowMinimum],
    ["max", "allows at most", isClaim ? requestAboveMaximum : aboveMaximum],
    ["maxLimitRequestRatio", "allows a limit-to-request ratio of at most", isClaim ? undefined : aboveRatio],
  ] as const;
  for (const [constraint, verb, check] of checks) {
    for (const [name, enforced] of item[constraint]) {
      const breach = check?.(subject, name, enforced);
      if (!breach) continue;
      const value = formatQuantity(breach.wanted, name);
      const path = [...subject.path, breach.bound, name];
      const rule = `${verb} ${formatQuantity(enforced, constraint === "maxLimitRequestRatio" ? "" : name)}`;
      const other = breach.bound === "limits" ? "requests" : "limits";
      const otherAmount = subject[other].get(name) ?? breach.wanted;
      const moves = other === "requests" ? otherAmount > breach.wanted : otherAmount < breach.wanted;
      const fields = (moves ? BOUNDS : [breach.bound]).map((bound) => code(`${bound}.${name}`)).join(" and ");
      const what =
        item.type === "Pod" ? `${fields} in each container, with a total of` : `${fields} of ${subject.phrase} to`;
      yield {
        cause: "limit-range",
        key: `${item.type}/${subject.key}/${name}/${constraint}`,
        path,
        message: `For ${code(name)}, LimitRange ${code(manifest.name)} ${rule}, and ${subject.phrase} ${breach.found}.`,
        remedy: `Set ${what} ${code(value)} ${breach.advice}, or change ${code(constraint)} in the LimitRange.`,
        distance: breach.distance,
        correction: subject.editable ? { path, value } : undefined,
        companion: moves ? { path: [...subject.path, other, name], value } : undefined,
        range: { manifest, path: [...item.path, constraint, name] },
      };
    }
  }
}

function describe(bound: Bound, amount: Quantity | undefined, name: string): string {
  const noun = bound === "requests" ? "request" : "limit";
  return amount === undefined ? `has no ${noun}` : `has a ${noun} of ${formatQuantity(amount, name)}`;
}

/** Mirrors `minConstraint`. */
function belowMinimum(subject: Subject, name: string, min: Quantity): Breach | undefined {
  for (const bound of ["requests", "limits"] as const) {
    const amount = subject[bound].get(name);
    if (amount === undefined ? bound === "limits" : amount >= min) continue;
    return {
      bound,
      found: describe(bound, amount, name),
      wanted: min,
      advice: "or more",
      distance: min - (amount ?? 0n),
    };
  }
  return undefined;
}

/** Mirrors `maxConstraint`. */
function aboveMaximum(subject: Subject, name: string, max: Quantity): Breach | undefined {
  const request = subject.requests.has(name) ? requestAboveMaximum(subject, name, max) : undefined;
  return outOfBounds(subject, "limits", name, max) ?? request;
}

/** Mirrors `maxRequestConstraint`. */
function requestAboveMaximum(subject: Subject, name: string, max: Quantity): Breach | undefined {
  return outOfBounds(subject, "requests", name, max);
}

function outOfBounds(subject: Subject, bound: Bound, name: string, max: Quantity): Breach | undefined {
  const amount = subject[bound].get(name);
  if (amount !== undefined && amount <= max) return undefined;
  return {
    bound,
    found: describe(bound, amount, name),
    wanted: max,
    advice: "or less",
    distance: (amount ?? max) - max,
  };
}

/** Mirrors `limitRequestRatioConstraint`, down to its floating-point division. */
function aboveRatio({ requests, limits }: Subject, name: string, ratio: Quantity): Breach | undefined {
  const [request, limit] = [requests.get(name), limits.get(name)];
  const step = isBytes(name) ? MEBI : MILLI;
  const leastRequest = limit ? roundUp(divideUp(limit * ONE, ratio), step) : step;
  const raiseRequest = { bound: "requests", wanted: leastRequest, advice: "or more" } as const;
  if (!request) return { ...raiseRequest, found: describe("requests", request, name) };
  if (!limit) {
    const wanted = ((request * ratio) / ONE / MILLI) * MILLI;
    return { bound: "limits", found: describe("limits", limit, name), wanted, advice: "or less" };
  }
  const observed = Number(limit / MILLI) / Number(request / MILLI);
  if (observed * 1000 <= Number(ratio / MILLI)) return undefined;
  return {
    ...raiseRequest,
    wanted: leastRequest > request ? leastRequest : request + step,
    found: `has ${Number(observed.toFixed(3))} (${formatQuantity(limit, name)} to ${formatQuantity(request, name)})`,
    distance: (limit * ONE) / request - ratio,
  };
}
