import { counted } from "../../prose.js";
import { type Finding, type Report, SEVERITIES, type Severity } from "../../report/report.js";
import { type FindingGroup, groupFindings } from "../finding-groups.js";
import { findingBlock } from "../outline/findings.js";
import { explained } from "../unmeasured-text.js";
import { type DataCell, dataTable, textCell } from "./data-table.js";
import { type Content, html, sentence } from "./html.js";
import type { Section } from "./page.js";

const WEIGHTS: Record<Severity, number> = { error: 3, warning: 2, notice: 1 };

export function findingSections({ findings, unmeasured }: Report): Section[] {
  const groups = groupFindings(findings);
  const parts = [...new Map(unmeasured.map((part) => [`${part.file} ${part.reason}`, part])).values()];
  const unmeasuredTable = dataTable<(typeof parts)[number]>(
    "what was not measured",
    [
      { title: "File", kind: "text", cell: ({ file }) => ({ show: html`<code>${file}</code>`, wide: true }) },
      { title: "Reason", kind: "text", cell: (part) => ({ show: sentence(explained(part)), wide: true }) },
    ],
    parts,
  );
  return [
    {
      title: "Findings",
      count: groups.length,
      guide: groups.length === 0 && "There are none.",
      body: findingTable(groups),
    },
    ...(unmeasuredTable
      ? [
          {
            title: "Not measured",
            count: parts.length,
            guide: "These are not counted in the figures above.",
            body: unmeasuredTable,
          },
        ]
      : []),
  ];
}

export function findingTable(groups: readonly FindingGroup[]): Content {
  return dataTable<FindingGroup>(
    "findings",
    [
      {
        title: "Severity",
        kind: "text",
        cell: ({ finding: { severity } }) => ({
          show: html`<span class="tag ${severity}">${severity}</span>`,
          sort: WEIGHTS[severity],
        }),
      },
      {
        title: "Finding",
        kind: "text",
        cell: (group) => {
          const { title = "", reason = "", remedy = "", location } = findingBlock(group, true);
          const show = html`
            <b>${sentence(title)}</b>
            <p>${sentence(reason)} ${sentence(remedy)}</p>
            <small>${location.file}:${location.line}</small>`;
          return { show, wide: true };
        },
      },
      { title: "Rule", kind: "text", cell: ({ finding }) => textCell(finding.rule) },
    ],
    groups,
  );
}

/** The count of the worst severity among the findings. */
export function worstCell(findings: readonly Finding[]): DataCell {
  const severity = SEVERITIES.find((each) => findings.some((finding) => finding.severity === each));
  if (!severity) return undefined;
  const { length } = findings.filter((finding) => finding.severity === severity);
  return {
    show: html`<span class="tag ${severity}">${counted(length, severity)}</span>`,
    sort: WEIGHTS[severity] - 1 / (length + 1),
  };
}
