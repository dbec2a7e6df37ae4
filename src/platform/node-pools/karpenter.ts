import { MEBI, ONE } from "../../kubernetes/quantity.js";
import { amountOf, minimum, only, orElse, type ResourceList, times } from "../../kubernetes/resources.js";
import { holds, type Labels, type Selector } from "../../kubernetes/selector.js";
import { code, listed } from "../../prose.js";
import { lazy } from "../../remember.js";
import { tracedThrough } from "../settings/derived.js";
import { readRequirements } from "../settings/selectors.js";
import { settingsKind } from "../settings/settings-kind.js";
import { type OnDemandPool, readTaints } from "./declared-pool.js";
import {
  bestOf,
  GPU,
  INSTANCE_TYPE,
  type Machine,
  type MachineType,
  machineOf,
  machineType,
  machineTypes,
} from "./machine-types.js";
import type { NodeSource } from "./node-source.js";

const OPERATORS = ["In", "NotIn", "Exists", "DoesNotExist", "Gt", "Lt", "Gte", "Lte"];
/** By the API group of the node class. On AWS that group is the prefix of the labels too. */
const CLOUDS: Readonly<Record<string, MachineType["cloud"]>> = {
  "karpenter.k8s.aws": "aws",
  "eks.amazonaws.com": "aws",
  "karpenter.azure.com": "azure",
};

const nodePools = settingsKind(
  { type: "karpenter.sh/NodePool", clusterWide: true, reach: "shared", searchText: "karpenter.sh/v" },
  (root, { manifest }): OnDemandPool => {
    const [spec, template] = [root.at("spec"), root.at("spec", "template")];
    const requirements = readRequirements(template.at("spec", "requirements"), OPERATORS).map(withStrictBound);
    const nodeClass = template.at("spec", "nodeClassRef");
    // v1beta1 has `apiVersion` in place of `group`.
    const group = nodeClass.at("group").string() ?? nodeClass.at("apiVersion").string()?.split("/")[0] ?? "";
    const types = listedTypes(requirements);
    const unknown = types?.filter((name) => !machineType(name)) ?? [];
    const machines = lazy(() => (unknown.length > 0 ? [] : machinesFor(requirements, types, group)));

    const stated = spec.at("limits").resources();
    const replicas = spec.at("replicas").count();
    const most = replicas ?? (stated.has("nodes") ? Number(amountOf(stated, "nodes") / ONE) : undefined);
    const direct = only(stated, (resource) => resource !== "nodes");
    const byCount: ResourceList = most !== undefined && types ? times(bestOf(machines()).capacity, most) : new Map();
    const countPath = replicas === undefined ? ["spec", "limits", "nodes"] : ["spec", "replicas"];
    const limits = minimum(orElse(direct, byCount), orElse(byCount, direct));
    const unsized =
      unknown.length > 0 ? `the size of machine type ${listed(unknown.map(code))} is not known` : undefined;
    return {
      provisioning: "on-demand",
      noun: "NodePool",
      name: manifest.name,
      manifest,
      identity: new Map([["karpenter.sh/nodepool", manifest.name]]),
      labels: template.at("metadata", "labels").labels(),
      taints: readTaints(template.at("spec", "taints")),
      requirements,
      limits,
      estimatedLimits: [...limits.keys()].filter((name) => direct.get(name) !== limits.get(name)),
      machines,
      traced: tracedThrough(manifest, (path) => {
        if (path[0] !== "limits") return { path, editable: false };
        const resource = String(path[1]).replace(/^requests\./, "");
        const editable = direct.get(resource) === limits.get(resource);
        return { path: editable ? ["spec", "limits", resource] : countPath, editable };
      }),
      unmeasured:
        unsized ??
        (most !== undefined && !types ? "it sets a number of nodes, and lists no instance types" : undefined),
    };
  },
);

export const karpenter: NodeSource = {
  product: {
    name: "Karpenter",
    source: {
      repository: "kubernetes-sigs/karpenter",
      version: "2266468 (2026-08-20)",
      files: [
        "pkg/apis/v1/nodepool.go",
        "pkg/scheduling/requirements.go",
        "pkg/controllers/provisioning/scheduling/scheduler.go",
      ],
    },
    reads: [
      "A NodePool's `limits`, against the requests of the pods that can use no other known pool. They are shown like a quota.",
      "`replicas` and `limits.nodes`, where the pool lists its instance types.",
      "Its labels, `requirements` and `taints`, against each pod's selector, affinity and tolerations.",
      "Whether a pod fits the largest AWS or Azure machine type that the requirements allow.",
    ],
    assumes: ["No pool outside the repository takes a pod, unless the pod selects `karpenter.sh/nodepool`."],
    omits: [
      "What DaemonSets, reservations and packing take of the limits, so a pool can run out sooner. Karpenter can also overrun a limit in a rapid scale-out.",
      "The node class's kubelet settings, node overlays, and the Provisioner of v1alpha5.",
    ],
  },
  kinds: [nodePools],
  pools: (objects) => nodePools.in(objects).map(({ value }) => value),
};

/** `Gte 4` is `Gt 3`. */
function withStrictBound(requirement: Selector[number]): Selector[number] {
  const { key, operator, values } = requirement;
  if (operator !== "Gte" && operator !== "Lte") return requirement;
  return { key, operator: operator.slice(0, 2), values: [String(Number(values[0]) + (operator === "Gte" ? -1 : 1))] };
}

/** Undefined where the requirements leave the instance type open. */
function listedTypes(requirements: Selector): readonly string[] | undefined {
  return requirements.find(({ key, operator }) => key === INSTANCE_TYPE && operator === "In")?.values;
}

/** Labels that are not known of a machine type exclude none. */
export function suits({ labels }: Pick<Machine, "labels">, requirements: Selector): boolean {
  return requirements.every((each) => !labels.has(each.key) || holds(each, labels.get(each.key)));
}

function machinesFor(requirements: Selector, names: readonly string[] | undefined, group: string): Machine[] {
  const cloud = Object.hasOwn(CLOUDS, group) ? CLOUDS[group] : undefined;
  const types =
    names?.flatMap((name) => machineType(name) ?? []) ??
    [...machineTypes().values()].filter((type) => type.cloud === cloud);
  return types
    .map((type) => ({
      ...type,
      labels: type.cloud === "aws" ? awsLabels(type, cloud ? group : "karpenter.k8s.aws") : type.labels,
    }))
    .filter((type) => suits(type, requirements))
    .map((type) => machineOf(type, { eks: type.cloud === "aws" }));
}

/** Mirrors `computeRequirements` in aws/karpenter-provider-aws. */
function awsLabels({ name, capacity, labels }: MachineType, prefix: string): Labels {
  const [family, size] = name.split(".");
  const [, category, generation] = /^([a-z]+)(?:-\d+tb)?(\d+)/.exec(name) ?? [];
  const facts = {
    family,
    size,
    category,
    generation,
    cpu: amountOf(capacity, "cpu") / ONE,
    memory: amountOf(capacity, "memory") / MEBI,
    "gpu-count": capacity.has(GPU) ? amountOf(capacity, GPU) / ONE : undefined,
  };
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  return new Map([...labels, ...known.map(([key, value]) => [`${prefix}/instance-${key}`, String(value)] as const)]);
}
