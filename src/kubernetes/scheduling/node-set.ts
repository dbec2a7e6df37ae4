import { code, listed } from "../../prose.js";
import { remember } from "../../remember.js";
import { holds, type Selector } from "../selector.js";
import type { NodeConstraints, Spread, Toleration } from "./constraints.js";
import { CORDON, isMadeOnDemand, isUnknownLabel, type Node, type Taint, toUnits } from "./node.js";

/** The nodes that a pod's selectors, affinity and tolerations allow. */
export interface Eligibility {
  /** Indexes into the node set. */
  readonly nodes: readonly number[];
  readonly allows: Uint8Array;
  readonly constraints: NodeConstraints;
}

/** The nodes whose pods a spread constraint counts. */
interface Universe {
  readonly includes: Uint8Array;
  readonly domains: number;
}

export const NO_DOMAIN = -1;

/** Nodes by index, with what is worth computing once for pods that have the same constraints. */
export class NodeSet {
  private readonly eligibilities = new Map<string, Eligibility>();
  private readonly domainsByKey = new Map<string, Int32Array>();
  private readonly allocatables = new Map<string, Float64Array>();
  private readonly guessedKeys = new Map<string, boolean>();
  private readonly advertised = new Map<string, boolean>();
  private readonly universes = new Map<string, Universe>();

  readonly growsOnDemand: boolean;

  constructor(readonly nodes: readonly Node[]) {
    this.growsOnDemand = nodes.some(isMadeOnDemand);
  }

  /** By node index. Shared, and so not to be changed. */
  allocatable(resource: string): Float64Array {
    // Every kubelet reports ephemeral storage, so where it is absent it is unknown and not zero.
    const absent = resource === "ephemeral-storage" ? Number.POSITIVE_INFINITY : 0;
    return remember(this.allocatables, resource, () =>
      Float64Array.from(this.nodes, ({ allocatable }) => {
        const amount = allocatable.get(resource);
        return amount === undefined ? absent : toUnits(amount, resource);
      }),
    );
  }

  advertises(resource: string): boolean {
    return remember(this.advertised, resource, () => this.nodes.some(({ allocatable }) => allocatable.get(resource)));
  }

  eligibility(constraints: NodeConstraints): Eligibility {
    return remember(this.eligibilities, JSON.stringify(constraints), () => {
      const allows = Uint8Array.from(this.nodes, (node) =>
        Number(isSelected(node, constraints) && !repellingTaint(node, constraints)),
      );
      return { allows, constraints, nodes: [...allows.keys()].filter((index) => allows[index]) };
    });
  }

  /** For each node, a number that it shares with the nodes that have the same value of the label. */
  domains(key: string): Int32Array {
    return remember(this.domainsByKey, key, () => {
      const ids = new Map<string, number>();
      return Int32Array.from(this.nodes, (node) => {
        const value = isUnknownLabel(node, key) ? `?${node.name}` : node.labels.get(key);
        return value === undefined ? NO_DOMAIN : remember(ids, value, () => ids.size);
      });
    });
  }

  /** Mirrors the PodTopologySpread plugin: by default, tainted and cordoned nodes still make a domain. */
  universe(constraints: NodeConstraints, spread: Spread, allKeys: readonly string[]): Universe {
    const { topologyKey, honoursAffinity, honoursTaints } = spread;
    const signature = JSON.stringify([constraints, topologyKey, honoursAffinity, honoursTaints, allKeys]);
    return remember(this.universes, signature, () => {
      const includes = Uint8Array.from(this.nodes, (node, index) =>
        Number(
          allKeys.every((key) => this.domains(key)[index] !== NO_DOMAIN) &&
            (!(honoursAffinity || node.optional) || isSelected(node, constraints)) &&
            !((honoursTaints || node.optional) && repellingTaint(node, constraints)),
        ),
      );
      return { includes, domains: new Set(this.domains(topologyKey).filter((_, index) => includes[index])).size };
    });
  }

  /** Whether the policy leaves this label open on some node, so that its domains are a guess. */
  guessesDomains(key: string): boolean {
    return remember(this.guessedKeys, key, () => this.nodes.some((node) => isUnknownLabel(node, key)));
  }
}

/** Why a node is not eligible, as a phrase. */
export function whyIneligible(node: Node, constraints: NodeConstraints): string {
  const taint = repellingTaint(node, constraints);
  if (taint?.key === CORDON.key) return "cordoned";
  if (taint) return `untolerated taint ${code(taint.value ? `${taint.key}=${taint.value}` : taint.key)}`;
  if (constraints.nodeName !== undefined && constraints.nodeName !== node.name) return "not the `nodeName`";
  const unmet = constraints.nodeSelector.filter((requirement) => !satisfies(node, [requirement]));
  if (unmet.length === 0) return "outside the node affinity";
  return `no label ${listed(unmet.map(({ key, values }) => code(`${key}=${values[0]}`)))}`;
}

function satisfies(node: Node, selector: Selector): boolean {
  return selector.every((each) => isUnknownLabel(node, each.key) || holds(each, node.labels.get(each.key)));
}

/** Mirrors the NodeName and NodeAffinity plugins. An empty term matches no node. */
function isSelected(node: Node, { nodeName, nodeSelector, nodeTerms }: NodeConstraints): boolean {
  const isNamed = (selector: Selector): boolean =>
    node.pool !== undefined || selector.every((each) => holds(each, node.name));
  return (
    (nodeName === undefined || nodeName === node.name || node.pool !== undefined) &&
    satisfies(node, nodeSelector) &&
    (nodeTerms?.some(
      ({ labels, fields }) => labels.length + fields.length > 0 && satisfies(node, labels) && isNamed(fields),
    ) ??
      true)
  );
}

/** A pod that names its node skips the scheduler, and only `NoExecute` keeps it off. */
function repellingTaint(node: Node, { nodeName, tolerations }: NodeConstraints): Taint | undefined {
  return node.taints.find(
    (taint) =>
      (taint.effect === "NoExecute" || (taint.effect === "NoSchedule" && nodeName === undefined)) &&
      !tolerations.some((toleration) => tolerates(toleration, taint)),
  );
}

/** Mirrors `Toleration.ToleratesTaint`. */
function tolerates({ key, operator, value, effect }: Toleration, taint: Taint): boolean {
  if ((effect && effect !== taint.effect) || (key && key !== taint.key)) return false;
  if (operator === "Gt" || operator === "Lt") return holds({ key, operator, values: [value] }, taint.value);
  return operator === "Exists" || value === taint.value;
}
