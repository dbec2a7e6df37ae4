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
import type { Subject } from "./sides.js";

export interface Measured {
  readonly subjects: readonly Subject[];
  readonly notes: readonly string[];
}

/** Gives each environment its usage: from Prometheus, and else from the file. A Prometheus that fails leaves a note. */
export async function measure(subjects: readonly Subject[], { usage, prometheus }: AnalysisRequest): Promise<Measured> {
  const measurement = usage && readKubectlTop(usage);
  const sampled = subjects.map((subject) => (isMeasured(subject) ? { ...subject, measurement } : subject));
  return prometheus ? fromPrometheus(sampled, checkedSettings(prometheus)) : { subjects: sampled, notes: [] };
}

function isMeasured({ policy, change }: Subject): boolean {
  return usageSettings(policy, change.name).enabled;
}

async function fromPrometheus(subjects: readonly Subject[], settings: PrometheusSettings): Promise<Measured> {
  const label = settings.clusterLabel === undefined ? undefined : readClusterLabel(settings.clusterLabel);
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), settings.timeoutMs ?? PROMETHEUS_DEFAULTS.timeoutMs);
  const measured = [...subjects];
  const notes: string[] = [];
  try {
    for (const [index, subject] of subjects.entries()) {
      const namespaces = isMeasured(subject) ? namespacesToMeasure(subject) : [];
      if (namespaces.length === 0) continue;
      const { cluster: name = subject.change.name, cpuPercentile } = usageSettings(subject.policy, subject.change.name);
      const cluster = label && `${label.name}=${quoted(label.value ?? name)}`;
      const measurement = await measureWithPrometheus(
        settings,
        { namespaces, cluster, cpuPercentile, complete: subject.everything },
        stop.signal,
      );
      if (measurement.readings.length > 0) measured[index] = { ...subject, measurement };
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
  return { subjects: measured, notes };
}

function namespacesToMeasure({ change, everything }: Subject): string[] {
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
