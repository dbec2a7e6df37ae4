import { isDeepStrictEqual } from "node:util";
import type { ClusterReport, ClusterState, EnvironmentReport, Report } from "./report.js";

/** Whether there is a finding, a figure or a sizing edit to show. A gap alone is named by the check, and needs no comment. */
export function hasNews({ conclusion, environments, findings, sizingEdits = [] }: Report): boolean {
  return (
    conclusion === "failure" ||
    environments.some(movesFigures) ||
    findings.some(({ status }) => status !== "existing") ||
    sizingEdits.length > 0
  );
}

export function movesFigures({ namespaces, cluster }: EnvironmentReport): boolean {
  return namespaces.some(({ changed }) => changed) || (cluster !== null && nodesDiffer(cluster));
}

/** Whether the change adds, removes or resizes nodes, or moves how many there can be. */
export function nodesDiffer({ base, head }: ClusterReport): boolean {
  const size = (state: ClusterState | null): unknown => [state?.nodes, state?.mostNodes, state?.allocatable];
  return base !== null && !isDeepStrictEqual(size(base), size(head));
}
