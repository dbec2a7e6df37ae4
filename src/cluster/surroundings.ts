import { InputError } from "../input-error.js";
import { computeUsage } from "../kubernetes/charges.js";
import type { JsonObject, Manifest } from "../kubernetes/manifest.js";
import { NO_RESOURCES, only, type ResourceList, sum } from "../kubernetes/resources.js";
import type { Node } from "../kubernetes/scheduling/node.js";
import { NodeSet } from "../kubernetes/scheduling/node-set.js";
import { POLICY_PATH } from "../policy/policy.js";
import type { Settings } from "../policy/settings.js";
import { code } from "../prose.js";
import type { SourceFile, Tree } from "../repository/tree.js";
import { poolNodes, readAmounts } from "./node-pools.js";
import { readNodesFile } from "./nodes-file.js";

export interface NodeSupply {
  readonly current: NodeSet;
  /** With every pool at its maximum. The same set where none can grow. */
  readonly largest: NodeSet;
}

/** What an environment's cluster holds besides the repository's objects. It is the same before and after a change. */
export interface Surroundings {
  readonly nodes: NodeSupply | undefined;
  /** What pods from outside the repository request of the nodes, by resource. */
  readonly reserved: ResourceList;
  /** Quotas and LimitRanges that are kept elsewhere. */
  objectsIn(namespace: string | null): readonly Manifest[];
  /** What objects from outside the repository use in a namespace, by quota key. */
  reservedIn(namespace: string | null): ResourceList;
}

export function knowsNodes(settings: Settings): boolean {
  return Boolean(settings.nodes || settings.nodePools);
}

/** @param givenNodes stands in for the nodes that the settings give */
export async function loadSurroundings(
  settings: Settings,
  policyTree: Tree,
  givenNodes?: readonly Node[],
): Promise<Surroundings> {
  const reservedIn = (namespace: string | null): ResourceList =>
    asQuotaKeys(readAmounts(settings.namespace(namespace).reserved));
  const everyReservation = sum([
    asQuotaKeys(readAmounts(settings.reserved)),
    ...settings.namedNamespaces.map(reservedIn),
  ]);
  return {
    nodes: await loadNodes(settings, policyTree, givenNodes),
    reserved: asResources(everyReservation),
    reservedIn,
    objectsIn(namespace) {
      const { quota, limitRange } = settings.namespace(namespace);
      return [
        ...(quota ? [declared("ResourceQuota", namespace, { hard: quota })] : []),
        ...(limitRange ? [declared("LimitRange", namespace, { limits: limitRange })] : []),
      ];
    },
  };
}

async function loadNodes(
  settings: Settings,
  policyTree: Tree,
  givenNodes?: readonly Node[],
): Promise<NodeSupply | undefined> {
  if (!givenNodes && !knowsNodes(settings)) return undefined;
  const fixed = givenNodes ?? (settings.nodes ? readNodesFile(await namedFile(policyTree, settings.nodes)) : []);
  const pools = givenNodes ? [] : (settings.nodePools ?? []);
  const sized = (size: "min" | "max"): Node[] => [...fixed, ...pools.flatMap((pool) => poolNodes(pool, size))];
  const current = new NodeSet(sized("min"));
  const most = sized("max");
  return { current, largest: most.length > current.nodes.length ? new NodeSet(most) : current };
}

async function namedFile(tree: Tree, file: string): Promise<SourceFile> {
  const bytes = await tree.readFile(file.replace(/^\.?\//, ""));
  if (bytes) return { file, bytes };
  throw new InputError(`The policy names ${code(file)}, and there is no such file from the repository's root.`);
}

/** `cpu` and `requests.cpu` are one thing under two keys, as are `pods` and `count/pods`. */
function asQuotaKeys(amounts: ResourceList): ResourceList {
  const requests = only(asResources(amounts), (name) => name !== "pods");
  const pods = amounts.get("pods");
  return new Map([
    ...amounts,
    ...computeUsage(requests, NO_RESOURCES),
    ...(pods ? [["count/pods", pods] as const] : []),
  ]);
}

function asResources(amounts: ResourceList): ResourceList {
  const byResource = new Map([...amounts].map(([key, amount]) => [key.replace(/^requests\./, ""), amount]));
  return only(
    byResource,
    (name) =>
      /^(cpu|memory|pods|ephemeral-storage|hugepages-.*)$/.test(name) ||
      /^(?!count\/|limits\.)(?!.*\.storageclass\.).+\//.test(name),
  );
}

function declared(kind: string, namespace: string | null, spec: JsonObject): Manifest {
  const location = { file: POLICY_PATH, line: 1 };
  const source = { file: POLICY_PATH, locate: () => location, rewrite: () => undefined };
  return { group: "", kind, namespace, name: "from-policy", body: { spec }, source };
}
