import type { FileScope } from "../../environments/account/file-scope.js";
import type { EnvironmentResult } from "../environment.js";
import { toUnmeasured } from "../gap.js";
import type { AnalysisRequest } from "../request.js";
import type { Account } from "./account.js";
import { accountForSubmodules } from "./submodules.js";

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
  const account =
    open.length === 0
      ? { changedFiles: [], sizingEdits: [], unmeasured }
      : await (await import("./account.js")).accountFor(open, scope, results, policy);
  const submodules = await accountForSubmodules(scope);
  return {
    sizingEdits: account.sizingEdits,
    unmeasured: [...account.unmeasured, ...submodules.unmeasured],
    changedFiles: [...settled, ...account.changedFiles, ...submodules.changedFiles].sort((a, b) =>
      a.file < b.file ? -1 : 1,
    ),
  };
}
