import type { Field } from "../../kubernetes/field.js";
import { ONE_BY_ONE } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { claimOf, type OwnClaim } from "./claims.js";
import { filledIn, fixed, guaranteed, type Size, sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asDaemonSet, nameOf, podSpec, pods } from "./pods.js";

interface Server {
  readonly container: string;
  readonly prefix: string;
  /** Its `app.kubernetes.io/name`, if that is not the container's. */
  readonly label?: string;
  readonly defaults?: Size;
  readonly hasInitReloader: boolean;
}

const RELOADER = guaranteed({ cpu: "10m", memory: "50Mi" });
const SOME_MEMORY = { requests: { memory: "200Mi" } };
const SHARD_AND_ORDINAL = /^(-shard-\d+)?-\d+$/;
const SERVERS: Readonly<Record<string, Server>> = {
  Prometheus: { container: "prometheus", prefix: "prometheus", hasInitReloader: true },
  PrometheusAgent: { container: "prometheus", prefix: "prom-agent", label: "prometheus-agent", hasInitReloader: true },
  Alertmanager: { container: "alertmanager", prefix: "alertmanager", defaults: SOME_MEMORY, hasInitReloader: true },
  ThanosRuler: { container: "thanos-ruler", prefix: "thanos-ruler", defaults: SOME_MEMORY, hasInitReloader: false },
};

export const prometheusOperator: Operator = {
  product: {
    name: "Prometheus Operator",
    source: {
      repository: "prometheus-operator/prometheus-operator",
      version: "6adcebc of 2026-08-08",
      files: [
        "pkg/prometheus/common.go",
        "pkg/prometheus/server/statefulset.go",
        "pkg/alertmanager/statefulset.go",
        "pkg/k8s/merge.go",
        "cmd/operator/main.go",
      ],
    },
    reads: [
      "`replicas` × `shards`, `resources`, `storage`, scheduling fields and `paused` of Prometheus, PrometheusAgent, Alertmanager and ThanosRuler.",
      "`containers` and `initContainers`, merged into the operator's by name, one request or limit at a time.",
      "The Thanos sidecar, and an agent's `mode: DaemonSet`.",
    ],
    assumes: [
      "A config reloader of 10m and 50Mi, which the operator's flags can change.",
      "Alertmanager and ThanosRuler request 200Mi unless they state a memory request.",
    ],
    omits: ["Shards that are retained after scaling down."],
  },
  workloads: Object.entries(SERVERS).map(([kind, server]) => ({
    type: `monitoring.coreos.com/${kind}`,
    read: (root) => readServer(root, server),
  })),
};

function readServer(
  root: Field,
  { container, prefix, label = container, defaults = {}, hasInitReloader }: Server,
): Workload[] {
  const spec = root.at("spec");
  const name = `${prefix}-${nameOf(root)}`;
  const shards = spec.at("shards").count() || 1;
  const thanos = spec.at("thanos");
  const perNode = spec.at("mode").string() === "DaemonSet";
  const servers = pods({
    replicas: exactly((spec.at("replicas").count() ?? 1) * shards),
    replicasPath: shards === 1 ? spec.at("replicas").path : undefined,
    strategy: ONE_BY_ONE,
    podName: { prefix: name, ending: SHARD_AND_ORDINAL },
    ...(perNode && asDaemonSet(name)),
    spec: podSpec(spec, {
      containers: spec.at("containers"),
      initContainers: spec.at("initContainers"),
      volumes: spec.at("volumes"),
    }),
    metadata: spec.at("podMetadata"),
    labels: {
      "app.kubernetes.io/name": label,
      "app.kubernetes.io/instance": nameOf(root),
      [container]: nameOf(root),
    },
    containers: [
      ...when(hasInitReloader, fixed("init-config-reloader", spec, RELOADER, "init")),
      filledIn(sized(container, spec.at("resources")), defaults),
      fixed("config-reloader", spec, RELOADER),
      ...when(thanos.present, sized("thanos-sidecar", thanos.at("resources"))),
    ],
    claims: readStorage(spec.at("storage")),
    stateful: !perNode,
  });
  return unlessPaused(spec.at("paused").flag(), [servers]);
}

/** The first of `emptyDir`, `ephemeral` and `volumeClaimTemplate` that is there wins. */
function readStorage(storage: Field): OwnClaim[] {
  const ephemeral = storage.at("ephemeral");
  const claims = claimOf((ephemeral.present ? ephemeral : storage).at("volumeClaimTemplate"));
  return storage.at("emptyDir").present ? [] : claims;
}
