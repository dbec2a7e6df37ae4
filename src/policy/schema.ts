import { z } from "zod";
import { isAmount } from "../kubernetes/quantity.js";
import { RULE_IDS } from "../rule-ids.js";

const isPercentage = (value: unknown): boolean => /^(100|\d\d?(\.\d+)?)%$/.test(String(value));

const scalar = z.union([z.string(), z.number()], { error: "must be a quantity such as 500m or 2Gi" });
const quantity = scalar.refine(isAmount, "must be a quantity such as 500m or 2Gi");
const amounts = z.record(z.string(), quantity);
const labels = z.record(z.string(), z.string());
const count = z.int().min(0);
const paths = z.array(z.string().min(1));

const rules = z
  .partialRecord(z.enum(RULE_IDS), z.enum(["error", "warning", "notice", "off"]))
  .describe("The severity of each rule, or off.");

const nodePool = z
  .strictObject({
    name: z.string().min(1),
    count: count.max(10_000).optional().describe("A fixed number of nodes."),
    min: count.max(10_000).optional().describe("The fewest nodes of a pool that scales."),
    max: count.max(10_000).optional().describe("The most nodes of a pool that scales."),
    labels: labels.optional(),
    zones: z.array(z.string()).min(1).optional().describe("The zones over which the nodes are spread in turn."),
    taints: z
      .array(
        z.strictObject({
          key: z.string(),
          value: z.string().optional(),
          effect: z.enum(["NoSchedule", "PreferNoSchedule", "NoExecute"]),
        }),
      )
      .optional(),
    allocatable: amounts.optional().describe("What one node offers to pods."),
    capacity: amounts.optional().describe("The size of one node, before reservations."),
    kubeReserved: amounts.optional(),
    systemReserved: amounts.optional(),
    evictionHard: z
      .record(
        z.string(),
        scalar.refine((value) => isAmount(value) || isPercentage(value), "must be a quantity or a percentage"),
      )
      .optional()
      .describe("The kubelet's thresholds, such as memory.available: 100Mi or nodefs.available: 10%."),
  })
  .refine(
    (pool) =>
      pool.count === undefined
        ? pool.min !== undefined && pool.max !== undefined && pool.min <= pool.max
        : pool.min === undefined && pool.max === undefined,
    "needs either count, or min and a max that is not below it",
  )
  .refine((pool) => !pool.allocatable !== !pool.capacity, "needs either allocatable or capacity")
  .refine(
    (pool) => !(pool.allocatable && (pool.kubeReserved || pool.systemReserved || pool.evictionHard)),
    "has reservations, which go with capacity and not with allocatable",
  );

const namespace = z.strictObject({
  rules: rules.optional(),
  reserved: amounts.optional().describe("What pods from outside the repository use, by quota key."),
  quota: amounts.optional().describe("The spec.hard of a ResourceQuota that is kept elsewhere."),
  limitRange: z
    .array(
      z.strictObject({
        type: z.enum(["Container", "Pod", "PersistentVolumeClaim"]),
        min: amounts.optional(),
        max: amounts.optional(),
        default: amounts.optional(),
        defaultRequest: amounts.optional(),
        maxLimitRequestRatio: amounts.optional(),
      }),
    )
    .optional()
    .describe("The spec.limits of a LimitRange that is kept elsewhere."),
});

const usage = z
  .strictObject({
    enabled: z.boolean().describe("False for an environment that the measured usage does not come from."),
    cluster: z
      .string()
      .min(1)
      .describe("Its value of Prometheus's cluster label. The default is the environment's name."),
    cpuPercentile: z.number().min(50).max(100).describe("The percentile of CPU use that a request should cover."),
    memoryMargin: z.number().min(0).max(1000).describe("The percentage to add to the most memory that was used."),
  })
  .partial();

const priceList = z.record(z.string(), z.number().min(0).max(1e9));

const prices = z
  .strictObject({
    currency: z.string().regex(/^[A-Z]{3}$/, "must be a code such as USD or EUR"),
    perHour: priceList.describe("By resource: the price of one core, one GiB or one device for an hour."),
    perMonth: priceList.describe("The same for a month of 730 hours."),
  })
  .partial()
  .refine((given) => given.perHour ?? given.perMonth, "needs perHour or perMonth");

/** What can be said for all environments, and again for one. */
const clusterSettings = {
  rules: rules.optional(),
  nodes: z.string().min(1).optional().describe("A file with what `kubectl get nodes -o json` prints."),
  nodePools: z.array(nodePool).optional().describe("The nodes, described in place of a nodes file."),
  reserved: amounts.optional().describe("What pods from outside the repository request in the whole cluster."),
  snapshot: z.string().min(1).optional().describe("A file that `headroom snapshot` wrote."),
  usage: usage.optional().describe("How measured usage becomes advice."),
  prices: prices.optional().describe("With prices, the report shows what the requests cost in a month."),
  namespaces: z.record(z.string(), namespace).optional().describe("Settings by namespace name or glob."),
};

const budget = z.strictObject({
  increase: amounts.describe("The most that one change may add, by quota key such as requests.cpu or pods."),
  per: z.enum(["namespace", "environment"]).optional().describe("What is totalled. The default is environment."),
  environments: paths.optional().describe("Names or globs. The default is all."),
  namespaces: paths.optional().describe("Names or globs. The default is all."),
  severity: z.enum(["error", "warning", "notice"]).optional().describe("The default is warning."),
});

const fieldPath = z.string().regex(/^([\w-]+(\[\])?(\.|$))*$/, "must be a dotted path such as storage.volumes[]");

const podSet = z
  .strictObject({
    at: fieldPath.describe("Where the set of pods stands; the other paths start there. The default is spec."),
    name: z.string().describe("What to call this set, if the kind has several."),
    replicas: fieldPath,
    defaultReplicas: count,
    podTemplate: fieldPath.describe("Something with a pod's metadata and spec."),
    podSpec: fieldPath.describe("Where a pod spec's fields stand without a template around them."),
    containers: z.record(z.string(), fieldPath).describe("The path of each container's resources, by its name."),
    claimTemplates: z.array(fieldPath).describe("Whole claims, of which each pod gets one."),
    volumes: z.array(fieldPath).describe("Volumes given as a size, with a class or storageClass beside it."),
    stateful: z.boolean(),
  })
  .partial()
  .refine(
    (set) => set.containers ?? set.podTemplate ?? set.podSpec !== undefined,
    "needs containers, podTemplate or podSpec",
  );

const sidecar = z.strictObject({
  name: z.string().min(1),
  requests: amounts.optional(),
  limits: amounts.optional(),
  namespaces: paths.optional().describe("It is injected in these namespaces."),
  namespaceLabels: labels.optional().describe("It is injected in namespaces with one of these labels."),
  podMetadata: labels.optional().describe("It is injected in pods with one of these labels or annotations."),
  unless: labels.optional().describe("It is not injected in pods with one of these labels or annotations."),
});

export const policySchema = z.strictObject({
  version: z.literal(1).optional().describe("The version of this format."),
  gate: z
    .strictObject({
      mode: z.enum(["blocking", "advisory"]).describe("An advisory gate never fails."),
      failOnWarnings: z.boolean(),
      failOnUnmeasured: z.boolean(),
      acceptPermission: z.enum(["write", "maintain", "admin"]).describe("Who may accept findings."),
    })
    .partial()
    .optional(),
  thresholds: z
    .strictObject({
      quotaAlmostFull: z.number().gt(1).max(100).describe("The percentage of a quota above which it is almost full."),
      snapshotAgeDays: z.number().positive().describe("The age past which a snapshot is stale."),
      memoryLimits: z.number().min(10).describe("The percentage of allocatable that memory limits may add up to."),
    })
    .partial()
    .optional(),
  budgets: z.array(budget).optional(),
  ignore: paths.optional().describe("Files and folders to leave out, as globs."),
  ...clusterSettings,
  environments: z
    .record(
      z.string(),
      z.strictObject({
        paths: paths.optional().describe("What is deployed there. Stating it turns discovery off."),
        ...clusterSettings,
      }),
    )
    .optional()
    .describe("Settings by environment name or glob."),
  kinds: z
    .record(z.string().regex(/^[a-z0-9.-]+\/[A-Z]\w*$/, "must be written as group/Kind"), z.array(podSet))
    .optional()
    .describe("Where custom resources keep their pods, by group/Kind. An empty list says that a kind has none."),
  sidecars: z.array(sidecar).optional().describe("Containers that a mesh injects."),
  render: z
    .strictObject({
      allowedHosts: z.array(z.string().min(1)).describe("The hosts from which charts and bases may be fetched."),
    })
    .partial()
    .optional(),
});
