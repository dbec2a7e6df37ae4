import type { Operator } from "./operator.js";
import { podSetKind } from "./pod-sets.js";

export const elasticCloud: Operator = {
  workloads: [
    podSetKind("elasticsearch.k8s.elastic.co/Elasticsearch", [
      {
        at: "spec.nodeSets[]",
        replicas: "count",
        defaultReplicas: 0,
        podTemplate: "podTemplate",
        containers: { elasticsearch: "resources" },
        defaults: { requests: { memory: "2Gi" }, limits: { memory: "2Gi" }, onlyIfUnset: true },
        claimTemplates: ["volumeClaimTemplates[]"],
        defaultVolume: "1Gi",
        stateful: true,
      },
    ]),
  ],
};
