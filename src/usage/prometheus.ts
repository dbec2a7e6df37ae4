import { MILLI, ONE, type Quantity } from "../kubernetes/quantity.js";
import { remember } from "../remember.js";
import { MEASURED, type Measured, type Measurement, type Reading, THROTTLED_PERCENT } from "./measurement.js";
import { instantQuery, PrometheusFailure, type Sample } from "./prometheus-client.js";
import { PROMETHEUS_DEFAULTS, type PrometheusSettings, windowSeconds } from "./prometheus-settings.js";
import { anyOf, REAL_CONTAINERS, selector } from "./promql.js";

export interface Question extends Pick<Measurement, "complete"> {
  readonly namespaces: readonly string[];
  /** The matcher that picks one cluster, where Prometheus holds several. */
  readonly cluster: string | undefined;
  readonly cpuPercentile: number;
}

const NAMESPACES_PER_QUERY = 20;
const POINTS_PER_WINDOW = 2016;
const EACH = "(namespace, pod, container)";

/** Seven queries for every twenty namespaces. Throws a PrometheusFailure unless all are answered. */
export async function measureWithPrometheus(
  settings: PrometheusSettings,
  question: Question,
  signal: AbortSignal,
): Promise<Measurement> {
  const { window = PROMETHEUS_DEFAULTS.window } = settings;
  const step = Math.max(60, Math.ceil(windowSeconds(window) / POINTS_PER_WINDOW));
  const readings = new Map<string, Draft>();
  const totals = new Map<string, Map<string, Quantity>>();
  const readingOf = ({ labels: { namespace = "", pod = "", container } }: Sample): Draft =>
    remember(readings, `${namespace}/${pod}/${container}`, () => ({
      namespace,
      pod,
      container,
      amounts: new Map(),
      limitsHit: new Map(),
      seconds: 0,
    }));
  const ask = async (query: string, take: (sample: Sample) => unknown): Promise<void> => {
    const samples = await instantQuery(settings, query, signal).catch((error) => {
      if (error instanceof PrometheusFailure) settings.onFailure?.(error);
      throw error;
    });
    for (const sample of samples) take(sample);
  };

  for (let start = 0; start < question.namespaces.length; start += NAMESPACES_PER_QUERY) {
    const namespaces = question.namespaces.slice(start, start + NAMESPACES_PER_QUERY);
    const { used, total, limitHit, points } = queries({ ...question, namespaces }, window, step);
    await Promise.all([
      ask(points, (sample) => Object.assign(readingOf(sample), { seconds: sample.value * step })),
      ...MEASURED.flatMap((resource) => {
        const into = (list: (sample: Sample) => Map<string, Quantity>) => (sample: Sample) =>
          list(sample).set(resource, toQuantity(sample.value, resource));
        return [
          ask(
            used[resource],
            into((sample) => readingOf(sample).amounts),
          ),
          ask(
            limitHit[resource],
            into((sample) => readingOf(sample).limitsHit),
          ),
          ask(
            total[resource],
            into(({ labels }) => remember(totals, labels.namespace ?? "", () => new Map())),
          ),
        ];
      }),
    ]);
  }
  const description = `${window} of Prometheus (CPU p${question.cpuPercentile}, memory maximum)`;
  return {
    source: { kind: "window", description },
    readings: [...readings.values()],
    totals,
    complete: question.complete,
  };
}

interface Draft extends Reading {
  readonly amounts: Map<string, Quantity>;
  readonly limitsHit: Map<string, Quantity>;
}

interface Queries extends Record<"used" | "total" | "limitHit", Record<Measured, string>> {
  /** At how many steps of the window each container ran. */
  readonly points: string;
}

function queries({ namespaces, cluster, cpuPercentile }: Question, window: string, step: number): Queries {
  const series = (metric: string, matcher = REAL_CONTAINERS): string =>
    selector(metric, `namespace=~${anyOf(namespaces)}`, cluster, matcher);
  // A restart starts a new series beside the old one, and a kubelet may be scraped twice: hence `max`, never `sum`.
  const each = (expression: string): string => `max by ${EACH} (${expression})`;
  const overWindow = (expression: string): string => `(${expression})[${window}:${step}s]`;
  const percentile = (expression: string): string =>
    `quantile_over_time(${cpuPercentile} / 100, ${overWindow(expression)})`;

  const cpu = each(`rate(${series("container_cpu_usage_seconds_total")}[${Math.max(300, step)}s])`);
  const workingSet = series("container_memory_working_set_bytes");
  const periods = (metric: string): string => `sum by ${EACH} (increase(${series(metric)}[${window}]))`;
  const throttled = `${periods("container_cpu_cfs_throttled_periods_total")} / ${periods("container_cpu_cfs_periods_total")} > ${THROTTLED_PERCENT / 100}`;
  const killed = `${each(`max_over_time(${series("kube_pod_container_status_last_terminated_reason", 'reason="OOMKilled"')}[${window}])`)} > 0`;
  const limitWhere = (resource: Measured, condition: string): string => {
    const limit = each(
      `min_over_time(${series("kube_pod_container_resource_limits", `resource="${resource}"`)}[${window}])`,
    );
    return `(${limit} and (${condition})) or (${condition}) * 0`;
  };
  return {
    used: { cpu: percentile(cpu), memory: each(`max_over_time(${workingSet}[${window}])`) },
    total: {
      cpu: percentile(`sum by (namespace) (${cpu})`),
      memory: `max_over_time(${overWindow(`sum by (namespace) (${each(workingSet)})`)})`,
    },
    limitHit: { cpu: limitWhere("cpu", throttled), memory: limitWhere("memory", killed) },
    points: `count_over_time(${overWindow(each(workingSet))})`,
  };
}

function toQuantity(value: number, resource: Measured): Quantity {
  return resource === "cpu" ? BigInt(Math.round(value * 1000)) * MILLI : BigInt(Math.round(value)) * ONE;
}
