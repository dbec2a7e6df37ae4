import type { Pod } from "../../kubernetes/admission.js";
import { isExtended } from "../../kubernetes/resources.js";
import type { NodeConstraints } from "../../kubernetes/scheduling/constraints.js";
import { ZONE } from "../../kubernetes/scheduling/node.js";
import { NodeSet } from "../../kubernetes/scheduling/node-set.js";
import { holds, type Selector, selectorFor } from "../../kubernetes/selector.js";
import { weaklyCached } from "../settings/settings-kind.js";
import type { DeclaredPool } from "./declared-pool.js";

// Which of the declared pools a pod can use, and how sure it is that it can use no other.

/** The kubelet, the cloud or the provisioner sets these, so a pool's nodes may have them without saying so. */
const SET_BY_PLATFORM =
  /^(?!node-role\.|node-restriction\.)([\w.-]+\.)?(kubernetes\.io|k8s\.io|k8s\.aws|amazonaws\.com|azure\.com|google\.com|gke\.io|karpenter\.sh|eksctl\.io|openshift\.io)\//;
/** A pool that does not have one of these as its identity is not the pool that it names. */
const NAMES_A_POOL = ["karpenter.sh/nodepool", "eks.amazonaws.com/nodegroup", "alpha.eksctl.io/nodegroup-name"];

/**
 * `named`: it selects pools by a label that no other pool can have. `labelled`: it selects a label that the pools give
 * their nodes, as a pool outside the repository may too. `free`: it may run anywhere.
 */
export type Confinement = "named" | "labelled" | "free";

export interface PoolChoice {
  /** The pools whose labels suit it. */
  readonly selected: readonly DeclaredPool[];
  /** Those of them whose taints it tolerates. */
  readonly usable: readonly DeclaredPool[];
  readonly confinement: Confinement;
  /** The pools that it is `named` to, whether they suit it or not. */
  readonly named: readonly DeclaredPool[];
}

export const requirementsOf = weaklyCached((pool: DeclaredPool): Selector => {
  const own = selectorFor(new Map([...pool.labels, ...pool.identity]));
  if (pool.provisioning === "on-demand") return [...own, ...pool.requirements];
  const zones = pool.zones.length > 0 ? [{ key: ZONE, operator: "In", values: pool.zones }] : [];
  return [...own, ...selectorFor(pool.machine?.labels ?? new Map()), ...zones];
});

const taintedNode = weaklyCached(
  ({ name, taints }: DeclaredPool) => new NodeSet([{ name, taints, labels: new Map(), allocatable: new Map() }]),
);

export function choosePools(pod: Pod, pools: readonly DeclaredPool[]): PoolChoice {
  const constraints = pod.constraints.node;
  const ways = alternatives(constraints);
  const selected = pools.filter((pool) => ways.some((way) => unmetBy(pool, way).length === 0));
  const usable = selected.filter((pool) => tolerates(pod, pool));
  const byName = ways.map((way) => namedIn(way, pools));
  const named = byName.every((each) => each.length > 0) ? [...new Set(byName.flat())] : [];
  const isOwnLabel = ({ key, operator }: Selector[number]): boolean =>
    (operator === "In" || operator === "Exists") &&
    !SET_BY_PLATFORM.test(key) &&
    key !== "node-role.kubernetes.io/worker" &&
    selected.some((pool) => requirementsOf(pool).some((each) => each.key === key));
  const isLabelled = ways.every((way) => way.some(isOwnLabel));
  return { selected, usable, named, confinement: named.length > 0 ? "named" : isLabelled ? "labelled" : "free" };
}

/** The pod's selector with each term of its node affinity. One of them must hold. */
export function alternatives({ nodeSelector, nodeTerms }: NodeConstraints): Selector[] {
  return nodeTerms?.length ? nodeTerms.map(({ labels }) => [...nodeSelector, ...labels]) : [nodeSelector];
}

/** The admission plugin ExtendedResourceToleration may be on, and then a request for a GPU tolerates its taint. */
function tolerates({ constraints, requests }: Pod, pool: DeclaredPool): boolean {
  const implied = [...requests.keys()]
    .filter(isExtended)
    .map((key) => ({ key, operator: "Exists", value: "", effect: "NoSchedule" }));
  const tolerations = [...constraints.node.tolerations, ...implied];
  return taintedNode(pool).eligibility({ nodeSelector: [], tolerations }).nodes.length > 0;
}

/** Mirrors Karpenter's `Requirements.Compatible`: the requirements of a pod that no node of the pool can meet. */
export function unmetBy(pool: DeclaredPool, wanted: Selector): Selector {
  return wanted.filter((requirement) => {
    const { key } = requirement;
    const own = requirementsOf(pool).filter((each) => each.key === key);
    if (own.length === 0 && (NAMES_A_POOL.includes(key) || !SET_BY_PLATFORM.test(key)))
      return !holds(requirement, undefined);
    const both = [...own, ...wanted.filter((each) => each.key === key)];
    const values = both.find(({ operator }) => operator === "In")?.values;
    const candidates = values ?? (both.some(({ operator }) => operator === "DoesNotExist") ? [undefined] : undefined);
    return candidates !== undefined && !candidates.some((value) => both.every((each) => holds(each, value)));
  });
}

/** Empty unless every name that the selector allows is that of a known pool. */
function namedIn(selector: Selector, pools: readonly DeclaredPool[]): DeclaredPool[] {
  for (const { key, operator, values } of selector) {
    const found = values.map((value) => pools.find(({ identity }) => identity.get(key) === value));
    if (operator === "In" && found.length > 0 && found.every((pool) => pool !== undefined)) return found;
  }
  return [];
}
