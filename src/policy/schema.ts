import { z } from "zod";
import { isAmount } from "../kubernetes/quantity.js";
import { RULE_IDS } from "../rule-ids.js";
import { GATE_DEFAULTS, THRESHOLD_DEFAULTS, USAGE_DEFAULTS } from "./defaults.js";

const isPercentage = (value: unknown): boolean => /^(100|\d\d?(\.\d+)?)%$/.test(String(value));

const scalar = z.union([z.string(), z.number()], { error: "must be a quantity such as 500m or 2Gi" });
const quantity = scalar.refine(isAmount, "must be a quantity such as 500m or 2Gi").meta({ title: "quantity" });
const amounts = z.record(z.string(), quantity);
const labels = z.record(z.string(), z.string());
const count = z.int().min(0);
const paths = z.array(z.string().min(1));

const rules = z
  .partialRecord(z.enum(RULE_IDS), z.enum(["error", "warning", "notice", "off"]))
  .describe("The severity of each rule, by rule id. `off` disables the rule.");

const nodePool = z
  .strictObject({
    name: z.string().min(1).describe("The pool's name. Its nodes are called NAME-1, NAME-2 and so on."),
    count: count.max(10_000).optional().describe("The number of nodes in a pool of fixed size."),
    min: count.max(10_000).optional().describe("The minimum number of nodes in an autoscaled pool."),
    max: count.max(10_000).optional().describe("The maximum number of nodes in an autoscaled pool."),
    labels: labels.optional().describe("The labels of each node."),
    zones: z.array(z.string()).min(1).optional().describe("The zones that the nodes are spread across, round-robin."),
    taints: z
      .array(
        z.strictObject({
          key: z.string().describe("The taint's key."),
          value: z.string().optional().describe("The taint's value."),
          effect: z.enum(["NoSchedule", "PreferNoSchedule", "NoExecute"]).describe("The taint's effect."),
        }),
      )
      .optional()
      .describe("The taints of each node."),
    machineType: z
      .string()
      .min(1)
      .optional()
      .describe(
        "An AWS, Google or Azure machine type, such as `m6i.xlarge`. A node's allocatable is estimated from it.",
      ),
    allocatable: amounts.optional().describe("The resources that one node offers to pods."),
    capacity: amounts
      .optional()
      .describe("The total resources of one node. Reservations and eviction thresholds are subtracted from it."),
    kubeReserved: amounts
      .optional()
      .describe("The kubelet's `kubeReserved`: resources set aside for Kubernetes daemons."),
    systemReserved: amounts
      .optional()
      .describe("The kubelet's `systemReserved`: resources set aside for the operating system."),
    evictionHard: z
      .record(
        z.string(),
        scalar
          .refine((value) => isAmount(value) || isPercentage(value), "must be a quantity or a percentage")
          .meta({ title: "quantity or percentage" }),
      )
      .optional()
      .describe(
        "The kubelet's hard eviction thresholds, such as `memory.available: 100Mi` or `nodefs.available: 10%`.",
      ),
  })
  .refine(
    (pool) =>
      pool.count === undefined
        ? pool.min !== undefined && pool.max !== undefined && pool.min <= pool.max
        : pool.min === undefined && pool.max === undefined,
    "needs either `count`, or both `min` and `max` with `min` no greater than `max`",
  )
  .refine(
    (pool) => !pool.allocatable !== !(pool.capacity || pool.machineType),
    "needs either `allocatable`, or `capacity` or `machineType`",
  )
  .refine(
    (pool) => !(pool.allocatable && (pool.kubeReserved || pool.systemReserved || pool.evictionHard)),
    "can only set `kubeReserved`, `systemReserved` or `evictionHard` together with `capacity`, not `allocatable`",
  );

const namespace = z.strictObject({
  rules: rules.optional(),
  reserved: amounts
    .optional()
    .describe(
      "Resources used in the namespace by pods from outside the repository, by quota key such as `requests.cpu`.",
    ),
  quota: amounts.optional().describe("The `spec.hard` of a ResourceQuota that is managed outside the repository."),
  limitRange: z
    .array(
      z.strictObject({
        type: z
          .enum(["Container", "Pod", "PersistentVolumeClaim"])
          .describe("The kind of object that these limits apply to."),
        min: amounts.optional().describe("The minimum for each resource."),
        max: amounts.optional().describe("The maximum for each resource."),
        default: amounts.optional().describe("The limits of a container that sets none."),
        defaultRequest: amounts.optional().describe("The requests of a container that sets none."),
        maxLimitRequestRatio: amounts.optional().describe("The highest allowed ratio of limit to request."),
      }),
    )
    .optional()
    .describe("The `spec.limits` of a LimitRange that is managed outside the repository."),
});

const usage = z
  .strictObject({
    enabled: z.boolean().meta({
      description: "Set to `false` for an environment that the usage data does not come from.",
      default: USAGE_DEFAULTS.enabled,
    }),
    cluster: z
      .string()
      .min(1)
      .describe("The environment's value for the Prometheus cluster label. The default is the environment's name."),
    cpuPercentile: z.number().min(50).max(100).meta({
      description: "The percentile of CPU usage that a request should cover.",
      default: USAGE_DEFAULTS.cpuPercentile,
    }),
    memoryMargin: z.number().min(0).max(1000).meta({
      description: "The percentage to add to peak memory usage when advising a request.",
      default: USAGE_DEFAULTS.memoryMargin,
    }),
  })
  .partial();

const priceList = z.record(z.string(), z.number().min(0).max(1e9));

const prices = z
  .strictObject({
    currency: z
      .string()
      .regex(/^[A-Z]{3}$/, "must be a currency code such as USD or EUR")
      .meta({ description: "The three-letter code of the currency.", default: "USD" }),
    perHour: priceList.describe("The hourly price of one core, one GiB or one device, by resource name."),
    perMonth: priceList.describe("The monthly price (730 hours) of one core, one GiB or one device, by resource name."),
  })
  .partial()
  .refine((given) => given.perHour ?? given.perMonth, "needs `perHour` or `perMonth`");

/** Settings that can be given for all environments, and overridden for one. */
const clusterSettings = {
  rules: rules.optional(),
  nodes: z
    .string()
    .min(1)
    .optional()
    .describe("A file with the output of `kubectl get nodes -o json` or `-o yaml`, relative to the repository's root."),
  nodePools: z
    .array(nodePool)
    .optional()
    .describe(
      "Groups of identical nodes, in addition to a nodes file or instead of one. Each needs either `count` or `min` and `max`, and either `allocatable` or `capacity`.",
    ),
  reserved: amounts.optional().describe("Resources requested across the cluster by pods from outside the repository."),
  snapshot: z
    .string()
    .min(1)
    .optional()
    .describe("A file written by `headroom snapshot`, relative to the repository's root."),
  usage: usage.optional().describe("How measured usage is turned into advice on requests."),
  prices: prices.optional().describe("Prices for showing the monthly cost of requests. Needs `perHour` or `perMonth`."),
  namespaces: z
    .record(z.string(), namespace)
    .optional()
    .describe("Settings for particular namespaces, by name or glob."),
};

const budget = z.strictObject({
  increase: amounts.describe("The most that one change may add, by quota key such as `requests.cpu` or `pods`."),
  per: z.enum(["namespace", "environment"]).optional().meta({
    description: "Whether the budget applies to each namespace or to each environment as a whole.",
    default: "environment",
  }),
  environments: paths
    .optional()
    .describe("The environments that the budget applies to, as names or globs. The default is all of them."),
  namespaces: paths
    .optional()
    .describe("The namespaces that the budget applies to, as names or globs. The default is all of them."),
  severity: z
    .enum(["error", "warning", "notice"])
    .optional()
    .meta({ description: "The severity of exceeding the budget.", default: "warning" }),
});

const fieldPath = z.string().regex(/^([\w-]+(\[\])?(\.|$))*$/, "must be a dotted path such as storage.volumes[]");

const podSet = z
  .strictObject({
    at: fieldPath.meta({
      description:
        "The path of the set within the object, such as `spec.groups[]`. The other paths are relative to it.",
      default: "spec",
    }),
    name: z
      .string()
      .describe(
        "The set's name, for a kind that has several. If `at` is a list, each entry uses its own `name` by default.",
      ),
    replicas: fieldPath.describe("The path of the replica count."),
    defaultReplicas: count.meta({ description: "The replica count when the object does not give one.", default: 1 }),
    podTemplate: fieldPath.describe("The path of a pod template, with `metadata` and `spec`."),
    podSpec: fieldPath.describe(
      "The path of pod spec fields, such as `nodeSelector` and `tolerations`, that are not inside a template. An empty string means the set itself.",
    ),
    containers: z
      .record(z.string(), fieldPath)
      .describe("The path of each container's `resources`, by container name."),
    claimTemplates: z
      .array(fieldPath)
      .describe("The paths of PersistentVolumeClaim templates. Each pod gets one claim from each."),
    volumes: z
      .array(fieldPath)
      .describe(
        "The paths of volumes that are given as a `size` with a `class` or `storageClass`. Each pod gets one of each.",
      ),
    stateful: z.boolean().meta({ description: "Whether the pods hold state, as a database does.", default: false }),
  })
  .partial()
  .refine(
    (set) => set.containers ?? set.podTemplate ?? set.podSpec !== undefined,
    "needs `containers`, `podTemplate` or `podSpec`",
  );

const sidecar = z.strictObject({
  name: z
    .string()
    .min(1)
    .describe("The container's name. A pod that already has a container of this name does not get another."),
  requests: amounts.optional().describe("The container's requests."),
  limits: amounts.optional().describe("The container's limits."),
  namespaces: paths.optional().describe("Inject it in these namespaces, given as names or globs."),
  namespaceLabels: labels.optional().describe("Inject it in namespaces that have any of these labels."),
  podMetadata: labels.optional().describe("Inject it in pods that have any of these labels or annotations."),
  unless: labels.optional().describe("Never inject it in pods that have any of these labels or annotations."),
});

const clusterMetadata = z.record(z.string(), z.string({ error: "must be text: put it in quotes" }));

const managedCluster = z.strictObject({
  name: z.string().min(1).describe("The cluster's name in Argo CD or Fleet."),
  server: z.string().min(1).optional().describe("The address of its API server."),
  labels: clusterMetadata.optional().describe("The labels that selectors match."),
  annotations: clusterMetadata.optional().describe("The annotations that templates can read."),
});

export const policySchema = z.strictObject({
  version: z.literal(1).optional().describe("The version of the policy format."),
  gate: z
    .strictObject({
      mode: z.enum(["blocking", "advisory"]).meta({
        description: "With `advisory`, a check that would fail is neutral instead.",
        default: GATE_DEFAULTS.mode,
      }),
      failOnWarnings: z
        .boolean()
        .meta({ description: "Also fail on new or worsened warnings.", default: GATE_DEFAULTS.failOnWarnings }),
      failOnUnmeasured: z.boolean().meta({
        description: "Fail, instead of being neutral, when part of the change could not be measured.",
        default: GATE_DEFAULTS.failOnUnmeasured,
      }),
      acceptPermission: z.enum(["write", "maintain", "admin"]).meta({
        description: "The repository permission that is needed to use `/capacity accept`.",
        default: GATE_DEFAULTS.acceptPermission,
      }),
    })
    .partial()
    .optional()
    .describe("What makes the check fail."),
  thresholds: z
    .strictObject({
      quotaAlmostFull: z.number().gt(1).max(100).meta({
        description: "The percentage of a quota above which it is reported as almost full.",
        default: THRESHOLD_DEFAULTS.quotaAlmostFull,
      }),
      snapshotAgeDays: z.number().positive().meta({
        description: "The age in days after which a snapshot is stale.",
        default: THRESHOLD_DEFAULTS.snapshotAgeDays,
      }),
      memoryLimits: z.number().min(10).meta({
        description: "The percentage of the nodes' allocatable memory that memory limits may add up to.",
        default: THRESHOLD_DEFAULTS.memoryLimits,
      }),
    })
    .partial()
    .optional()
    .describe("The points at which warnings start."),
  budgets: z.array(budget).optional().describe("Limits on how much a single change may add."),
  ignore: paths
    .optional()
    .describe("Files and folders to skip, as globs. A pattern without a slash matches at any depth."),
  ...clusterSettings,
  environments: z
    .record(
      z.string(),
      z.strictObject({
        paths: paths
          .optional()
          .describe(
            "The files and folders that are deployed to the environment, as paths or globs. Setting this turns discovery off.",
          ),
        ...clusterSettings,
      }),
    )
    .optional()
    .describe("Settings for particular environments, by name or glob."),
  kinds: z
    .record(z.string().regex(/^[a-z0-9.-]+\/[A-Z]\w*$/, "must be written as group/Kind"), z.array(podSet))
    .optional()
    .describe(
      "The sets of pods that each custom resource creates, by `group/Kind`. Each set needs `containers`, `podTemplate` or `podSpec`. An empty list means that the kind creates no pods.",
    ),
  sidecars: z
    .array(sidecar)
    .optional()
    .describe("Containers that are injected at admission, for example by a service mesh."),
  clusters: z
    .array(managedCluster)
    .optional()
    .describe(
      "The clusters that Argo CD or Fleet manages, where the repository does not define them. ApplicationSet `clusters` generators and Fleet targets select among them.",
    ),
  render: z
    .strictObject({
      allowedHosts: z
        .array(z.string().min(1))
        .describe(
          "The hosts that charts, bases and other remote sources may be fetched from. Nothing is fetched by default.",
        ),
      trustDeployedHosts: z
        .boolean()
        .describe(
          "Also fetch from the hosts that the base already deploys from, and follow their redirects and token services, over HTTPS and to public addresses only. Off by default.",
        ),
      kubeVersion: z
        .string('must be in quotes, such as "1.31"')
        .regex(/^v?\d+\.\d+(\.\d+)?([-+][\w.+-]+)?$/, 'must be a version, such as "1.31"')
        .describe("The Kubernetes version that Helm charts see. The default is Helm's own."),
      apiVersions: z
        .array(z.string().regex(/^[\w.-]+(\/[\w.-]+){0,2}$/, "must be group/version or group/version/Kind"))
        .describe(
          "The API versions that Helm charts see besides Helm's own, as `group/version` or `group/version/Kind`.",
        ),
      repositoryUrl: z
        .string()
        .regex(/^\S+[:/]\S+$/, "must be a git address, such as https://github.com/acme/config")
        .describe(
          "This repository's own address, as Flux or Argo CD objects name it. By default it is inferred from the paths that they name.",
        ),
    })
    .partial()
    .optional()
    .describe("Settings for rendering."),
});
