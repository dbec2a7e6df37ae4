import { object, podSpec } from "../scenario.js";

// Objects as the API server returns them.

export const ownedBy = (owner) => {
  const [kind, name] = owner.split("/");
  return [{ kind, name, controller: true }];
};

export function livePod(name, owner, { namespace = "shop", labels = {}, phase = "Running", pod = {}, ...size } = {}) {
  const container = { env: [{ name: "PASSWORD", value: "hunter2" }] };
  const spec = podSpec({ ...size, container, pod: { nodeName: "node-0", ...pod } });
  const metadata = { namespace, labels, ownerReferences: owner && ownedBy(owner), annotations: { note: "hunter2" } };
  return { ...object("v1", "Pod", name, spec, metadata), status: { phase, podIP: "192.0.2.7" } };
}

export const podsOf = (deployment, count, options = {}) =>
  Array.from({ length: count }, (_, index) =>
    livePod(`${deployment}-7d9f8b6c5-x2k4${index}`, `ReplicaSet/${deployment}-7d9f8b6c5`, {
      labels: { "pod-template-hash": "7d9f8b6c5" },
      ...options,
    }),
  );

export const listOf = (items) => JSON.stringify({ apiVersion: "v1", kind: "List", items }, null, 2);
