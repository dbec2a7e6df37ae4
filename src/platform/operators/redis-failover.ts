import type { Field } from "../../kubernetes/field.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { claimOf } from "./claims.js";
import { burstable, fixed, guaranteed, type OwnContainer, sized, sizedOr, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asDeployment, asStatefulSet, nameOf, type Pods, podSpec, pods } from "./pods.js";

export const redisFailover: Operator = {
  product: {
    name: "Redis Operator (Spotahome)",
    source: {
      repository: "spotahome/redis-operator",
      version: "632aa3d of 2023-08-21",
      files: ["api/redisfailover/v1/validate.go", "operator/redisfailover/service/generator.go"],
    },
    reads: [
      "A RedisFailover's `redis` and `sentinel`: `replicas` (3 where absent or 0), `resources`, the exporter, extra and init containers, scheduling fields and the claim.",
      "With `bootstrapNode` there are no sentinels, unless it allows them.",
    ],
    assumes: [
      "An exporter without `resources` has 10m and 50Mi, limited to 1 CPU and 100Mi.",
      "A sentinel has an init container of 10m and 32Mi.",
    ],
    omits: ["The preferred anti-affinity that the operator adds, which keeps no pod from a node."],
  },
  workloads: [{ type: "databases.spotahome.com/RedisFailover", read: readFailover }],
};

function readFailover(root: Field): Workload[] {
  const spec = root.at("spec");
  const role = (part: string, ...init: OwnContainer[]): Pods => {
    const place = spec.at(part);
    const exporter = sizedOr(
      `${part}-exporter`,
      place.at("exporter", "resources"),
      burstable(["10m", "1"], ["50Mi", "100Mi"]),
    );
    return {
      part,
      replicas: exactly(place.at("replicas").count() || 3),
      replicasPath: place.at("replicas").path,
      spec: podSpec(place, { containers: place.at("extraContainers"), initContainers: place.at("initContainers") }),
      metadata: place.holding({ annotations: place.at("podAnnotations") }),
      containers: [
        ...init,
        sized(part, place.at("resources")),
        ...when(place.at("exporter", "enabled").flag(), exporter),
      ],
    };
  };
  const claims = claimOf(spec.at("redis", "storage", "persistentVolumeClaim"));
  const configCopy = fixed(
    "sentinel-config-copy",
    spec.at("sentinel"),
    guaranteed({ cpu: "10m", memory: "32Mi" }),
    "init",
  );
  const bootstrap = spec.at("bootstrapNode");
  const hasSentinels = bootstrap.at("allowSentinels").flag() || !bootstrap.at("host").scalar();
  return [
    pods({ ...role("redis"), ...asStatefulSet(`rfr-${nameOf(root)}`), claims, stateful: true }),
    ...when(hasSentinels, pods({ ...role("sentinel", configCopy), ...asDeployment(`rfs-${nameOf(root)}`) })),
  ];
}
