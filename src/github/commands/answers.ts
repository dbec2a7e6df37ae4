import { renderFitMarkdown, renderMarkdown, renderNamespaceMarkdown } from "../../formats/markdown.js";
import { codeSpan, link } from "../../formats/markdown-text.js";
import { code } from "../../prose.js";
import { suggest } from "../../suggest.js";
import { acceptancesOn, appVoice } from "../app-comments.js";
import { assessPullRequest } from "../assess.js";
import { ask, openChange } from "../change.js";
import type { Comment } from "../comments.js";
import { findReport, summaryOf } from "../publish.js";
import type { PullRequest } from "../pull-request.js";
import type { AppWorkplace } from "../services.js";
import { renderHelp } from "./help.js";
import { type Command, meantVerb } from "./parse.js";

type Query = Extract<Command, { name: "check" | "namespace" | "what-if" | "fit" }>;

/** Answers a command about the repository as it would be after the merge. */
export async function answerQuery(
  place: AppWorkplace,
  query: Query,
  pull: PullRequest,
  comments: readonly Comment[],
): Promise<string> {
  if (query.name === "check") return verdictInBrief(place, pull, comments);
  const { comparison } = await openChange(place, pull);
  switch (query.name) {
    case "fit":
      return renderFitMarkdown(await ask(place, comparison, { kind: "fit", workload: query.workload }));
    case "what-if": {
      const { whatIf } = query;
      const words = [whatIf.workload, ...Object.entries(whatIf.settings).map((pair) => pair.join("="))].join(" ");
      const report = await ask(place, comparison, { kind: "what-if", whatIf });
      return `With ${codeSpan(words)} on top of this pull request:\n\n${renderMarkdown(report)}`;
    }
    case "namespace": {
      const { namespace } = query;
      const report = await ask(place, comparison, { kind: "everything" });
      const names = report.environments.flatMap(({ namespaces }) => namespaces.flatMap(({ name }) => name ?? []));
      if (names.includes(namespace)) return renderNamespaceMarkdown(report, namespace);
      const near = suggest(namespace, names);
      const ending = near ? `; did you mean ${code(near)}?` : (meantVerb(namespace) ?? ".");
      return renderHelp(`There is no namespace or command ${code(namespace)}${ending}`);
    }
  }
}

/** The whole report stands in one comment only. */
async function verdictInBrief(place: AppWorkplace, pull: PullRequest, comments: readonly Comment[]): Promise<string> {
  const assessment = await assessPullRequest(place, pull, acceptancesOn(place, pull));
  const summary = summaryOf(assessment);
  if (!assessment.verdict.deservesComment) return summary;
  const url = findReport(comments, appVoice(place))?.html_url;
  const report = url ? link("The report", url) : "The report";
  return `${summary.split("\n", 1)[0]}\n\n${assessment.stamp} ${report} has the figures.\n`;
}
