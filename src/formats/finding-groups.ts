import { code } from "../prose.js";
import type { Finding } from "../report/report.js";
import { qualifiedName } from "./figures.js";

/** One finding as it is shown: the most pressing of its copies, and every environment that has one. */
export interface FindingGroup {
  readonly finding: Finding;
  readonly environments: string[];
  /** The finding's own, less the object's namespace if the copies differ in that. */
  title: string;
  /** False when the copies have different figures. */
  alike: boolean;
}

/** Whether the change is to blame. */
export function isFresh({ status }: Finding): boolean {
  return status === "new" || status === "worsened";
}

/** Joins the findings that one line causes in several environments. The order is kept. */
export function groupFindings(findings: readonly Finding[]): FindingGroup[] {
  const groups: FindingGroup[] = [];
  const byCause = new Map<string, FindingGroup[]>();
  for (const finding of findings) {
    const { rule, severity, file, line, object, environment } = finding;
    const cause = JSON.stringify([rule, severity, isFresh(finding) || finding.status, file, line, object?.name]);
    const siblings = byCause.get(cause) ?? [];
    byCause.set(cause, siblings);

    // One line can cause two findings in one environment, say for CPU and for memory. Those stay apart.
    const open = siblings.filter((group) => !group.environments.includes(environment));
    const group =
      open.find((candidate) => candidate.finding.message === finding.message) ??
      open.find((candidate) => candidate.finding.title === finding.title) ??
      open[0];
    if (group) {
      group.environments.push(environment);
      const first = group.finding.object;
      if (first && first.namespace !== object?.namespace) {
        group.title = group.title.replace(code(qualifiedName(first)), () => code(first.name));
      }
      group.alike &&= group.finding.message === finding.message && group.finding.remedy === finding.remedy;
    } else {
      const created = { finding, title: finding.title, environments: [environment], alike: true };
      siblings.push(created);
      groups.push(created);
    }
  }
  return groups;
}
