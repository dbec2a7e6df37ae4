import type { Pod } from "../kubernetes/admission.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { NodeSet } from "../kubernetes/scheduling/node-set.js";
import { isOfKind } from "../platform/kinds.js";
import { NODE_SOURCES } from "../platform/node-pools/index.js";
import type { GivenNodes, NodeSource } from "../platform/node-pools/node-source.js";

export interface NodeSupply {
  readonly current: NodeSet;
  /** With every pool at its maximum. The same set where none can grow. */
  readonly largest: NodeSet;
  /** Whether these are all the nodes of the cluster, so that a DaemonSet's pods can be counted. */
  readonly complete: boolean;
  /** False for a pod that may well run on nodes that are not known. It is not placed. */
  judges(pod: Pod): boolean;
}

/** The nodes of a side that has these objects. Undefined where no source knows of any. */
export type NodeSupplier = (objects: readonly Manifest[]) => NodeSupply | undefined;

export function nodeSupplier(given: GivenNodes): NodeSupplier {
  // A NodeSet remembers which pods may use which nodes, so sides that declare no nodes share one.
  const withoutObjects = supplyOf([], given);
  return (objects) =>
    NODE_SOURCES.some((source) => readBy(source, objects).length > 0) ? supplyOf(objects, given) : withoutObjects;
}

function readBy({ kinds = [] }: NodeSource, objects: readonly Manifest[]): Manifest[] {
  return objects.filter((manifest) => kinds.some((kind) => isOfKind(manifest, kind)));
}

function supplyOf(objects: readonly Manifest[], given: GivenNodes): NodeSupply | undefined {
  const answers = NODE_SOURCES.map((source) => source.read(readBy(source, objects), given));
  if (answers.every((nodes) => nodes === undefined)) return undefined;
  const all = answers.flatMap((nodes) => nodes ?? []);
  const current = new NodeSet(all.filter(({ optional }) => !optional));
  const largest = all.length > current.nodes.length ? new NodeSet(all) : current;
  return { current, largest, complete: true, judges: () => true };
}
