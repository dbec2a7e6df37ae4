import { headline } from "../report/headline.js";
import { renderMarkdown } from "../report/markdown.js";
import { annotationsOf } from "./annotations.js";
import { ask, openChange } from "./change.js";
import { withCheckRun } from "./check-run.js";
import { isByApp, listComments, marker, markerOf, putComment } from "./comments.js";
import type { Job, PullRequestTask } from "./jobs.js";
import { currentPullRequest } from "./pull-request.js";
import type { AppWorkplace } from "./services.js";

/** The check run ends last, so one that is still open marks work that is still to do. */
export async function checkPullRequest(place: AppWorkplace, job: Job<PullRequestTask>): Promise<void> {
  const pull = await currentPullRequest(place, job.pull, job.seen);
  if (!pull.open) return;
  await withCheckRun(place, pull.head, `pull:${pull.number}`, async () => {
    const change = await openChange(place, pull);
    const { report } = await ask(place, change.comparison, { kind: "change" });
    const summary = renderMarkdown(report);
    const comments = await listComments(place, pull.number);
    const existing = comments.find((comment) => isByApp(comment, place.appId) && markerOf(comment, "report"));
    if (existing || report.affectsCapacity)
      await putComment(place, pull.number, existing, `${marker("report")}\n${summary}`);
    return { conclusion: report.conclusion, title: headline(report), summary, annotations: annotationsOf(report) };
  });
}
