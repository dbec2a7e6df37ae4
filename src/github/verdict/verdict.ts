import { groupFindings } from "../../formats/finding-groups.js";
import { headline } from "../../formats/headline.js";
import { type Block, fold } from "../../formats/outline/blocks.js";
import { findingBlocks } from "../../formats/outline/findings.js";
import { code, counted, listed } from "../../prose.js";
import { hasNews } from "../../report/news.js";
import type { Conclusion, Finding, Report } from "../../report/report.js";
import type { ChangeAnswer } from "../analysis/questions.js";
import { shortened } from "../text.js";
import type { Acceptance } from "./acceptance.js";
import { type Blocker, blockersOf, covers } from "./blockers.js";

/** The engine's answer, with what only GitHub knows: acceptances, conflicts and edits to the policy. */
export interface Verdict {
  readonly conclusion: Conclusion;
  readonly title: string;
  /** What fails the gate, accepted or not. */
  readonly blockers: readonly Blocker[];
  /** What of that no one has accepted. */
  readonly unaccepted: readonly Blocker[];
  /** False when the check says all that there is to say. */
  readonly deservesComment: boolean;
  readonly report: Report;
  readonly above: readonly Block[];
  readonly below: readonly Block[];
}

export interface VerdictInputs {
  readonly acceptances: readonly Acceptance[];
  readonly conflicts: boolean;
  readonly notes: readonly string[];
}

const MOST_PREVIEWED = 10;
const MOST_ACCEPTANCES_SHOWN = 5;
export function verdictOf(answer: ChangeAnswer, { acceptances, conflicts, notes }: VerdictInputs): Verdict {
  const blockers = blockersOf(answer);
  const acceptanceOf = (blocker: Blocker): Acceptance | undefined =>
    acceptances.findLast((acceptance) => acceptance.blockers.some((accepted) => covers(accepted, blocker)));
  const unaccepted = blockers.filter((blocker) => !acceptanceOf(blocker));
  const used = [...new Set(blockers.flatMap((blocker) => acceptanceOf(blocker) ?? []))];
  const isAccepted = used.length > 0 && unaccepted.length === 0;
  const report = withoutAccepted(answer.report, used.length > 0 ? unaccepted : blockers);
  const record = used.slice(-MOST_ACCEPTANCES_SHOWN).map(({ user, reason }) => `${code(user)}: ${code(reason)}`);

  let { conclusion } = report;
  let title = headline(report);
  const above: Block[] = [];
  const below = policyBlocks(answer);
  if (isAccepted) {
    const text = `Accepted by ${listed([...new Set(used.map(({ user }) => code(user)))])}`;
    conclusion = report.unmeasured.some(({ partOfChange }) => partOfChange) ? "neutral" : "success";
    title = `${text.replaceAll("`", "")}: ${title}`;
    above.push({ type: "heading", tone: "good", text }, { type: "list", items: record });
  } else if (used.length > 0) {
    const count = counted(blockers.length - unaccepted.length, "finding");
    below.unshift({ type: "list", title: `${count} accepted, ${unaccepted.length} remaining`, items: record });
  }

  if (conflicts && report.affectsCapacity) {
    if (conclusion === "success") conclusion = "neutral";
    title = `${title} (the branch has conflicts)`;
    const text =
      "This branch has conflicts, so it was compared with the commit that it branched from. The figures may change once they are resolved.";
    below.push({ type: "paragraph", text });
  }

  const { preview, gate, policyFiles } = answer;
  if (preview && "error" in preview) {
    conclusion = gate.mode === "advisory" ? "neutral" : "failure";
    title = "This change breaks the policy";
    const text = `${shortened(preview.error, 2000)} Once merged, that would stop every check.`;
    above.unshift({ type: "heading", tone: "error", text: title }, { type: "paragraph", text });
  } else if (preview && !report.affectsCapacity) {
    title = "This change edits the policy, and the new policy is valid";
    const raised = "raised" in preview.effect ? preview.effect.raised : [];
    const foldsAnError = raised.some(({ severity }) => severity === "error");
    above.push({ type: "heading", tone: foldsAnError ? "warning" : "good", text: title });
  }

  return {
    conclusion,
    title,
    blockers,
    unaccepted,
    deservesComment: hasNews(report) || policyFiles.length > 0,
    report: isAccepted ? { ...report, conclusion: "neutral" } : report,
    above,
    below: [...below, ...notes.map((text): Block => ({ type: "note", text }))],
  };
}

/** While something still fails, that comes first and leads the report. */
function withoutAccepted(report: Report, unaccepted: readonly Blocker[]): Report {
  if (unaccepted.length === 0) return report;
  const ids = new Set(unaccepted.map(({ id }) => id));
  const findings = report.findings.map((finding) => ({ ...finding, blocking: ids.has(finding.id) }));
  return { ...report, findings: findings.sort((a, b) => Number(b.blocking) - Number(a.blocking)) };
}

function policyBlocks({ preview, policyFiles, gate, basePolicyError }: ChangeAnswer): Block[] {
  if (!preview || "error" in preview) return [];
  const { raised, dropped } = "whyUnknown" in preview.effect ? { raised: [], dropped: [] } : preview.effect;
  const settings = Object.entries(preview.gate).flatMap(([key, value]) => {
    const old = gate[key as keyof typeof gate];
    return old === value ? [] : `${code(`gate.${key}`)} goes from ${code(String(old))} to ${code(String(value))}.`;
  });
  const basis = basePolicyError
    ? `The base branch's version could not be used: ${shortened(basePolicyError, 2000)}`
    : "It must pass under both the old version and the new.";
  const effect =
    "whyUnknown" in preview.effect
      ? `Its effect could not be previewed: ${preview.effect.whyUnknown}`
      : `Once it is merged, an audit of the repository has ${counted(raised.length, "new finding")} and no longer reports ${dropped.length}.`;
  const shown = (findings: readonly Finding[]): Block[] =>
    findingBlocks(groupFindings(findings), MOST_PREVIEWED, false);
  return [
    {
      type: "paragraph",
      text: [`The change edits ${listed(policyFiles.map(code))}.`, basis, effect, ...settings].join(" "),
    },
    ...fold("What the new version finds", shown(raised)),
    ...fold("What it no longer finds", shown(dropped)),
  ];
}
