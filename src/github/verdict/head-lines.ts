import type { Location } from "../../kubernetes/manifest.js";
import type { Finding, Report } from "../../report/report.js";
import type { Clone } from "../git/clone.js";
import { follow, hunksOf } from "../git/diff.js";
import type { Change } from "./change.js";

export interface ReportOnHead {
  readonly report: Report;
  linkTo(location: Location): string;
}

export function linkInto(clone: Clone, commit: string, { file, line }: Location): string {
  const path = file.split("/").map(encodeURIComponent).join("/");
  return `${clone.url.replace(/\.git$/, "")}/blob/${commit}/${path}#L${line}`;
}

/** The findings have the lines of the merge, which GitHub never shows. This gives them those of the head. */
export async function onHeadLines(clone: Clone, { pull, comparison }: Change, report: Report): Promise<ReportOnHead> {
  const standing = report.findings.filter(({ status }) => status !== "fixed");
  const files = [
    ...new Set(standing.flatMap(({ file, fix }) => [file, ...(fix?.edits ?? []).map((edit) => edit.file)])),
  ];
  const commits = [comparison.head, pull.head] as const;
  const hunks = await hunksOf(clone, commits, files, 0);
  const differs = files.length > 0 && comparison.head !== pull.head;
  const listing = ["diff-tree", "-r", "-z", "--name-only", "--no-renames", "--diff-filter=D", ...commits];
  const onlyInBase = new Set(differs ? (await clone.read(listing)).split("\0") : []);

  const placed = ({ file, line }: Location): { line: number; exact: boolean } => follow(hunks.get(file) ?? [], line);
  const moved = (finding: Finding): Finding => {
    if (finding.status === "fixed") return finding;
    const { fix } = finding;
    const applies = fix?.edits.every((edit) => placed(edit).exact);
    return {
      ...finding,
      line: placed(finding).line,
      fix: fix && applies ? { ...fix, edits: fix.edits.map((edit) => ({ ...edit, line: placed(edit).line })) } : null,
    };
  };
  const findings = report.findings.map(moved);
  const inHead = new Set(findings.flatMap(({ status, file, line }) => (status === "fixed" ? [] : `${line} ${file}`)));
  return {
    report: { ...report, findings },
    linkTo(location) {
      const isInHead = inHead.has(`${location.line} ${location.file}`) && !onlyInBase.has(location.file);
      return linkInto(clone, isInHead ? pull.head : comparison.base, location);
    },
  };
}
