import type { Finding, Report } from "../report/report.js";

/** The report with every file named anew. */
export function mapFiles(report: Report, rename: (file: string) => string): Report {
  const moved = <T extends { readonly file: string }>(item: T): T => ({ ...item, file: rename(item.file) });
  const movedFinding = <T extends Finding>(finding: T): T => ({
    ...moved(finding),
    fix: finding.fix && { ...finding.fix, edits: finding.fix.edits.map(moved) },
  });
  return {
    ...report,
    findings: report.findings.map(movedFinding),
    silenced: report.silenced.map(movedFinding),
    unmeasured: report.unmeasured.map((part) => ({
      ...moved(part),
      ...(part.declaredIn && { declaredIn: rename(part.declaredIn) }),
    })),
    sizingEdits: report.sizingEdits?.map(moved),
    changedFiles: report.changedFiles?.map(moved),
    environments: report.environments.map((each) => ({
      ...each,
      workloads: each.workloads.map(moved),
      quotas: each.quotas.map(moved),
    })),
  };
}
