import type { Report } from "./report.js";

/** Whether there is a finding, a figure or a sizing edit to show. A gap alone is named by the check, and needs no comment. */
export function hasNews({ conclusion, environments, findings, sizingEdits = [] }: Report): boolean {
  return (
    conclusion === "failure" ||
    environments.some(({ namespaces }) => namespaces.some(({ changed }) => changed)) ||
    findings.some(({ status }) => status !== "existing") ||
    sizingEdits.length > 0
  );
}
