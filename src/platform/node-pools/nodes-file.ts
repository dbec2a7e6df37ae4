import type { NodeSource } from "./node-source.js";

/** What `kubectl get nodes` printed. */
export const nodesFile: NodeSource = { read: (_, { fromFile }) => fromFile };
