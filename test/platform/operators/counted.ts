import { expect } from "vitest";
import { withValue } from "../../../src/kubernetes/manifest.js";
import { judge, nodes } from "../../scenario.js";

/** A copy with other values at dotted paths under `spec`. */
export const edit = (object, changes) =>
  Object.entries(changes).reduce((each, [path, value]) => withValue(each, ["spec", ...path.split(".")], value), object);

export const annotated = (object, annotations) => withValue(object, ["metadata", "annotations"], annotations);

/** Each workload as its pods and one pod's CPU and memory requests, and the storage of all. Nothing may be refused. */
export async function counted(...head) {
  const { environments, errors } = await judge({ head });
  expect(errors).toEqual([]);
  const [{ workloads, namespaces }] = environments;
  const rows = workloads.map(({ name, head: { replicas, podRequests } }) => {
    const pods = !replicas
      ? "per node"
      : replicas.min === replicas.max
        ? replicas.min
        : `${replicas.min}-${replicas.max}`;
    return [name, `${pods} × ${podRequests.cpu ?? "0"}, ${podRequests.memory ?? "0"}`];
  });
  const storage = namespaces[0]?.head.requests.storage;
  return Object.fromEntries(storage && storage !== "0" ? [...rows, ["storage", storage]] : rows);
}

export const limitsOf = async (object, name = "main") => (await judge({ head: [object] })).workload(name).podLimits;

/** How many of a workload's pods find a node among large ones. */
export async function scheduledOn(count, object, name = "main") {
  const large = nodes(count, { cpu: "64", memory: "256Gi" }).map((node) =>
    withValue(node, ["metadata", "labels"], { "kubernetes.io/hostname": node.metadata.name }),
  );
  return (await judge({ head: [object], nodes: large })).workload(name).scheduled;
}

export const reasonsOf = async (...head) => (await judge({ head })).unmeasured.map(({ reason }) => reason);
