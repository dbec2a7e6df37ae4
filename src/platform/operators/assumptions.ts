import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { UNSIZED } from "./containers.js";

/** A workload that is counted, and on which no error may rest. */
export function doubted(workload: Workload, sentence: string): Workload {
  const { template } = workload;
  const without: Partial<Workload> = {
    template: {
      ...template,
      containers: template.containers.map((container) => ({ ...container, ...UNSIZED })),
      podLevel: { ...template.podLevel, ...UNSIZED },
    },
    replicas: exactly(0),
    keptClaims: 0,
    auxiliary: true,
  };
  return { ...workload, assumption: { sentence, without } };
}

/** The pods of an object that its operator has been told to leave alone. They stay as they last were. */
export function unlessPaused(paused: boolean | undefined, workloads: Workload[]): Workload[] {
  if (!paused) return workloads;
  const sentence = "Its operator is paused for this object, so an edit takes effect only when it resumes.";
  return workloads.map((workload) => doubted({ ...workload, strategy: undefined }, sentence));
}
