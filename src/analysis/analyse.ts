import { POLICY_PATH } from "../policy/policy.js";
import { code } from "../prose.js";
import { movesFigures } from "../report/news.js";
import type { EnvironmentReport, Report } from "../report/report.js";
import { accountForChange } from "./account/change.js";
import { analyseEnvironment } from "./environment.js";
import { mostPressingFirst } from "./finding-order.js";
import { conclude } from "./gate.js";
import { measure, usageHints } from "./measure.js";
import { unmatchedEntries } from "./policy-change/unmatched.js";
import type { AnalysisRequest } from "./request.js";
import { loadRequest } from "./targets.js";
import { doubtUndeployed } from "./undeployed.js";
import { imagine } from "./what-if.js";

/** Compares two trees, or audits one. Paths in the report start at the trees' root. */
export async function analyse(request: AnalysisRequest): Promise<Report> {
  const { whatIf = [], policy } = request;
  const loaded = await loadRequest(request, whatIf.length > 0);
  const imagined = imagine(loaded.targets, whatIf);
  const measured = await measure(imagined.targets, request);
  const { scope } = loaded.repository;
  const results = measured.targets.map((target) => doubtUndeployed(analyseEnvironment(target), scope));
  const environments = results.flatMap(({ figures }) => figures ?? []);
  const { directory, isUntouched } = loaded.repository;
  const unmatched = whatIf.length > 0 || isUntouched ? [] : await unmatchedEntries(request, directory);
  const findings = [...unmatched, ...results.flatMap((result) => result.findings)].sort(mostPressingFirst);
  const { unmeasured, sizingEdits, changedFiles } = await accountForChange(request, scope, results);
  const { conclusion, notes } = conclude(findings, unmeasured, policy);
  return {
    schemaVersion: 1,
    conclusion,
    mode: request.base || whatIf.length > 0 ? "change" : "audit",
    affectsCapacity:
      environments.some(movesFigures) ||
      findings.some(({ status }) => status !== "existing") ||
      unmeasured.some(({ partOfChange }) => partOfChange) ||
      sizingEdits.some(({ movesNothing }) => !movesNothing),
    environments,
    findings,
    unmeasured,
    sizingEdits,
    changedFiles,
    silenced: results.flatMap((result) => result.silenced),
    notes: [
      ...new Set([
        ...notes,
        ...imagined.notes,
        ...results.flatMap((result) => result.notes),
        ...measured.notes,
        ...usageHints(environments, request),
        ...hints(environments),
      ]),
    ],
  };
}

/** What there was nothing to check against, and how to add it. */
function hints(environments: readonly EnvironmentReport[]): string[] {
  const running = environments.filter(({ workloads }) => workloads.length > 0);
  if (running.length === 0) return [];
  const noQuota = running.every(({ quotas }) => quotas.length === 0);
  const noNodes = running.every(({ cluster, nodePools }) => cluster === null && !nodePools);
  const nodes = "add `nodes:` with a file from `kubectl get nodes -o json`";
  const quota = "add a `quota:` under `namespaces:`";
  const lacking = noQuota && noNodes ? "quota or nodes" : noNodes ? "nodes" : "quota";
  const advice = [...(noNodes ? [nodes] : []), ...(noQuota ? [quota] : [])].join(", or ");
  const unnamed = running.some(({ workloads }) => workloads.some(({ namespace }) => namespace === null));
  return [
    ...(advice ? [`No ${lacking} to check against. In ${code(POLICY_PATH)}, ${advice}.`] : []),
    ...(unnamed ? ["Some workloads name no namespace, and are totalled together."] : []),
  ];
}
