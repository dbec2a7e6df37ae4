import type { Level, Share } from "../../footprint/consumers.js";
import type { Footprint } from "../../footprint/footprint.js";
import type { Account, Ledger } from "../../footprint/ledger.js";
import type { NamespaceState } from "../../footprint/namespace.js";
import { trackedBy } from "../../kubernetes/charges.js";
import { firstDifference } from "../../kubernetes/equivalence.js";
import { type Location, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import type { Container } from "../../kubernetes/pod-template.js";
import type { Quantity } from "../../kubernetes/quantity.js";
import { amountOf } from "../../kubernetes/resources.js";

export { firstDifference };

// A finding belongs on the line whose change caused it, and else on the line that weighs most.

export function greatest<T>(items: Iterable<T>, weight: (item: T) => Quantity): T | undefined {
  let best: { item: T; weight: Quantity } | undefined;
  for (const item of items) {
    const candidate = { item, weight: weight(item) };
    if (!best || candidate.weight > best.weight) best = candidate;
  }
  return best?.item;
}

export function nameLine({ source }: Manifest): Location {
  return source.locate(["metadata", "name"]);
}

/** The line that decides how many pods there are. */
export function replicasLine({ autoscaler, manifest, workload }: Footprint, level: Level = "used"): Location {
  if (autoscaler) return autoscaler.manifest.source.locate(level === "used" ? autoscaler.minPath : autoscaler.maxPath);
  const path = workload.replicasPath;
  return path && valueAt(manifest.body, path) !== undefined ? manifest.source.locate(path) : nameLine(manifest);
}

/** The line that states a container's request or limit. A request that is not stated comes from the limit. */
export function resourceLine({ manifest }: Footprint, subject: Pick<Container, "path">, key: string): Location {
  const { bound, resource } = trackedBy(key);
  const paths = [bound, "limits"].map((side) => [...subject.path, side, resource]);
  return manifest.source.locate(
    paths.find((path) => valueAt(manifest.body, path) !== undefined) ?? [...subject.path, bound],
  );
}

/** The line that sets the size of a pod in a quota key, or that made it grow. */
export function sizeLine(footprint: Footprint, key: string): Location {
  const { bound, resource } = trackedBy(key);
  const { pod, before, workload, manifest } = footprint;
  const claim = greatest([...(workload.claimTemplates ?? []), ...pod.ephemeralClaims], ({ storage }) => storage);
  if (claim && key.endsWith("requests.storage")) return manifest.source.locate(claim.storagePath);
  if (key === "count/replicasets.apps" && before) return editedLine(footprint);
  if (workload.template.podLevel[bound].has(resource)) return resourceLine(footprint, pod.podLevel, key);
  const size = (container: Container | undefined): Quantity => amountOf(container?.[bound], resource);
  const growth = (container: Container): Quantity =>
    size(container) - size(before?.pod.containers.find(({ name }) => name === container.name));
  const grown = pod.containers.filter((container) => growth(container) > 0n);
  const container = greatest(grown, growth) ?? greatest(pod.containers, size);
  return container && size(container) > 0n ? resourceLine(footprint, container, key) : replicasLine(footprint);
}

/** The line that makes a workload take more of a quota key: its replicas if there are more, and else its size. */
export function growthLine(footprint: Footprint, key: string, level: Level = "used"): Location {
  const bound = level === "used" ? "min" : "max";
  const { replicas, before } = footprint;
  const multiplied = before
    ? (replicas?.[bound] ?? 0) > (before.replicas?.[bound] ?? 0)
    : level !== "used" && footprint.autoscaler;
  return multiplied ? replicasLine(footprint, level) : sizeLine(footprint, key);
}

/** The first field of a pod's template that the change edits. */
export function editedLine({ manifest, before, workload }: Footprint): Location {
  const template = workload.template.path.slice(0, -1);
  const difference = firstDifference(valueAt(before?.manifest.body, template), valueAt(manifest.body, template));
  return manifest.source.locate([...template, ...difference]);
}

/** The line of a LimitRange whose default for a key is new, if there is one. */
export function newDefaultLine({ inventory, before }: NamespaceState, key: string): Location | undefined {
  const { bound, resource } = trackedBy(key);
  const field = bound === "limits" ? "default" : "defaultRequest";
  const earlier = before?.inventory.ranges.flatMap(({ items }) => items.map((item) => item[field].get(resource)));
  for (const { manifest, items } of earlier ? inventory.ranges : []) {
    const item = items.find((each) => each[field].has(resource) && !earlier?.includes(each[field].get(resource)));
    const paths = [field, "default", "max", "min"].map((name) => [...(item?.path ?? []), name, resource]);
    const stated = item && paths.find((path) => valueAt(manifest.body, path) !== undefined);
    if (stated) return manifest.source.locate(stated);
  }
  return undefined;
}

/** The object that adds most to a key, or else uses most of it. */
export function culprit(
  account: Account,
  before: Account | undefined,
  key: string,
  level: Level,
): { share: Share; growth: Quantity } | undefined {
  const earlier = new Map(before?.shares.map((share) => [share.id, amountOf(share[level], key)]));
  const users = account.shares
    .filter((share) => share.manifest && amountOf(share[level], key) > 0n)
    .map((share) => ({ share, growth: amountOf(share[level], key) - (earlier.get(share.id) ?? 0n) }));
  const grown = users.filter(({ growth }) => growth > 0n);
  const elastic = ({ share }: (typeof users)[number]): Quantity =>
    amountOf(share[level], key) - (level === "used" ? 0n : amountOf(share.used, key));
  return before && grown.length > 0 ? greatest(grown, ({ growth }) => growth) : greatest(users, elastic);
}

export function shareLine(
  namespace: NamespaceState,
  { pods, manifest }: Share,
  key: string,
  level: Level,
): Location | undefined {
  if (pods) {
    const defaulted = pods.footprint.edited ? undefined : newDefaultLine(namespace, key);
    return defaulted ?? growthLine(pods.footprint, key, level);
  }
  if (key.endsWith("requests.storage")) return manifest?.source.locate(["spec", "resources", "requests", "storage"]);
  return manifest && (key.startsWith("services.") ? manifest.source.locate(["spec", "type"]) : nameLine(manifest));
}

/** The quota's own line if it is new or shrank by more than any object grew, and else that object's. */
export function quotaLine(namespaces: readonly NamespaceState[], ledger: Ledger, key: string, level: Level): Location {
  const hardLine = ledger.quota.manifest.source.locate([...ledger.quota.hardPath, key]);
  const found = culprit(ledger, ledger.baseline, key, level);
  const earlierHard = ledger.before?.quota.hard.get(key);
  const shrinkage = earlierHard === undefined ? 0n : earlierHard - amountOf(ledger.quota.hard, key);
  if (!found || found.growth <= 0n || shrinkage >= found.growth) return hardLine;
  const namespace = namespaces.find(({ name }) => name === found.share.manifest?.namespace);
  return (namespace && shareLine(namespace, found.share, key, level)) ?? hardLine;
}

/** The workload that adds most to a resource of the nodes, or else takes most of it. */
export function heaviest(
  footprints: readonly Footprint[],
  key: string,
  bound: "min" | "max" = "min",
): Footprint | undefined {
  const { bound: side, resource } = trackedBy(key);
  const load = (footprint: Footprint | undefined): Quantity => {
    const pod = bound === "min" ? footprint?.pod : footprint?.peakPod;
    return BigInt(footprint?.replicas?.[bound] ?? 0) * (resource === "pods" ? 1n : amountOf(pod?.[side], resource));
  };
  const growth = (footprint: Footprint): Quantity => load(footprint) - load(footprint.before);
  const grown = footprints.filter((footprint) => growth(footprint) > 0n);
  return (
    greatest(grown, growth) ??
    greatest(
      footprints.filter(({ edited }) => edited),
      load,
    ) ??
    greatest(footprints, load)
  );
}
