import { code } from "../prose.js";
import { suggest } from "../suggest.js";
import { aggregate, BOUNDS, type Bound, isPodLevelResource, type PodResources } from "./pod-resources.js";
import type { Container, Requirements } from "./pod-template.js";
import { formatQuantity, ONE, parseQuantity, type Quantity, roundUp } from "./quantity.js";
import type { Correction, Refusal } from "./refusal.js";
import { canOvercommit, isExtended, isHugePages } from "./resources.js";

const STANDARD_RESOURCES = ["cpu", "memory", "ephemeral-storage"];
const MEANT: Readonly<Record<string, string>> = {
  mem: "memory",
  ram: "memory",
  gpu: "nvidia.com/gpu",
  storage: "ephemeral-storage",
};

/** `container app`, or `the pod` for its own resources. */
export function describeSubject(subject: Requirements | Container): string {
  return "name" in subject ? `container ${code(subject.name)}` : "the pod";
}

/** Mirrors the resource checks of `ValidatePodSpec`. */
export function validateResources(pod: PodResources): Refusal[] {
  return [
    ...pod.containers.flatMap((container) => [...validateRequirements(container)]),
    ...validateRequirements(pod.podLevel),
    ...validateConsistency(pod),
  ];
}

interface Fault {
  readonly what: string;
  readonly remedy: string;
  readonly distance?: bigint;
  readonly correction?: Correction;
}

function refusal(subject: Requirements | Container, bound: Bound, name: string, check: string, fault: Fault): Refusal {
  const { what, ...rest } = fault;
  return {
    cause: "resources",
    key: `${"name" in subject ? subject.name : ""}/${name}/${check}`,
    path: [...subject.path, bound, name],
    message: `In ${describeSubject(subject)}, ${what}.`,
    ...rest,
  };
}

/** Mirrors `validateResourceRequirements`. */
function* validateRequirements(subject: Requirements | Container): Generator<Refusal> {
  const { requests, limits } = subject;
  for (const bound of BOUNDS) {
    for (const [name, amount] of subject[bound]) {
      // A request that was copied from its limit has the limit's faults, and no line of its own.
      if (bound === "requests" && limits.get(name) === amount) continue;
      const fault = nameFault(name, "name" in subject) ?? amountFault(name, amount, [...subject.path, bound, name]);
      if (fault) yield refusal(subject, bound, name, bound, fault);
    }
  }

  for (const [name, request] of requests) {
    const limit = limits.get(name);
    const wanted = formatQuantity(request, name);
    const correction = { path: [...subject.path, "limits", name], value: wanted };
    if (!canOvercommit(name) && limit !== request) {
      yield refusal(subject, "requests", name, "equal", {
        what: `${code(name)} cannot be overcommitted, so its request of ${wanted} needs an equal limit`,
        remedy: `Set the limit to ${code(wanted)}.`,
        correction: { ...correction, automatic: limit === undefined },
      });
    } else if (limit !== undefined && request > limit) {
      const allowed = formatQuantity(limit, name);
      yield refusal(subject, "requests", name, "above-limit", {
        what: `the ${code(name)} request of ${wanted} is above its limit of ${allowed}`,
        remedy: `Set the limit to ${code(wanted)} or more, or the request to ${code(allowed)} or less.`,
        distance: request - limit,
        correction,
      });
    }
  }

  const names = [...requests.keys(), ...limits.keys()];
  const pages = names.find(isHugePages);
  if (pages && !names.includes("cpu") && !names.includes("memory")) {
    yield refusal(subject, "limits", pages, "alone", {
      what: "huge pages are asked for without CPU or memory",
      remedy: "Add a `cpu` or `memory` request.",
    });
  }
}

function nameFault(name: string, ofContainer: boolean): Fault | undefined {
  if (!ofContainer) {
    if (isPodLevelResource(name)) return undefined;
    return { what: `${code(name)} cannot be set for the pod as a whole`, remedy: "Move it to a container." };
  }
  if (STANDARD_RESOURCES.includes(name) || isHugePages(name)) return undefined;
  if (name.includes("/") && !name.startsWith("requests.")) return undefined;
  const meant = Object.hasOwn(MEANT, name) ? MEANT[name] : suggest(name, STANDARD_RESOURCES);
  return {
    what: `${code(name)} is not a resource that Kubernetes knows`,
    remedy: meant
      ? `Rename it to ${code(meant)}.`
      : "Use `cpu`, `memory`, `ephemeral-storage` or a name with a domain.",
  };
}

function amountFault(name: string, amount: Quantity, path: Correction["path"]): Fault | undefined {
  const shown = formatQuantity(amount, name);
  const instead = (what: string, better: Quantity): Fault => {
    const value = formatQuantity(better, name);
    return { what, remedy: `Write ${code(value)}.`, correction: { path, value } };
  };
  if (amount < 0n) return instead(`${code(name)} is ${shown}, and cannot be negative`, -amount);
  if (isExtended(name) && amount % ONE !== 0n) {
    return instead(`${code(name)} is ${shown}, and must be a whole number`, roundUp(amount, ONE));
  }
  if (!isHugePages(name)) return undefined;
  const page = parseQuantity(name.slice("hugepages-".length)) ?? 0n;
  if (page <= 0n)
    return { what: `${code(name)} names no page size`, remedy: "Use `hugepages-2Mi` or `hugepages-1Gi`." };
  if (roundUp(amount, ONE) % page === 0n) return undefined;
  return instead(`${code(name)} is ${shown}, which is not a whole number of pages`, roundUp(amount, page));
}

/** Mirrors `validatePodResourceConsistency`. */
function* validateConsistency({ containers, podLevel }: PodResources): Generator<Refusal> {
  for (const bound of BOUNDS) {
    for (const [name, own] of podLevel[bound]) {
      if (bound === "limits" && !isHugePages(name)) continue;
      const needed = aggregate(containers, bound).get(name) ?? 0n;
      if (needed <= own) continue;
      const value = formatQuantity(needed, name);
      yield refusal(podLevel, bound, name, `below-container-${bound}`, {
        what: `${code(`${bound}.${name}`)} is ${formatQuantity(own, name)}, below the ${value} of its containers together`,
        remedy: `Set the pod's ${code(`${bound}.${name}`)} to ${code(value)} or more.`,
        distance: needed - own,
        correction: { path: [...podLevel.path, bound, name], value },
      });
    }
  }
  for (const container of containers) {
    for (const [name, podLimit] of container.role === "app" ? podLevel.limits : []) {
      const limit = container.limits.get(name) ?? 0n;
      if (limit <= podLimit) continue;
      const [own, pods] = [formatQuantity(limit, name), formatQuantity(podLimit, name)];
      yield refusal(container, "limits", name, "above-pod", {
        what: `the ${code(name)} limit of ${own} is above the pod's limit of ${pods}`,
        remedy: `Lower it to ${code(pods)}, or raise the pod's to ${code(own)}.`,
        distance: limit - podLimit,
        correction: { path: [...podLevel.path, "limits", name], value: own },
      });
    }
  }
}
