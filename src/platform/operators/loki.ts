import type { Field } from "../../kubernetes/field.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { UncountedPart } from "../../kubernetes/workloads/workload-kind.js";
import { code, listed } from "../../prose.js";
import { unlessPaused } from "./assumptions.js";
import { type OwnClaim, volume } from "./claims.js";
import { fixed, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asDeployment, asStatefulSet, nameOf, podSpec, pods } from "./pods.js";

/** The default replicas, and the requests for CPU and memory. */
type Row = readonly [replicas: number, cpu?: string, memory?: string];

interface Component {
  readonly key: string;
  /** For each of `SIZES`. */
  readonly rows: readonly [Row, Row, Row, Row, Row];
  readonly claim?: string;
  readonly hasLog?: boolean;
}

const SIZES = ["1x.demo", "1x.pico", "1x.extra-small", "1x.small", "1x.medium"];
const COMPONENTS: Readonly<Record<string, Component>> = {
  compactor: {
    key: "compactor",
    claim: "10Gi",
    rows: [[1], [1, "500m", "500Mi"], [1, "1", "2Gi"], [1, "2", "4Gi"], [1, "2", "4Gi"]],
  },
  distributor: {
    key: "distributor",
    rows: [[1], [2, "500m", "500Mi"], [2, "1", "1Gi"], [2, "2", "2Gi"], [2, "2", "2Gi"]],
  },
  ingester: {
    key: "ingester",
    claim: "10Gi",
    hasLog: true,
    rows: [[1], [3, "500m", "3Gi"], [3, "1", "5.25Gi"], [3, "2.5", "13.25Gi"], [3, "6", "30Gi"]],
  },
  querier: { key: "querier", rows: [[1], [2, "750m", "1.5Gi"], [2, "1.5", "3Gi"], [2, "4", "4Gi"], [3, "6", "10Gi"]] },
  "query-frontend": {
    key: "queryFrontend",
    rows: [[1], [2, "500m", "500Mi"], [2, "1", "1Gi"], [2, "4", "2.5Gi"], [2, "4", "2.5Gi"]],
  },
  gateway: {
    key: "gateway",
    rows: [[2], [2, "500m", "500Mi"], [2, "500m", "500Mi"], [2, "1", "1Gi"], [2, "1", "1Gi"]],
  },
  "index-gateway": {
    key: "indexGateway",
    claim: "50Gi",
    rows: [[1], [2, "150m", "250Mi"], [2, "500m", "1Gi"], [2, "1", "2Gi"], [2, "1", "2Gi"]],
  },
  ruler: {
    key: "ruler",
    claim: "10Gi",
    hasLog: true,
    rows: [[1], [2, "500m", "1Gi"], [2, "1", "2Gi"], [2, "4", "8Gi"], [2, "8", "16Gi"]],
  },
};
const LOG_SIZE = "150Gi";
const DEMO_CLAIM = "10Gi";

export const loki: Operator = {
  product: {
    name: "Loki Operator",
    source: {
      repository: "grafana/loki",
      version: "65e30f8 of 2026-08-22",
      files: ["operator/internal/manifests/internal/sizes.go", "operator/internal/manifests/build.go"],
    },
    reads: [
      "A LokiStack's `size`, from `1x.demo` to `1x.medium`. Any other size is unmeasured.",
      "Each component's `replicas`, `nodeSelector` and `tolerations` under `template`, `useRequestsAsLimits`, `rules.enabled`, `storageClassName` and `managementState`.",
    ],
    assumes: [
      "The replicas, requests and claims of each size, which have changed between releases.",
      "The gateway is deployed, as in all of the operator's own bundles.",
    ],
    omits: ["The `opa` container of the OpenShift modes, and `podAntiAffinity`."],
  },
  workloads: [{ type: "loki.grafana.com/LokiStack", read: readStack, uncounted: unknownSize }],
};

function readStack(root: Field): Workload[] {
  const spec = root.at("spec");
  const size = spec.at("size");
  const column = SIZES.indexOf(size.string() ?? "");
  const storageClass = spec.at("storageClassName").scalar();
  const limited = spec.at("template", "useRequestsAsLimits").flag();
  const hasRuler = spec.at("rules", "enabled").flag();
  const claim = (name: string, storage: string): OwnClaim[] =>
    volume(name, size.holding({}).at(name), storageClass, column === 0 ? DEMO_CLAIM : storage);
  const workloads = Object.entries(COMPONENTS).flatMap(([part, { key, rows, claim: storage, hasLog }]) => {
    const row = rows[column];
    if (!row) return [];
    const [replicas, cpu, memory] = row;
    const place = spec.at("template", key);
    const requests = cpu && memory ? { cpu, memory } : undefined;
    const workload = pods({
      part,
      ...(storage ? asStatefulSet : asDeployment)(`${nameOf(root)}-${part}`),
      replicas: exactly(place.at("replicas").count() || replicas),
      replicasPath: place.at("replicas").path,
      spec: podSpec(place),
      containers: [
        fixed(part === "gateway" ? part : `loki-${part}`, size, { requests, limits: limited ? requests : undefined }),
      ],
      claims: [...(storage ? claim("storage", storage) : []), ...when(hasLog, ...claim("wal", LOG_SIZE))],
    });
    return when(part !== "ruler" || hasRuler, workload);
  });
  return unlessPaused(spec.at("managementState").string() === "Unmanaged", workloads);
}

function unknownSize(root: Field): UncountedPart[] {
  const predicate = `has a \`size\` that is not ${listed(SIZES.map(code), SIZES.length, "or")}, so its pods are not counted.`;
  return when(!SIZES.includes(root.at("spec", "size").text() ?? ""), { path: ["spec"], predicate });
}
