import type { FileScope } from "../../environments/account/file-scope.js";
import type { EnvironmentResult } from "../environment.js";
import { toUnmeasured } from "../gap.js";
import type { AnalysisRequest } from "../request.js";
import type { Account } from "./account.js";

/** An audit has no changed files. The readers of edits are loaded only for a change to a file that could size something. */
export async function accountForChange(
  { base, policy, written }: AnalysisRequest,
  scope: FileScope,
  results: readonly EnvironmentResult[],
): Promise<Account> {
  const unmeasured = results.flatMap(({ gaps }) => gaps.map(toUnmeasured));
  if (!base) return { changedFiles: [], sizingEdits: [], unmeasured };
  const { triage } = await import("./triage.js");
  const { settled, open } = triage(scope, [policy, written?.policy ?? policy]);
  if (open.length === 0) return { changedFiles: settled, sizingEdits: [], unmeasured };

  const { accountFor } = await import("./account.js");
  const account = await accountFor(open, scope, results, policy);
  return {
    ...account,
    changedFiles: [...settled, ...account.changedFiles].sort((a, b) => (a.file < b.file ? -1 : 1)),
  };
}
