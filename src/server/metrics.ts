import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";

/** No label names an installation or a repository: there is no bound on those, and the route has no password. */
export class Metrics {
  readonly registry: Registry = new Registry();

  readonly webhooks: Counter<"status"> = new Counter({
    name: "headroom_webhooks_total",
    help: "Webhook deliveries, by the HTTP status of the response.",
    labelNames: ["status"],
    registers: [this.registry],
  });

  readonly attempts: Histogram<"kind" | "outcome"> = new Histogram({
    name: "headroom_attempt_duration_seconds",
    help: "Duration of job attempts, by outcome.",
    labelNames: ["kind", "outcome"],
    buckets: [0.25, 0.5, 1, 2, 5, 10, 30, 60, 120, 300],
    registers: [this.registry],
  });

  readonly analyses: Histogram<"outcome"> = new Histogram({
    name: "headroom_analysis_duration_seconds",
    help: "Duration of analyses, including the wait for a free process.",
    labelNames: ["outcome"],
    buckets: [0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 120],
    registers: [this.registry],
  });

  readonly githubCalls: Counter<"status"> = new Counter({
    name: "headroom_github_requests_total",
    help: "Calls to GitHub's API, by HTTP status. Status 0 means no response.",
    labelNames: ["status"],
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
  }

  /** A gauge that is read at each scrape. */
  watch(name: string, help: string, read: () => number | Promise<number>): void {
    const gauge: Gauge = new Gauge({
      name,
      help,
      registers: [this.registry],
      collect: async () => gauge.set(await read()),
    });
  }
}
