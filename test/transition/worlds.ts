import fc from "fast-check";

// Tiny clusters with a change to them, for `courses.ts`, and the same as manifests.

const LABELS = { node: "kubernetes.io/hostname", zone: "topology.kubernetes.io/zone" };
const PRIORITIES = [10, 1000];

const pick = fc.constantFrom;
const between = (min, max) => fc.integer({ min, max });
const seldom = (arbitrary, odds = 4) =>
  fc.oneof({ arbitrary: pick(undefined), weight: odds }, { arbitrary, weight: 1 });
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const cpu = pick(200, 400, 600, 900, 1200, 1800);
const strategy = pick(
  {},
  {},
  { surge: 1, unavailable: 0 },
  { surge: 1, unavailable: 1 },
  { surge: 0, unavailable: 1 },
  { surge: "100%", unavailable: 0 },
  { surge: "50%", unavailable: "25%" },
  { recreate: true },
);

/** `edit` is what the head does to the workload, and an edit to its pods starts a rollout. */
function workload(kind, fields, edit) {
  const presence = pick("both", "both", "both", "both", "both", "both", "head", "base");
  return fc.tuple(record(fields), strategy, record(edit), presence).map(([spec, rolling, edited, sides]) => {
    const base = { priority: 0, ...(kind === "Deployment" && rolling), ...stated(spec), image: 1 };
    const { grows = 0, ...template } = stated(edited);
    const head = { ...base, ...template, replicas: Math.max(1, base.replicas + grows) };
    if (Object.keys(template).length > 0) head.image = 2;
    return { kind, base: sides === "head" ? undefined : base, head: sides === "base" ? undefined : head };
  });
}

const stated = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
const bump = { image: pick(2, 2, undefined), cpu: seldom(cpu, 3) };
const resize = { ...bump, grows: pick(0, 0, 0, 1, -1) };
const priority = seldom(pick(...PRIORITIES), 2);
const nodes = (cpus) =>
  fc.array(record({ cpu: cpus, zone: pick("a", "b"), pool: pick("general", "general", "other") }), {
    minLength: 1,
    maxLength: 3,
  });
const replicated = (fields, edit) =>
  pick("Deployment", "Deployment", "Deployment", "StatefulSet").chain((kind) => workload(kind, fields, edit));
const some = (arbitrary) => fc.array(arbitrary, { minLength: 2, maxLength: 3 });
const apart = seldom(pick("node", "zone"));

export const WORLDS = {
  "one rollout with constraints": record({
    nodes: nodes(pick(900, 1700, 2500, 3300)),
    workloads: fc.tuple(
      replicated(
        {
          replicas: between(1, 5),
          cpu: pick(800),
          apart: seldom(apart, 1),
          port: seldom(pick(8080), 9),
          spread: seldom(record({ over: pick("node", "zone"), skew: between(1, 2), byRevision: fc.boolean() }), 1),
        },
        { ...resize, image: pick(2), apart: seldom(apart, 1) },
      ),
    ),
  }),
  "a DaemonSet beside a workload": record({
    nodes: nodes(pick(1900, 2500)),
    workloads: fc.tuple(
      workload(
        "DaemonSet",
        { cpu: pick(200, 400), surge: pick(0, 1, "50%"), priority, port: seldom(pick(9100)) },
        bump,
      ),
      replicated({ replicas: between(1, 3), cpu, apart, priority }, resize),
    ),
  }),
  "several workloads with priorities": record({
    nodes: nodes(pick(1900)),
    workloads: some(
      replicated({ replicas: between(1, 3), cpu, apart, priority }, { ...resize, pool: seldom(pick("general"), 9) }),
    ),
  }),
  "several workloads under a quota": fc
    .tuple(some(replicated({ replicas: between(1, 3), cpu }, resize)), pick(0, 199, 200, 400, 600, 900))
    .map(([workloads, spare]) => {
      const used = (side) => workloads.reduce((sum, each) => sum + (each[side]?.cpu * each[side]?.replicas || 0), 0);
      return { nodes: [{ cpu: 99_000 }], workloads, quota: Math.max(used("base"), used("head")) + spare };
    }),
};

function manifestOf(kind, name, spec) {
  const labelSelector = { matchLabels: { app: name } };
  const { spread, surge: maxSurge, unavailable: maxUnavailable } = spec;
  const revisionLabel = kind === "Deployment" ? "pod-template-hash" : "controller-revision-hash";
  const pod = {
    containers: [
      {
        name,
        image: `example/${name}:${spec.image}`,
        resources: { requests: { cpu: `${spec.cpu}m` } },
        ports: spec.port && [{ containerPort: spec.port, hostPort: spec.port }],
      },
    ],
    priorityClassName: spec.priority ? `p${spec.priority}` : undefined,
    nodeSelector: spec.pool && { pool: spec.pool },
    affinity: spec.apart && {
      podAntiAffinity: {
        requiredDuringSchedulingIgnoredDuringExecution: [{ topologyKey: LABELS[spec.apart], labelSelector }],
      },
    },
    topologySpreadConstraints: spread && [
      {
        topologyKey: LABELS[spread.over],
        maxSkew: spread.skew,
        whenUnsatisfiable: "DoNotSchedule",
        labelSelector,
        matchLabelKeys: spread.byRevision ? [revisionLabel] : undefined,
      },
    ],
  };
  const { replicas } = spec;
  const own = {
    Deployment: {
      replicas,
      strategy: spec.recreate ? { type: "Recreate" } : { rollingUpdate: { maxSurge, maxUnavailable } },
    },
    StatefulSet: { replicas },
    DaemonSet: { updateStrategy: { rollingUpdate: { maxSurge, maxUnavailable: maxSurge ? 0 : 1 } } },
  };
  return {
    apiVersion: "apps/v1",
    kind,
    metadata: { name, namespace: "shop" },
    spec: { ...own[kind], selector: labelSelector, template: { metadata: { labels: { app: name } }, spec: pod } },
  };
}

/** What `judge` takes. */
export function scenarioOf({ nodes, quota, workloads }) {
  const fixed = PRIORITIES.map((value) => ({
    apiVersion: "scheduling.k8s.io/v1",
    kind: "PriorityClass",
    metadata: { name: `p${value}` },
    value,
  }));
  const hard = { "requests.cpu": `${quota}m` };
  if (quota)
    fixed.push({
      apiVersion: "v1",
      kind: "ResourceQuota",
      metadata: { name: "main", namespace: "shop" },
      spec: { hard },
    });
  const side = (name) => [
    ...fixed,
    ...workloads.flatMap((each, index) => (each[name] ? [manifestOf(each.kind, `w${index}`, each[name])] : [])),
  ];
  return {
    base: side("base"),
    head: side("head"),
    nodes: quota
      ? undefined
      : nodes.map(({ cpu, zone, pool }, index) => ({
          apiVersion: "v1",
          kind: "Node",
          metadata: { name: `node-${index}`, labels: { pool, [LABELS.zone]: zone } },
          status: { allocatable: { cpu: `${cpu}m`, memory: "8Gi" } },
        })),
  };
}
