import { groupFindings, isFresh } from "../../formats/finding-groups.js";
import { inEnvironments } from "../../formats/headline.js";
import type { Report, Severity } from "../../report/report.js";
import type { Annotation } from "../api/check-runs.js";
import { shortened } from "../text.js";

const LEVELS: Record<Severity, Annotation["annotation_level"]> = {
  error: "failure",
  warning: "warning",
  notice: "notice",
};
const LONGEST_TITLE = 255;
/** At three bytes each, within GitHub's 64 KB. */
const LONGEST_MESSAGE = 20_000;

/** One for each finding that the change causes, the most pressing first. */
export function annotationsOf({ findings }: Report): Annotation[] {
  return groupFindings(findings.filter(isFresh)).map(({ finding, environments }) => ({
    path: finding.file,
    start_line: finding.line,
    end_line: finding.line,
    annotation_level: LEVELS[finding.severity],
    title: shortened(`${finding.title}${inEnvironments(environments)}`.replaceAll("`", ""), LONGEST_TITLE),
    message: shortened(`${finding.message} ${finding.remedy} (${finding.rule})`.replaceAll("`", ""), LONGEST_MESSAGE),
  }));
}
