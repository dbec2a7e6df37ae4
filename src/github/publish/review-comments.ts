import { type FindingGroup, groupFindings, isFresh } from "../../formats/finding-groups.js";
import { blocksToMarkdown } from "../../formats/markdown.js";
import { codeSpan } from "../../formats/markdown-text.js";
import { findingBlock } from "../../formats/outline/findings.js";
import type { LineEdit, Location } from "../../kubernetes/manifest.js";
import type { Finding, Report } from "../../report/report.js";
import { marker } from "../api/comments.js";

/** One comment of a review. */
export interface ReviewComment {
  readonly path: string;
  readonly line: number;
  readonly body: string;
}

/** What a review says of one finding: one comment, and one more for each further line of its remedy. */
export interface FindingComments {
  /** The finding's id in each environment that has it. */
  readonly ids: readonly string[];
  readonly comments: readonly ReviewComment[];
}

export const FINDING_MARKER = "finding";
const LONGEST_EDIT = 2000;
const MOST_IDS = 100;

/** A notice is worth a reviewer's time only when it comes with an edit. */
export function reviewable({ findings }: Report): Finding[] {
  return findings.filter((finding) => isFresh(finding) && (finding.severity !== "notice" || finding.fix));
}

/** @param shown the text of a line of the diff. A comment on any other line would fail the whole review. */
export function commentsOn(
  findings: readonly Finding[],
  shown: (location: Location) => string | undefined,
): FindingComments[] {
  // Where git and YAML count lines differently, or bytes are not UTF-8, a suggestion would damage the file.
  const canSuggest = (edit: LineEdit): boolean => shown(edit) === edit.before && !edit.before.includes("\ufffd");
  const commentedLines = new Set<string>();
  return groupFindings(findings).flatMap((group) => {
    const place = `${group.finding.line} ${group.finding.file}`;
    // A warning on the line of a more pressing finding is mostly its echo.
    const isRepeat = commentedLines.has(place) && !group.finding.blocking;
    commentedLines.add(place);
    const ids = idsOf(group, findings);
    const comment = ({ file, line }: Location, ...parts: string[]): ReviewComment => ({
      path: file,
      line,
      body: [marker(FINDING_MARKER, group.finding.rule, ...ids), ...parts].join("\n"),
    });
    const text = blocksToMarkdown([findingBlock(group, true)]);
    const all = group.finding.fix?.edits ?? [];
    const edits = all.every(({ before, after }) => before.length + after.length <= LONGEST_EDIT) ? all : [];
    const [first, ...rest] = edits;

    if (first && edits.every(canSuggest)) {
      const partOf = `This goes with the suggestion at ${codeSpan(`${first.file}:${first.line}`)}.\n`;
      const comments = [
        comment(first, text, fenced("suggestion", first.after)),
        ...rest.map((edit) => comment(edit, partOf, fenced("suggestion", edit.after))),
      ];
      return { ids, comments };
    }
    if (isRepeat || shown(group.finding) === undefined) return [];
    return { ids, comments: [comment(group.finding, text, ...edits.map(asDiff))] };
  });
}

/** The group keeps only its first finding, so its siblings are found again by their line. */
function idsOf({ finding, environments }: FindingGroup, findings: readonly Finding[]): string[] {
  const alike = findings.filter(
    (other) => other.rule === finding.rule && other.file === finding.file && other.line === finding.line,
  );
  const siblings = environments.slice(1, MOST_IDS).flatMap((environment) => {
    const there = alike.filter((other) => other.environment === environment);
    return (there.find(({ title }) => title === finding.title) ?? there[0])?.id ?? [];
  });
  return [finding.id, ...siblings];
}

/** For an edit outside the diff, where GitHub allows no suggestion. */
function asDiff({ file, line, before, after }: LineEdit): string {
  const added = after.split("\n");
  const lines = [
    ...(added.includes(before) ? [] : [`-${before}`]),
    ...added.map((text) => `${text === before ? " " : "+"}${text}`),
  ];
  return `At ${codeSpan(`${file}:${line}`)}:\n${fenced("diff", lines.join("\n"))}`;
}

/** The fence is longer than any run of backticks inside it. */
function fenced(language: string, text: string): string {
  const fence = "`".repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `${fence}${language}\n${text}\n${fence}\n`;
}
