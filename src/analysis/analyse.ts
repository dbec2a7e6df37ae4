import { POLICY_PATH } from "../policy/policy.js";
import { code } from "../prose.js";
import { type EnvironmentReport, type Finding, type Report, SEVERITIES } from "../report/report.js";
import { RULE_IDS } from "../rule-ids.js";
import { analyseEnvironment } from "./environment.js";
import { conclude } from "./gate.js";
import { measure, usageHints } from "./measure.js";
import type { AnalysisRequest } from "./request.js";
import { loadRequest } from "./targets.js";
import { imagine } from "./what-if.js";

/** Compares two trees, or audits one. Paths in the report start at the trees' root. */
export async function analyse(request: AnalysisRequest): Promise<Report> {
  const { whatIf = [], policy } = request;
  const loaded = await loadRequest(request, whatIf.length > 0);
  const imagined = imagine(loaded.targets, whatIf);
  const measured = await measure(imagined.targets, request);
  const results = measured.targets.map(analyseEnvironment);
  const environments = results.flatMap(({ figures }) => figures ?? []);
  const findings = results.flatMap((result) => result.findings).sort(mostPressingFirst);
  const unmeasured = results.flatMap((result) => result.unmeasured);
  const { conclusion, notes } = conclude(findings, unmeasured, policy);
  return {
    schemaVersion: 1,
    conclusion,
    mode: request.base || whatIf.length > 0 ? "change" : "audit",
    affectsCapacity:
      environments.some(({ namespaces }) => namespaces.some(({ changed }) => changed)) ||
      findings.some(({ status }) => status !== "existing") ||
      unmeasured.some(({ partOfChange }) => partOfChange),
    environments,
    findings,
    unmeasured,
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

const STATUS_ORDER = { new: 0, worsened: 0, existing: 1, fixed: 2 };

function mostPressingFirst(a: Finding, b: Finding): number {
  const ruleOrder: readonly string[] = RULE_IDS;
  const place = ({ environment, object, id }: Finding): string =>
    `${environment}\n${object?.namespace}\n${object?.name}\n${id}`;
  return (
    STATUS_ORDER[a.status] - STATUS_ORDER[b.status] ||
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    ruleOrder.indexOf(a.rule) - ruleOrder.indexOf(b.rule) ||
    (place(a) < place(b) ? -1 : 1)
  );
}

/** What there was nothing to check against, and how to add it. */
function hints(environments: readonly EnvironmentReport[]): string[] {
  const running = environments.filter(({ workloads }) => workloads.length > 0);
  if (running.length === 0) return [];
  const noQuota = running.every(({ quotas }) => quotas.length === 0);
  const noNodes = running.every(({ cluster }) => cluster === null);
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
