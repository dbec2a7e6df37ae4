import { counted } from "../../prose.js";
import type { Finding, Report } from "../../report/report.js";
import { RULES } from "../../rules/index.js";
import { marker, markerOf } from "../api/comments.js";
import type { RepositoryContext } from "../context.js";
import { CONTEXT_LINES, hunksOf, textAt } from "../git/diff.js";
import { shortId } from "../text.js";
import type { Change } from "../verdict/change.js";
import { commentsOn, FINDING_MARKER, type FindingComments, reviewable } from "./review-comments.js";

interface PostedComment {
  readonly id: number;
  readonly path: string;
  readonly line?: number;
  readonly body: string;
  readonly rule: string;
  readonly ids: readonly string[];
}

/** For one push. Each comment counts toward GitHub's limit on new content, and the report has every finding. */
const MOST_FINDINGS = 20;
const MOST_EDITS = 40;

/**
 * Comments on what is new, and edits earlier comments to say what became of their findings.
 * Resolving a thread would need the right to write to the repository.
 * @param author the login under which the earlier comments were written
 */
export async function review(
  context: RepositoryContext,
  change: Change,
  report: Report,
  author?: string,
): Promise<void> {
  const { github, repo, clone } = context;
  const { number: pull_number, head } = change.pull;
  const findings = reviewable(report);
  const files = new Set(findings.flatMap(({ file, fix }) => [file, ...(fix?.edits ?? []).map((edit) => edit.file)]));
  const hunks = await hunksOf(clone, [change.mergeBase, head], [...files], CONTEXT_LINES);
  const wanted = commentsOn(findings, ({ file, line }) => textAt(hunks.get(file) ?? [], line));
  const posted = await postedComments(context, pull_number, author);

  const said = new Set(posted.flatMap(({ ids }) => ids));
  // Counting those that stand keeps a re-run from posting the next twenty.
  const fresh = wanted.slice(0, MOST_FINDINGS).filter(({ ids }) => !ids.some((id) => said.has(id)));
  if (fresh.length > 0) {
    await github.rest.pulls.createReview({
      ...repo,
      pull_number,
      commit_id: head,
      event: "COMMENT",
      body: `Headroom has ${counted(fresh.length, "new finding")} on these lines. The full report is in its comment on this pull request.`,
      comments: fresh.flatMap(({ comments }) => comments.map((comment) => ({ ...comment, side: "RIGHT" }))),
    });
  }

  const edits = posted.flatMap((comment) => {
    const body = settled(comment, report, head) ?? refreshed(comment, wanted);
    return body && body.trim() !== comment.body.trim() ? { comment_id: comment.id, body } : [];
  });
  for (const edit of edits.slice(0, MOST_EDITS)) await github.rest.pulls.updateReviewComment({ ...repo, ...edit });
}

async function postedComments(
  { github, repo }: RepositoryContext,
  pull_number: number,
  author?: string,
): Promise<PostedComment[]> {
  const comments = await github.paginate(github.rest.pulls.listReviewComments, { ...repo, pull_number, per_page: 100 });
  return comments.flatMap((comment) => {
    const [rule, ...ids] = markerOf(comment, FINDING_MARKER) ?? [];
    return rule && comment.user?.login === author ? { ...comment, rule, ids } : [];
  });
}

/** The new text of a comment whose finding is gone. */
function settled({ ids, rule, path, body }: PostedComment, report: Report, head: string): string | undefined {
  const standing = report.findings.filter(({ status }) => status === "new" || status === "worsened");
  if (standing.some(({ id }) => ids.includes(id))) return undefined;
  // In a file that could not be read, it is only out of sight.
  const unread = [...standing.filter((finding) => finding.rule === "invalid-manifest"), ...report.unmeasured];
  if (rule !== "invalid-manifest" && unread.some(({ file }) => file === path)) return undefined;

  const isWorse = ({ rule: other }: Finding): boolean =>
    RULES.some(({ id, supersedes }) => id === other && supersedes?.some((milder) => milder === rule));
  const news = standing.some(isWorse) ? "Replaced by a more serious finding in" : "✅ Fixed in";
  const text = body.slice(body.indexOf("\n") + 1).replace(/^(`{3,})suggestion$/m, "$1yaml");
  return `${marker("settled")}\n${news} ${shortId(head)}.\n\n<details><summary>Original comment</summary>\n\n${text}\n\n</details>`;
}

/** Today's figures, for a comment that still stands on the right line. */
function refreshed({ ids, path, line }: PostedComment, wanted: readonly FindingComments[]): string | undefined {
  const same = wanted.find((each) => each.ids.some((id) => ids.includes(id)));
  return same?.comments.find((comment) => comment.path === path && comment.line === line)?.body;
}
