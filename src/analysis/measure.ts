import { usageSettings } from "../policy/settings.js";
import { code, listed } from "../prose.js";
import type { EnvironmentReport } from "../report/report.js";
import { readKubectlTop } from "../usage/kubectl-top.js";
import { measureWithPrometheus } from "../usage/prometheus.js";
import { PrometheusFailure } from "../usage/prometheus-client.js";
import {
  checkedSettings,
  PROMETHEUS_DEFAULTS,
  type PrometheusSettings,
  readClusterLabel,
} from "../usage/prometheus-settings.js";
import { quoted } from "../usage/promql.js";
import type { AnalysisRequest } from "./request.js";
import { changedObjects, groupByNamespace } from "./scope.js";
import type { AnalysisTarget } from "./sides.js";

export interface Measured {
  readonly targets: readonly AnalysisTarget[];
  readonly notes: readonly string[];
}

/** Gives each environment its usage: from Prometheus, and else from the file. A Prometheus that fails leaves a note. */
export async function measure(
  targets: readonly AnalysisTarget[],
  { usage, prometheus }: AnalysisRequest,
): Promise<Measured> {
  const measurement = usage && readKubectlTop(usage);
  const sampled = targets.map((target) => (isMeasured(target) ? { ...target, measurement } : target));
  return prometheus ? fromPrometheus(sampled, checkedSettings(prometheus)) : { targets: sampled, notes: [] };
}

function isMeasured({ policy, change }: AnalysisTarget): boolean {
  return usageSettings(policy, change.name).enabled;
}

async function fromPrometheus(targets: readonly AnalysisTarget[], settings: PrometheusSettings): Promise<Measured> {
  const label = settings.clusterLabel === undefined ? undefined : readClusterLabel(settings.clusterLabel);
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), settings.timeoutMs ?? PROMETHEUS_DEFAULTS.timeoutMs);
  const measured = [...targets];
  const notes: string[] = [];
  try {
    for (const [index, target] of targets.entries()) {
      const namespaces = isMeasured(target) ? namespacesToMeasure(target) : [];
      if (namespaces.length === 0) continue;
      const { cluster: name = target.change.name, cpuPercentile } = usageSettings(target.policy, target.change.name);
      const cluster = label && `${label.name}=${quoted(label.value ?? name)}`;
      const measurement = await measureWithPrometheus(
        settings,
        { namespaces, cluster, cpuPercentile, complete: target.everything },
        stop.signal,
      );
      if (measurement.readings.length > 0) measured[index] = { ...target, measurement };
      else
        notes.push(
          `Prometheus has no usage for ${listed(namespaces.map(code))}${cluster ? ` with ${code(cluster)}` : ""}.`,
        );
    }
  } catch (error) {
    if (!(error instanceof PrometheusFailure)) throw error;
    notes.push(`There is no advice from Prometheus, since ${error.message}. The other findings stand.`);
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
  return { targets: measured, notes };
}

function namespacesToMeasure({ change, everything }: AnalysisTarget): string[] {
  const manifests = everything ? change.head.manifests : changedObjects(change);
  return [...groupByNamespace(manifests).keys()].filter((name) => name !== null).sort();
}

/** What a reader must know to trust the advice, or to see why there is none. */
export function usageHints(environments: readonly EnvironmentReport[], { prometheus }: AnalysisRequest): string[] {
  const measured = environments.filter(({ usageSource, workloads }) => usageSource && workloads.length > 0);
  const matched = measured.flatMap(({ workloads }) =>
    workloads.filter(({ usage }) => usage).map(({ kind, namespace, name }) => `${kind}/${namespace}/${name}`),
  );
  if (measured.length > 0 && matched.length === 0) return ["No measured pod belongs to a workload in this report."];
  const toldApart = prometheus?.clusterLabel?.includes("=") === false;
  if (toldApart || new Set(matched).size === matched.length) return [];
  return [
    "The same usage was compared with several environments. In the policy, set `usage.enabled: false` for those that it does not come from.",
  ];
}
