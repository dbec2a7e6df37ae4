import type { Pod } from "../kubernetes/admission.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { isExtended, isHugePages } from "../kubernetes/resources.js";
import { HOSTNAME, type Node, ZONE } from "../kubernetes/scheduling/node.js";
import { NodeSet } from "../kubernetes/scheduling/node-set.js";
import { isOfKind } from "../platform/kinds.js";
import { choosePools } from "../platform/node-pools/confinement.js";
import type { DeclaredPool, NodeGroup } from "../platform/node-pools/declared-pool.js";
import { groupNodes, withLiveNodes } from "../platform/node-pools/group-nodes.js";
import { NODE_SOURCES } from "../platform/node-pools/index.js";
import type { GivenNodes, NodeSource } from "../platform/node-pools/node-source.js";
import { poolsOfCluster } from "../platform/node-pools/own-cluster.js";
import { code, listed } from "../prose.js";
import { remember } from "../remember.js";

export interface NodeSupply {
  readonly current: NodeSet;
  /** With every pool at its maximum. The same set where none can grow. */
  readonly largest: NodeSet;
  /** Whether these are all the nodes of the cluster, so that a DaemonSet's pods can be counted. */
  readonly complete: boolean;
  /** Whether only the repository's objects say what nodes there are. */
  readonly declared: boolean;
  /** A sentence that says what is estimated. An error that needs the estimate becomes a warning. */
  readonly doubt: string | undefined;
  /** False for a pod that may well run on nodes that are not known. It is not placed. */
  judges(pod: Pod): boolean;
}

export interface KnownNodes {
  /** Undefined where no source knows of any node. */
  readonly nodes: NodeSupply | undefined;
  readonly pools: readonly DeclaredPool[];
}

/**
 * What is known of the nodes of a side that has these objects.
 * @param atMost lets nothing run out that is estimated, and places only the pods that can go nowhere else
 */
export type NodeSupplier = (objects: readonly Manifest[], atMost?: boolean) => KnownNodes;

const MOST_NODES_IN_GROUP = 10_000;
const ESTIMATED = "The nodes' allocatable is estimated from their machine type.";
const PARTLY_KNOWN =
  "The nodes' allocatable is estimated from their machine type, and the cluster may have pools that the repository does not hold.";

export function nodeSupplier(given: GivenNodes): NodeSupplier {
  // A NodeSet remembers which pods may use which nodes, so sides that declare no nodes share one.
  const withoutObjects = new Map([[false, knownNodes([], given)]]);
  return (objects, atMost = false) =>
    objects.some(describesNodes)
      ? knownNodes(objects, { ...given, atMost })
      : remember(withoutObjects, atMost, () => knownNodes([], { ...given, atMost }));
}

export function describesNodes(manifest: Manifest): boolean {
  return NODE_SOURCES.some((source) => isReadBy(source, manifest));
}

function isReadBy({ kinds = [] }: NodeSource, manifest: Manifest): boolean {
  return kinds.some((kind) => isOfKind(manifest, kind));
}

function knownNodes(objects: readonly Manifest[], given: GivenNodes): KnownNodes {
  const sources = NODE_SOURCES.map((source) => ({ source, own: objects.filter((each) => isReadBy(source, each)) }));
  const answers = sources.map(({ source, own }) => source.read?.(own, given));
  const isListed = answers.some((nodes) => nodes !== undefined);
  const pools = usablePools(
    poolsOfCluster(
      sources.flatMap(({ source, own }) => source.pools?.(own, given) ?? []),
      given.environment ?? "",
    ),
    isListed,
  );
  const groups = pools.filter((pool): pool is NodeGroup => pool.provisioning === "group" && !pool.unmeasured);
  const nodes = isListed
    ? listedSupply(
        answers.flatMap((each) => each ?? []),
        groups,
        pools,
        given,
      )
    : declaredSupply(groups, pools, given.atMost ?? false);
  return { nodes, pools };
}

/** Marks the groups that cannot be counted here. */
function usablePools(pools: readonly DeclaredPool[], isListed: boolean): DeclaredPool[] {
  const clusters = [...new Set(pools.flatMap((pool) => (pool.provisioning === "group" && pool.cluster) || []))];
  return pools.map((pool) => {
    if (pool.provisioning !== "group" || pool.unmeasured) return pool;
    const unmeasured =
      (clusters.length > 1 &&
        `the environment describes the nodes of several clusters (${listed(clusters.map(code))})`) ||
      (pool.max > MOST_NODES_IN_GROUP && `it may have more than ${MOST_NODES_IN_GROUP} nodes`) ||
      (isListed && pool.identity.size === 0 && "the nodes are given too, and no label tells which of them are its own");
    return unmeasured ? { ...pool, unmeasured } : pool;
  });
}

function nodeSets(all: readonly Node[]): Pick<NodeSupply, "current" | "largest"> {
  const current = new NodeSet(all.filter(({ optional }) => !optional));
  return { current, largest: all.length > current.nodes.length ? new NodeSet(all) : current };
}

/** Nodes from a file, a snapshot or the policy are the whole cluster. The repository's groups only resize their own. */
function listedSupply(
  listedNodes: readonly Node[],
  groups: readonly NodeGroup[],
  pools: readonly DeclaredPool[],
  given: GivenNodes,
): NodeSupply {
  const { nodes, estimated } = withLiveNodes(listedNodes, groups, given.atMost ?? false);
  const unsized = pools.filter(({ manifest }) => !manifest);
  const isEstimated = estimated || given.pools?.some(({ machineType }) => machineType);
  return {
    ...nodeSets(nodes),
    complete: unsized.length === 0,
    declared: false,
    doubt: isEstimated ? ESTIMATED : undefined,
    judges: (pod) =>
      (unsized.length === 0 || choosePools(pod, unsized).usable.length === 0) &&
      !(isEstimated && given.atMost && devicesOf(pod).length > 0),
  };
}

/** What a pod requests that a machine type does not settle, since a device plugin or the kernel's settings give it. */
function devicesOf({ requests }: Pod): string[] {
  return [...requests.keys()].filter((name) => isExtended(name) || isHugePages(name));
}

function declaredSupply(
  groups: readonly NodeGroup[],
  pools: readonly DeclaredPool[],
  atMost: boolean,
): NodeSupply | undefined {
  const sets = nodeSets(groups.flatMap((group) => groupNodes(group, atMost)));
  const { largest } = sets;
  if (largest.nodes.length === 0) return undefined;
  return {
    ...sets,
    complete: !atMost && pools.length === groups.length && groups.every(({ describesCluster }) => describesCluster),
    declared: true,
    doubt: PARTLY_KNOWN,
    judges(pod) {
      const { usable, confinement } = choosePools(pod, pools);
      if (usable.some((pool) => !groups.includes(pool as NodeGroup)) || (atMost && confinement !== "named"))
        return false;
      const { node, affinity, antiAffinity, spread } = pod.constraints;
      const eligible = largest.eligibility(node).nodes.flatMap((index) => largest.nodes[index] ?? []);
      // Device plugins add resources, and labels come from many places. What the nodes are not known to have is no fault.
      const topologyKeys = [...affinity, ...antiAffinity, ...spread].map(({ topologyKey }) => topologyKey);
      return eligible.some(
        ({ allocatable, labels }) =>
          devicesOf(pod).every((name) => !atMost && allocatable.has(name)) &&
          topologyKeys.every((key) => key === HOSTNAME || key === ZONE || labels.has(key)),
      );
    },
  };
}
