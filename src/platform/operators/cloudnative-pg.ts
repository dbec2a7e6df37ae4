import type { Field } from "../../kubernetes/field.js";
import { formatQuantity, parseQuantity } from "../../kubernetes/quantity.js";
import { amountOf, isHugePages } from "../../kubernetes/resources.js";
import { ONE_BY_ONE } from "../../kubernetes/workloads/strategy.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import { code } from "../../prose.js";
import { unlessPaused } from "./assumptions.js";
import { type OwnClaim, sizeOrSpec } from "./claims.js";
import { type Bounds, computed, sized, UNSIZED } from "./containers.js";
import type { Operator } from "./operator.js";
import {
  annotation,
  asDeployment,
  fromTemplate,
  HOSTNAME_KEY,
  nameOf,
  podSpec,
  pods,
  replicasAt,
  unlessStopped,
} from "./pods.js";

export const cloudNativePg: Operator = {
  product: {
    name: "CloudNativePG",
    source: {
      repository: "cloudnative-pg/cloudnative-pg",
      version: "a95a534 of 2026-08-21",
      files: [
        "pkg/specs/pods.go",
        "pkg/specs/pgbouncer/deployments.go",
        "pkg/reconciler/persistentvolumeclaim/build.go",
        "internal/webhook/v1/cluster_webhook.go",
      ],
    },
    reads: [
      "A Cluster's `instances`, `resources`, and its data, WAL and tablespace claims.",
      "`affinity`, with the anti-affinity that `podAntiAffinityType: required` generates.",
      "Hibernation, which stops the pods and keeps the claims, and `cnpg.io/reconciliationLoop: disabled`.",
      "The webhook's refusal of a memory request below `shared_buffers`.",
      "A Pooler's `instances`, `template` and `deploymentStrategy`.",
    ],
    omits: ["Sidecars of plugins, `cnpg.io/podPatch`, and the Jobs that create an instance before its pod starts."],
  },
  workloads: [
    { type: "postgresql.cnpg.io/Cluster", read: readCluster },
    { type: "postgresql.cnpg.io/Pooler", read: readPooler },
  ],
};

const HIBERNATION = "cnpg.io/hibernation";
const FROM_ONE = /^-[1-9]\d*$/;
const POSTGRES_UNITS: Readonly<Record<string, string>> = { "": "Mi", B: "", kB: "Ki", MB: "Mi", GB: "Gi", TB: "Ti" };

function readCluster(root: Field): Workload[] {
  const spec = root.at("spec");
  const affinity = spec.at("affinity");
  const postgres = sized("postgres", spec.at("resources"));
  checkSharedBuffers(spec, postgres);
  const enabled = affinity.at("enablePodAntiAffinity").flag() ?? true;
  const required = affinity.at("podAntiAffinityType").string() === "required";
  const topologyKey = affinity.at("topologyKey").string() || HOSTNAME_KEY;
  const claim = (name: string, storage: Field): OwnClaim[] =>
    sizeOrSpec(name, storage.at("size"), storage.at("storageClass"), storage.at("pvcTemplate"));
  const instances = pods({
    ...replicasAt(spec.at("instances")),
    strategy: ONE_BY_ONE,
    podName: { prefix: nameOf(root), ending: FROM_ONE },
    spec: podSpec(spec, {
      nodeSelector: affinity.at("nodeSelector"),
      tolerations: affinity.at("tolerations"),
      affinity: affinity.holding({
        nodeAffinity: affinity.at("nodeAffinity"),
        podAffinity: affinity.at("additionalPodAffinity"),
        podAntiAffinity: affinity.at("additionalPodAntiAffinity"),
      }),
    }),
    metadata: spec.at("inheritedMetadata"),
    labels: { "cnpg.io/cluster": nameOf(root), "cnpg.io/podRole": "instance" },
    oneInEach: enabled && required ? topologyKey : undefined,
    containers: [postgres],
    claims: [
      ...claim("spec.storage", spec.at("storage")),
      ...claim("spec.walStorage", spec.at("walStorage")),
      ...spec
        .at("tablespaces")
        .items()
        .flatMap((each, index) => claim(each.at("name").scalar() ?? `${index}`, each.at("storage"))),
    ],
    stateful: true,
  });
  // An unquoted `on` is YAML's true.
  const hibernates =
    annotation(root, HIBERNATION) === "on" || root.at("metadata", "annotations", HIBERNATION).value === true;
  return unlessPaused(
    annotation(root, "cnpg.io/reconciliationLoop") === "disabled",
    unlessStopped(hibernates, [instances]),
  );
}

/** Mirrors `hasEnoughMemoryForSharedBuffers` and `parsePostgresQuantityValue`, to which a bare number is megabytes. */
function checkSharedBuffers(spec: Field, { requests, limits }: Bounds): void {
  const setting = spec.at("postgresql", "parameters", "shared_buffers").scalar() ?? "";
  const [, number, unit = ""] = /^(\d+) *([kMGT]?B)?$/.exec(setting) ?? [];
  const buffers = number === undefined ? undefined : parseQuantity(`${number}${POSTGRES_UNITS[unit]}`);
  const request = amountOf(requests, "memory");
  if (buffers === undefined || request === 0n || buffers <= request) return;
  if ([...requests, ...limits].some(([name, amount]) => isHugePages(name) && buffers <= amount)) return;
  spec.at("resources", "requests", "memory").refuse({
    cause: "resources",
    message: `CloudNativePG refuses a memory request of ${formatQuantity(request, "memory")}, because \`shared_buffers\` is ${code(setting)}.`,
    remedy: `Request at least ${code(formatQuantity(buffers, "memory"))}, or lower \`shared_buffers\`.`,
    distance: buffers - request,
  });
}

function readPooler(root: Field): Workload[] {
  const spec = root.at("spec");
  const template = spec.at("template");
  const poolers = pods({
    ...replicasAt(spec.at("instances")),
    ...asDeployment(nameOf(root), spec.at("deploymentStrategy")),
    ...fromTemplate(template),
    containers: [computed("pgbouncer", template, UNSIZED)],
  });
  return [poolers];
}
