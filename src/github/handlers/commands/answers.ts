import { renderFitMarkdown, renderMarkdown, renderNamespaceMarkdown } from "../../../formats/markdown.js";
import { codeSpan, link } from "../../../formats/markdown-text.js";
import { code } from "../../../prose.js";
import { suggest } from "../../../suggest.js";
import type { Comment } from "../../api/comments.js";
import type { PullRequest } from "../../api/pull-requests.js";
import { type Command, suggestedCommand } from "../../events/parse-command.js";
import { reportsIn } from "../../publish/report-comment.js";
import { headingOf, summaryOf } from "../../publish/summary.js";
import { assessPullRequest } from "../../verdict/assess.js";
import { ask, openChange } from "../../verdict/change.js";
import { acceptancesOn, appAuthor } from "../app-comments.js";
import type { AppContext } from "../app-context.js";
import { renderHelp } from "./help.js";

type Query = Extract<Command, { name: "check" | "namespace" | "what-if" | "fit" }>;

/** Answers a command about the repository as it would be after the merge. */
export async function answerQuery(
  context: AppContext,
  query: Query,
  pull: PullRequest,
  comments: readonly Comment[],
): Promise<string> {
  if (query.name === "check") return verdictInBrief(context, pull, comments);
  const { comparison } = await openChange(context, pull);
  switch (query.name) {
    case "fit":
      return renderFitMarkdown(await ask(context, comparison, { kind: "fit", workload: query.workload }));
    case "what-if": {
      const { whatIf } = query;
      const words = [whatIf.workload, ...Object.entries(whatIf.settings).map((pair) => pair.join("="))].join(" ");
      const report = await ask(context, comparison, { kind: "what-if", whatIf });
      return `With ${codeSpan(words)} on top of this pull request:\n\n${renderMarkdown(report)}`;
    }
    case "namespace": {
      const { namespace } = query;
      const report = await ask(context, comparison, { kind: "everything" });
      const names = report.environments.flatMap(({ namespaces }) => namespaces.flatMap(({ name }) => name ?? []));
      if (names.includes(namespace)) return renderNamespaceMarkdown(report, namespace);
      const near = suggest(namespace, names);
      const ending = near ? `; did you mean ${code(near)}?` : (suggestedCommand(namespace) ?? ".");
      return renderHelp(`There is no namespace or command ${code(namespace)}${ending}`);
    }
  }
}

/** The whole report stands in one comment only. */
async function verdictInBrief(context: AppContext, pull: PullRequest, comments: readonly Comment[]): Promise<string> {
  const assessment = await assessPullRequest(context, pull, acceptancesOn(context, pull));
  if (!assessment.verdict.deservesComment) return summaryOf(assessment);
  const url = reportsIn(comments, appAuthor(context))[0]?.html_url;
  const report = url ? link("The report", url) : "The report";
  return `${headingOf(assessment.verdict)}\n${assessment.compared} ${report} has the figures.\n`;
}
