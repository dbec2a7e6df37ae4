import { type CheckResult, completeRun, createRun, runsOn } from "../api/check-runs.js";
import { isInputError } from "../errors.js";
import { Superseded } from "../events/jobs.js";
import { couldNotRun } from "../publish/could-not-run.js";
import { type AppContext, deservesRetry } from "./app-context.js";
/**
 * Shows a check as running, does the work, and ends the check whatever happens.
 * @param externalId what is being checked, so that a re-run or a restart can find it again
 */
export async function withCheckRun(
  context: AppContext,
  commit: string,
  externalId: string,
  work: () => Promise<CheckResult>,
): Promise<void> {
  const id = await start(context, commit, externalId);
  try {
    await finish(context, id, await work());
  } catch (error) {
    if (deservesRetry(error, context)) throw error;
    await finish(context, id, unfinished(context, context.signal.aborted ? context.signal.reason : error));
  }
}

/** A run that an earlier attempt left open is taken over, unless it has annotations, which cannot be taken back. */
async function start(context: AppContext, commit: string, externalId: string): Promise<number> {
  const earlier = await runsOn(context, commit);
  const open = earlier.filter((run) => run.status !== "completed" && run.external_id === externalId);
  const reusable = open.find((run) => run === earlier[0] && !run.output?.annotations_count);
  for (const run of open) if (run !== reusable) await finish(context, run.id, SUPERSEDED);
  return reusable?.id ?? createRun(context, commit, externalId);
}

async function finish(context: AppContext, id: number, outcome: CheckResult): Promise<void> {
  await completeRun(context, id, outcome);
  context.log.info({ conclusion: outcome.conclusion }, "Check completed");
}

const SUPERSEDED: CheckResult = {
  conclusion: "cancelled",
  title: "Replaced by a newer run",
  summary: "The pull request or its base changed while this check was running.",
};

function unfinished({ log }: AppContext, error: unknown): CheckResult {
  if (error instanceof Superseded) return SUPERSEDED;
  if (!isInputError(error)) log.error({ err: error }, "The check could not run");
  return couldNotRun(error);
}
