import { isGitOpsObject } from "../deployers/gitops-objects.js";
import type { FileScope } from "../environments/account/file-scope.js";
import { asideFolderFinder } from "../environments/account/not-applied.js";
import { hasDeployer } from "../environments/account/rendered-unit.js";
import { setsPaths } from "../environments/load-options.js";
import type { Finding } from "../report/report.js";
import type { EnvironmentResult } from "./environment.js";
import { isBlocking } from "./gate.js";

const AMONG_TESTS = "The file is among tests, and nothing says that it is deployed.";
const RUN_ONCE =
  "No GitOps object of the repository deploys the file, so the Job may only be run once, as at bootstrap.";

/** Makes a warning of each error in a file that may never be applied to a running cluster. */
export function doubtUndeployed(result: EnvironmentResult, { files, focus }: FileScope): EnvironmentResult {
  const { change, policy } = result.target;
  if (setsPaths(policy) || change.units?.some(hasDeployer)) return result;
  const asideFolderOf = asideFolderFinder(files.head, focus);
  const doubtAbout = ({ file, rule, object }: Finding): string | undefined => {
    // Tests hold manifests that are wrong on purpose.
    if (asideFolderOf(file) === "tests") return AMONG_TESTS;
    if (rule !== "immutable-field" || object?.kind !== "Job") return undefined;
    const isApplied = change.head.manifests.some(({ applied }) => applied);
    return !isApplied && files.head.hasParsed(isGitOpsObject) ? RUN_ONCE : undefined;
  };
  const findings = result.findings.map((finding) => {
    const doubt = finding.severity === "error" && doubtAbout(finding);
    if (!doubt) return finding;
    const blocking = isBlocking("warning", finding.status, policy);
    return { ...finding, severity: "warning" as const, blocking, message: `${finding.message} ${doubt}` };
  });
  return { ...result, findings };
}
