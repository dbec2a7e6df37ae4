import type { Outcome, Replay, ReplayedCommit } from "../../analysis/replay/replay.js";
import { code, counted, listed } from "../../prose.js";
import type { Report } from "../../report/report.js";
import { groupFindings, isFresh } from "../finding-groups.js";
import { reportHeading } from "../headline.js";
import { type Block, fold, list, table } from "./blocks.js";
import { findingBlocks } from "./findings.js";

const MOST_OPEN_COMMITS = 8;
const MOST_FINDINGS = 3;
const LONGEST_SUBJECT = 60;

const WORDS: Readonly<Record<Outcome, { readonly label: string; readonly meaning: string }>> = {
  blocked: { label: "blocked", meaning: "the gate would have failed" },
  failed: { label: "could not run", meaning: "the check would have ended in an error" },
  measured: { label: "measured", meaning: "rendered and totalled" },
  read: { label: "read", meaning: "sizes were read from the edit, and not measured" },
  named: { label: "named", meaning: "named as unmeasured, with no figure" },
  quiet: { label: "no effect", meaning: "nothing that bears on capacity" },
};

/** The verdict, the counts, the commits behind them, and what to set. */
export function replayOutline({ counts, commits, advice, notes }: Replay): Block[] {
  const having = (outcome: Outcome): ReplayedCommit[] => commits.filter((commit) => commit.outcome === outcome);
  const outcomes = (Object.keys(WORDS) as Outcome[]).filter((outcome) => outcome !== "failed" || counts.failed > 0);
  const listOf = (outcome: Outcome, title: string): Block[] => {
    const lines = having(outcome).map((commit) => `${commitName(commit)}: ${detailOf(commit)}`);
    const rest = lines.slice(MOST_OPEN_COMMITS);
    return [
      ...list(lines.slice(0, MOST_OPEN_COMMITS), MOST_OPEN_COMMITS, title),
      ...fold(`${rest.length} more`, list(rest, rest.length)),
    ];
  };
  const [best, ...others] = advice.map(
    ({ setting, commits }) => `${setting} That bears on ${counted(commits, "commit")}.`,
  );
  return [
    headingOf(counts, commits.length),
    ...table<Outcome>(
      [
        { title: "outcome", align: "left", cell: (outcome) => WORDS[outcome].label },
        { title: "commits", cell: (outcome) => String(counts[outcome]) },
        { title: "meaning", align: "left", cell: (outcome) => WORDS[outcome].meaning },
      ],
      outcomes,
    ),
    ...having("blocked").flatMap((commit): Block[] => [
      {
        type: "paragraph",
        text: `Blocked: ${commitName(commit)}${commit.findings.length > 0 ? "" : `: ${commit.summary}`}`,
      },
      ...findingBlocks(groupFindings(commit.findings.filter(({ blocking }) => blocking)), MOST_FINDINGS, false),
    ]),
    ...listOf("failed", "Could not run"),
    ...listOf("measured", "Measured"),
    ...listOf("read", "Read from the edit"),
    ...listOf("named", "Named as unmeasured"),
    ...fold(`${counted(counts.quiet, "commit")} with no effect`, list(having("quiet").map(commitName), counts.quiet)),
    ...list(best ? [best] : [], 1, "What would help most"),
    ...fold(counted(others.length, "other setting"), list(others, others.length)),
    ...notes.map((text): Block => ({ type: "note", text })),
  ];
}

/** A check's heading, as it stands in the list of commits. */
export function verdictSentence(report: Report): string {
  return reportHeading(report, groupFindings(report.findings.filter(isFresh))).text;
}

function headingOf({ blocked, failed, read, named }: Replay["counts"], total: number): Block {
  const scope = total === 1 ? "the last commit" : `the last ${total} commits`;
  const text = `Headroom would have blocked ${blocked || "none"} of ${scope}`;
  if (blocked + failed > 0)
    return { type: "heading", tone: "warning", text: `${text}${failed > 0 ? `, and could not check ${failed}` : ""}` };
  if (read + named > 0)
    return { type: "heading", tone: "unknown", text: `${text}, and could not measure ${read + named}` };
  return { type: "heading", tone: "good", text };
}

function commitName({ id, subject }: ReplayedCommit): string {
  const letters = [...subject];
  return `${code(id.slice(0, 8))} ${code(letters.length > LONGEST_SUBJECT ? `${letters.slice(0, LONGEST_SUBJECT).join("")}…` : subject)}`;
}

function detailOf({ outcome, summary, sizingEdits, unmeasured }: ReplayedCommit): string {
  if (outcome === "named") return listed(unmeasured.map(code), 2);
  if (outcome !== "read") return summary;
  const value = (text: string | null): string => (text === null ? "none" : code(text));
  return listed(
    sizingEdits.map(
      ({ path, base, head }) => `${code(path.split(".").slice(-2).join("."))} ${value(base)} → ${value(head)}`,
    ),
    2,
  );
}
