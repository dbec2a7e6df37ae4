import type {
  ClusterReport,
  EnvironmentReport,
  Finding,
  Report,
  Totals,
  WorkloadState,
} from "../../src/report/report.js";

export function finding(overrides: Partial<Finding> = {}): Finding {
  return {
    id: "1",
    rule: "rollout-blocked",
    severity: "error",
    status: "new",
    blocking: true,
    environment: "production",
    object: { kind: "Deployment", namespace: "shop", name: "cart" },
    file: "apps/cart.yaml",
    line: 21,
    title: "The rollout of `shop/cart` will stall",
    message: "It stops after 1 of 3 pods.",
    remedy: "Raise `requests.cpu` to 4200m.",
    magnitude: "1",
    fix: null,
    ...overrides,
  };
}

export function warning(overrides: Partial<Finding> = {}): Finding {
  const title = "Quota `compute` is almost full";
  return finding({ rule: "quota-almost-full", severity: "warning", blocking: false, title, ...overrides });
}

export function pod(cpu: string, overrides: Partial<WorkloadState> = {}): WorkloadState {
  return {
    replicas: { min: 3, max: 3 },
    qos: "Burstable",
    podRequests: { cpu, memory: "256Mi" },
    podLimits: { memory: "512Mi" },
    scheduled: null,
    stateful: false,
    priority: 0,
    containers: [],
    ...overrides,
  };
}

export function totals(cpu: string, peak = cpu): Totals {
  const requests = { cpu, memory: "2Gi" };
  return { pods: 7, requests, limits: {}, peakPods: 7, peakRequests: { ...requests, cpu: peak } };
}

export function cluster(before: string, after: string): ClusterReport {
  const state = (cpu: string) => ({
    nodes: 3,
    pods: 7,
    allocatable: { cpu: "8", memory: "16Gi", pods: "330" },
    allocatableAfterNodeLoss: { cpu: "5", memory: "10Gi", pods: "220" },
    requests: { cpu, memory: "2Gi" },
    limits: { memory: "20Gi" },
  });
  return { base: state(before), head: state(after), nodes: [], evictionOrder: [] };
}

/** The change of the README: `cart` asks for 100m more in each of three pods. */
export function environment(overrides: Partial<EnvironmentReport> = {}, namespace = "shop", name = "cart") {
  const place = { namespace, file: "apps/cart.yaml", line: 1 };
  const same = { hard: "4Gi", used: "2Gi", peak: "2Gi" };
  return {
    name: "production",
    namespaces: [{ name: namespace, changed: true, base: totals("3500m"), head: totals("3800m", "4200m") }],
    workloads: [{ ...place, kind: "Deployment", name, changed: true, base: pod("400m"), head: pod("500m") }],
    quotas: [
      {
        ...place,
        name: "compute",
        resources: {
          "requests.cpu": {
            base: { hard: "4", used: "3500m", peak: "3500m" },
            head: { hard: "4", used: "3800m", peak: "4200m" },
          },
          memory: { base: same, head: same },
        },
      },
    ],
    cluster: null,
    ...overrides,
  } satisfies EnvironmentReport;
}

export function report(overrides: Partial<Report> = {}): Report {
  return {
    schemaVersion: 1,
    conclusion: overrides.findings?.some(({ blocking }) => blocking) ? "failure" : "success",
    mode: "change",
    affectsCapacity: true,
    environments: [environment()],
    findings: [],
    unmeasured: [],
    silenced: [],
    notes: [],
    ...overrides,
  };
}

/** So many namespaces, each with a changed workload and an error. */
export function largeReport(count: number): Report {
  const parts = Array.from({ length: count }, (_, index) => environment({}, `größe-${index}`, `app-${index}`));
  return report({
    environments: [
      environment({
        namespaces: parts.flatMap(({ namespaces }) => namespaces),
        workloads: parts.flatMap(({ workloads }) => workloads),
        quotas: parts.flatMap(({ quotas }) => quotas),
      }),
    ],
    findings: parts.map((_, index) =>
      finding({ id: `${index}`, file: `apps/${index}.yaml`, title: `The rollout of \`app-${index}\` will stall` }),
    ),
  });
}

/** A report in which everything that a user can write is `text`. */
export function reportNaming(text: string, quote: (text: string) => string): Report {
  const sentence = `Look at ${quote(text)} again.`;
  const named = finding({ title: sentence, message: sentence, remedy: sentence, file: text, environment: text });
  return report({
    environments: [environment({ name: `${text}!` }, text, text), environment({ name: "other" })],
    findings: [named, { ...named, line: 2 }, { ...named, status: "existing", blocking: false }],
    unmeasured: [{ file: text, reason: sentence, environment: text, partOfChange: true }],
    silenced: [{ ...named, reason: text }],
    notes: [sentence],
  });
}
