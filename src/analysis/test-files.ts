import type { FileScope } from "../environments/account/file-scope.js";
import { asideFolderFinder } from "../environments/account/not-applied.js";
import { hasDeployer } from "../environments/account/rendered-unit.js";
import { setsPaths } from "../environments/load-options.js";
import type { EnvironmentResult } from "./environment.js";
import { isBlocking } from "./gate.js";

const DOUBT = "The file is among tests, and nothing says that it is deployed.";

/** Tests hold manifests that are wrong on purpose, so a fault among them is not certain to reach a cluster. */
export function doubtTestFiles(result: EnvironmentResult, { files, focus }: FileScope): EnvironmentResult {
  const { change, policy } = result.target;
  if (setsPaths(policy) || change.units?.some(hasDeployer)) return result;
  const asideFolderOf = asideFolderFinder(files.head, focus);
  const findings = result.findings.map((finding) => {
    if (finding.severity !== "error" || asideFolderOf(finding.file) !== "tests") return finding;
    const blocking = isBlocking("warning", finding.status, policy);
    return { ...finding, severity: "warning" as const, blocking, message: `${finding.message} ${DOUBT}` };
  });
  return { ...result, findings };
}
