import { groupFindings, isFresh } from "../../formats/finding-groups.js";
import { reportHeading } from "../../formats/headline.js";
import { blocksToMarkdown, type MarkdownOptions, renderMarkdown } from "../../formats/markdown.js";
import { proseToMarkdown } from "../../formats/markdown-text.js";
import { optional, type RepositoryContext } from "../context.js";
import { MOST_BODY_BYTES } from "../text.js";
import type { Assessment, PullAssessment } from "../verdict/assess.js";
import { type CompetingPullRequest, findCompetingPullRequests } from "../verdict/competing-pull-requests.js";
import type { Verdict } from "../verdict/verdict.js";

/** For the marker, and for what a caller puts around the text. */
const SPARE_BYTES = 2000;

export function summaryOf({ verdict, linkTo, compared }: Assessment, hint = "", warning = ""): string {
  const footer = `<sub>${[compared, hint].join(" ").trim()}</sub>\n`;
  return renderVerdict(verdict, warning ? `${warning}\n${footer}` : footer, { linkTo });
}

export async function summaryWithCompetingPullRequests(
  context: RepositoryContext,
  assessment: PullAssessment,
  hint?: string,
): Promise<string> {
  const { change, verdict } = assessment;
  const competingPullRequests = await optional(context, "competing pull requests", () =>
    findCompetingPullRequests(context, change, verdict.report),
  );
  return summaryOf(assessment, hint, renderCompetingPullRequests(competingPullRequests ?? []));
}

/** The heading with which the summary opens. */
export function headingOf({ report, above }: Verdict): string {
  const { tone, text } = reportHeading(report, groupFindings(report.findings.filter(isFresh)));
  return blocksToMarkdown([above[0] ?? { type: "heading", tone, text }]);
}

/** The report gets the room that the rest leaves. */
function renderVerdict(verdict: Verdict, footer: string, options: MarkdownOptions = {}): string {
  const { report, above, below } = verdict;
  const [before, after] = [above, below].map((blocks) => (blocks.length > 0 ? blocksToMarkdown(blocks) : ""));
  const maxBytes =
    (options.maxBytes ?? MOST_BODY_BYTES) - SPARE_BYTES - Buffer.byteLength(`${before}${after}${footer}`);
  const middle = report.affectsCapacity || !before ? renderMarkdown(report, { ...options, maxBytes }) : "";
  return [before, middle, after, footer].filter(Boolean).join("\n");
}

/** The numbers are real references, so GitHub shows the link on the other pull request too. */
function renderCompetingPullRequests(competingPullRequests: readonly CompetingPullRequest[]): string {
  if (competingPullRequests.length === 0) return "";
  const items = competingPullRequests.map(
    ({ pull, consequence }) => `- If #${pull} merges first: ${proseToMarkdown(consequence)}`,
  );
  return `⚠️ **Other pull requests compete for the same capacity**\n\n${items.join("\n")}\n`;
}
