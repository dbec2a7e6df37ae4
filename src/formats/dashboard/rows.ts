import { type Measure, namespaceMeasures } from "../../analysis/measures/measures.js";
import type { Finding, NamespaceReport, Report, WorkloadReport, WorkloadState } from "../../report/report.js";
import { identity } from "../figures.js";
import { groupBy } from "../group-by.js";

interface Row {
  /** Of its detail on the page. It is never made of a name. */
  readonly id: string;
  readonly environment: string;
  readonly findings: readonly Finding[];
}

export interface WorkloadRow extends Row {
  readonly workload: WorkloadReport;
  readonly state: WorkloadState;
}

export interface NamespaceRow extends Row {
  readonly namespace: NamespaceReport;
  readonly measures: readonly Measure[];
  readonly workloads: readonly WorkloadRow[];
}

/** Each namespace of each environment, joined with its workloads and the findings on both. */
export function namespaceRows(report: Report): NamespaceRow[] {
  const findingsByEnvironment = groupBy(report.findings, ({ environment }) => environment);
  return report.environments.flatMap((environment, environmentIndex) => {
    const findings = findingsByEnvironment.get(environment.name) ?? [];
    const byNamespace = groupBy(findings, ({ object }) => object?.namespace);
    const shared = findings.filter(({ namespaces }) => namespaces);
    const byObject = groupBy(findings, ({ object }) => object && identity(object));
    const workloads = groupBy(environment.workloads, ({ namespace }) => namespace);
    const measures = namespaceMeasures(environment);

    return environment.namespaces.map((namespace, index): NamespaceRow => {
      const id = `namespace-${environmentIndex}-${index}`;
      const workloadRow = (workload: WorkloadReport, position: number): WorkloadRow[] =>
        workload.head
          ? [
              {
                id: `${id}-${position}`,
                environment: environment.name,
                findings: byObject.get(identity(workload)) ?? [],
                workload,
                state: workload.head,
              },
            ]
          : [];
      return {
        id,
        environment: environment.name,
        findings: [
          ...shared.filter((each) => each.namespaces?.includes(namespace.name)),
          ...(byNamespace.get(namespace.name) ?? []).filter((each) => !each.namespaces),
        ],
        namespace,
        measures: measures[index]?.measures ?? [],
        workloads: (workloads.get(namespace.name) ?? []).flatMap(workloadRow),
      };
    });
  });
}
