import type { Report } from "../../report/report.js";
import { groupFindings, isFresh } from "../finding-groups.js";
import { reportHeading } from "../headline.js";
import { clusterSection } from "./clusters.js";
import { findingSections } from "./findings.js";
import { html, sentence } from "./html.js";
import { namespaceSection } from "./namespaces.js";
import { evictionSection, nodeSection } from "./nodes.js";
import { page } from "./page.js";
import { namespaceRows } from "./rows.js";
import { workloadSection } from "./workloads.js";

/** An audit as one page that works offline. `sourceName` is what was audited. */
export function renderDashboard(report: Report, sourceName: string, madeAt: Date): string {
  const { tone, text } = reportHeading(report, groupFindings(report.findings.filter(isFresh)));
  const namespaces = namespaceRows(report);
  const workloads = namespaces.flatMap((row) => row.workloads);
  const several = new Set(namespaces.map(({ environment }) => environment)).size > 1;
  const sources = new Set(report.environments.flatMap(({ usageSource }) => usageSource?.description ?? []));
  const summary = html`
    <p class="verdict ${tone}">${sentence(text)}</p>
    <p class="guide"><code>${sourceName}</code> as declared on ${madeAt.toISOString().slice(0, 16).replace("T", " at ")} UTC.${sources.size > 0 && ` Usage is from ${[...sources].join(", and ")}.`}</p>
    ${report.notes.map((note) => html`<p class="guide">${sentence(note)}</p>`)}`;
  const sections = [
    clusterSection(report),
    namespaceSection(namespaces, several),
    workloadSection(workloads, several),
    nodeSection(report),
    evictionSection(report),
  ].filter(({ count }) => count !== 0);
  return page("Capacity", summary, [...sections, ...findingSections(report)]);
}
