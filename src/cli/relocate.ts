import { statSync } from "node:fs";
import { dirname, isAbsolute, posix, relative, sep } from "node:path";
import type { Report } from "../report/report.js";

/** The folder from which a report on `path` names its files. */
export function reportRoot(path: string): string {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ? dirname(path) : path;
}

/** The report with its files named from the working directory, if they lie below it. */
export function fromWorkingDirectory(report: Report, path: string): Report {
  const prefix = path === "-" ? "" : relative(".", reportRoot(path));
  if (prefix === "" || prefix.split(sep)[0] === ".." || isAbsolute(prefix)) return report;

  const move = <T extends { readonly file: string }>(item: T): T => ({
    ...item,
    file: posix.join(...prefix.split(sep), item.file),
  });
  return {
    ...report,
    findings: report.findings.map(({ fix, ...finding }) => ({
      ...move(finding),
      fix: fix && { ...fix, edits: fix.edits.map(move) },
    })),
    unmeasured: report.unmeasured.map(move),
  };
}
