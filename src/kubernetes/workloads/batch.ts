import { Cron } from "croner";
import type { Field } from "../field.js";
import { readPodTemplate } from "../pod-template.js";
import { exactly, type Replicas, type Workload } from "./workload.js";

/** With no deadline nothing bounds the overlap. Two stands for a run that is still going when the next begins. */
const RUNS_WITHOUT_DEADLINE = 2;
const SCHEDULE_SAMPLE = { runs: 100, from: new Date("2024-01-01T00:00:00Z") };

export function jobs(spec: Field, runs: Replicas): Workload {
  spec.watchFor(["parallelism", "completions", "template"]);
  const parallelism = spec.at("parallelism").count() ?? 1;
  const pods =
    spec.at("suspend").value === true ? 0 : Math.min(parallelism, spec.at("completions").count() ?? parallelism);
  return {
    template: readPodTemplate(spec.at("template")),
    revision: spec.at("template").value,
    replicas: { min: pods * runs.min, max: pods * runs.max },
    replicasPath: spec.at("parallelism").path,
    finishes: true,
  };
}

export function readJob(root: Field): Workload[] {
  return [jobs(root.at("spec"), exactly(1))];
}

export function readCronJob(root: Field): Workload[] {
  const spec = root.at("spec");
  const runs = { min: 0, max: spec.at("suspend").value === true ? 0 : concurrentRuns(spec) };
  return [{ ...jobs(spec.at("jobTemplate", "spec"), runs), creates: { "jobs.batch": runs } }];
}

function concurrentRuns(spec: Field): number {
  if ((spec.at("concurrencyPolicy").text() || "Allow") !== "Allow") return 1;
  const deadline = Number(spec.at("jobTemplate", "spec", "activeDeadlineSeconds").text());
  const interval =
    Number.isSafeInteger(deadline) && deadline > 0 ? shortestInterval(spec.at("schedule").text() ?? "") : undefined;
  return interval ? Math.ceil(deadline / interval) : RUNS_WITHOUT_DEADLINE;
}

/** In seconds. Undefined for a schedule that cannot be read. */
function shortestInterval(schedule: string): number | undefined {
  try {
    const runs = new Cron(schedule, { utcOffset: 0 }).nextRuns(SCHEDULE_SAMPLE.runs, SCHEDULE_SAMPLE.from).map(Number);
    const gaps = runs.slice(1).map((time, index) => (time - (runs[index] ?? 0)) / 1000);
    return gaps.length > 0 ? Math.min(...gaps) : undefined;
  } catch {
    return undefined;
  }
}
