import type { Operator } from "./operator.js";
import { podSetKind } from "./pod-sets.js";

export const cloudNativePg: Operator = {
  workloads: [
    podSetKind("postgresql.cnpg.io/Cluster", [
      {
        replicas: "instances",
        podSpec: "",
        placement: "affinity",
        containers: { postgres: "resources" },
        volumes: ["storage", "walStorage", "tablespaces[].storage"],
        stateful: true,
      },
    ]),
    podSetKind("postgresql.cnpg.io/Pooler", [
      { replicas: "instances", podTemplate: "template", containers: { pgbouncer: "template.resources" } },
    ]),
  ],
};
