import { isAmongDocs, isNeverDeployed } from "../../environments/account/file-roles.js";
import type { FileScope } from "../../environments/account/file-scope.js";
import { asideFolderFinder, isFixture } from "../../environments/account/not-applied.js";
import { changedPaths } from "../../files/files.js";
import { baseName, isWithin } from "../../files/paths.js";
import { namedFiles, pathOfNamedFile } from "../../policy/named-file.js";
import { POLICY_PATH, type Policy } from "../../policy/policy.js";
import type { ChangedFile } from "../../report/report.js";

export interface Triage {
  /** The files whose path says what they are. */
  readonly settled: ChangedFile[];
  /** Those whose edits must be read. */
  readonly open: string[];
}

/** Sorts the changed files without opening any. */
export function triage({ files, focus, isIgnored, isRead }: FileScope, policies: readonly Policy[]): Triage {
  const ofPolicy = new Set([POLICY_PATH, ...policies.flatMap((policy) => namedFiles(policy).map(pathOfNamedFile))]);
  const asideFolderOf = asideFolderFinder(files.head, focus);
  const statusOf = (path: string): ChangedFile["status"] | undefined => {
    if (isIgnored(path)) return "ignored";
    if (ofPolicy.has(path)) return "measured";
    if (isRead(path)) return undefined;
    // A lone folder named `test` may be a stage after all.
    const isAside = asideFolderOf(path) !== undefined && !/\/test\//.test(path);
    return isNeverDeployed(path === focus ? baseName(path) : path.slice(focus.length)) ||
      isFixture(path, focus) ||
      isAside ||
      isAmongDocs(path, files.head.listing)
      ? "unrelated"
      : undefined;
  };
  const result: Triage = { settled: [], open: [] };
  for (const file of changedPaths(files, (path) => isWithin(path, focus) || isRead(path))) {
    const status = statusOf(file);
    if (status) result.settled.push({ file, status });
    else result.open.push(file);
  }
  return result;
}
