import type { Bound } from "../../kubernetes/pod-resources.js";
import type { Measured } from "../../usage/measurement.js";
import { REAL_CONTAINERS, selector } from "../../usage/promql.js";

const CONTAINER = ["namespace", "pod", "container"];
const QUOTA = ["namespace", "resourcequota", "resource"];

/**
 * The PromQL that the alerts and the dashboard share, over kube-state-metrics and cAdvisor.
 * Each series passes through `max by` first, so that one that is scraped twice counts once.
 */
export class Expressions {
  /** @param clusterMatcher picks one cluster; without it, each expression has a result for every cluster */
  constructor(
    private readonly clusterLabel: string,
    private readonly clusterMatcher: string | undefined,
  ) {}

  series(metric: string, ...matchers: readonly (string | undefined)[]): string {
    return selector(metric, this.clusterMatcher, ...matchers);
  }

  labels(...labels: readonly string[]): string {
    return `(${[this.clusterLabel, ...labels].join(", ")})`;
  }

  sum(expression: string, ...labels: readonly string[]): string {
    return `sum by ${this.labels(...labels)} (${expression})`;
  }

  /** For each container of the pods that have not finished. */
  stated(bound: Bound, resource: Measured, matcher?: string): string {
    const amounts = this.series(`kube_pod_container_resource_${bound}`, `resource="${resource}"`, matcher);
    const active = this.series("kube_pod_status_phase", 'phase=~"Pending|Running"', matcher);
    return `max by ${this.labels(...CONTAINER, "node")} (${amounts}) and on ${this.labels("namespace", "pod")} (${active} == 1)`;
  }

  /** For each container. */
  used(resource: Measured, matcher?: string): string {
    const use =
      resource === "cpu"
        ? `rate(${this.series("container_cpu_usage_seconds_total", REAL_CONTAINERS, matcher)}[5m])`
        : this.series("container_memory_working_set_bytes", REAL_CONTAINERS, matcher);
    return `max by ${this.labels(...CONTAINER)} (${use})`;
  }

  /** For each node. */
  allocatable(resource: Measured): string {
    return `max by ${this.labels("node")} (${this.series("kube_node_status_allocatable", `resource="${resource}"`)})`;
  }

  /** Nothing for a cluster of one node. */
  afterNodeLoss(resource: Measured): string {
    const nodes = this.allocatable(resource);
    return `(${this.sum(nodes)} - max by ${this.labels()} (${nodes}) > 0)`;
  }

  /** For each key of each quota. */
  quota(type: "used" | "hard", matcher?: string): string {
    return `max by ${this.labels(...QUOTA)} (${this.series("kube_resourcequota", `type="${type}"`, matcher)})`;
  }

  /** The share that is used. Nothing where `hard` is 0. */
  quotaFill(matcher?: string): string {
    return `${this.quota("used", matcher)} / (${this.quota("hard", matcher)} > 0)`;
  }
}
