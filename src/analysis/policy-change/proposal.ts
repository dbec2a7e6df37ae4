import { isDeepStrictEqual } from "node:util";
import { readNodesFile } from "../../cluster/nodes-file.js";
import type { Tree } from "../../files/tree.js";
import { InputError, orInputError } from "../../input-error.js";
import { findPolicyFile } from "../../policy/load.js";
import { namedFiles } from "../../policy/named-file.js";
import type { Policy, WrittenPolicy } from "../../policy/policy.js";
import { settingsFor } from "../../policy/settings.js";
import { code } from "../../prose.js";
import type { EnvironmentReport, Finding, Report } from "../../report/report.js";
import { policyUnmatched } from "../../rules/policy-unmatched.js";
import { analyse } from "../analyse.js";
import { mostPressingFirst } from "../finding-order.js";
import { conclude, isBlocking } from "../gate.js";
import type { AnalysisRequest } from "../request.js";
import { widened, withPathsOf } from "./stricter.js";

/** What the edited policy says of the whole repository, set against what the policy in force says. */
export type PolicyEffect =
  { readonly raised: readonly Finding[]; readonly dropped: readonly Finding[] } | { readonly whyUnknown: string };

const ONLY_DESCRIBED = "This comes from the change to the policy or its files, so it may be so in the cluster already.";

/** Of the policy and the files that it names, those that the change edits. */
export async function editedPolicyFiles(base: Tree, head: Tree, policies: readonly Policy[]): Promise<string[]> {
  const [before, after] = await Promise.all([base.list(), head.list()]);
  const sources = await Promise.all([base, head].map(findPolicyFile));
  const files = [...sources.flatMap((source) => source?.file ?? []), ...policies.flatMap((each) => namedFiles(each))];
  return [...new Set(files)].filter((file) => before.get(file)?.id !== after.get(file)?.id);
}

/** Judges a change by all that the policy in force demands, and by whatever files and gate the proposed one adds. */
export async function analyseInForce(request: AnalysisRequest, proposed: Policy): Promise<Report> {
  const policy = widened(request.policy, proposed);
  // The proposed policy's entries are the ones that must match, and `tightened` checks those.
  return analyse({ ...request, policy: { ...policy, rules: { ...policy.rules, [policyUnmatched.id]: "off" } } });
}

/**
 * Adds to that report what only the proposed policy finds. So a change can tighten its gate, and cannot loosen it.
 * Throws an InputError if the proposed policy would stop every later check.
 */
export async function tightened(
  report: Report,
  request: AnalysisRequest,
  written: WrittenPolicy,
): Promise<{ report: Report; effect: PolicyEffect }> {
  const [inForce, proposed] = [request.policy, written.policy];
  await validateNamedFiles(proposed, request.head);
  const strictest = widened(inForce, proposed);
  const before = await orInputError(analyse({ ...request, policy: strictest, everything: true }));
  const after = await analyse({
    ...request,
    // Until it is merged, a policy has no say in which hosts this process calls.
    policy: { ...withPathsOf(proposed, inForce), gate: strictest.gate, render: inForce.render },
    policyTree: request.head,
    written,
    // The new policy is not to blame for a repository that is too large to read whole under the old.
    everything: !(before instanceof InputError),
  });
  const standing = ({ findings }: Report): Finding[] => findings.filter(({ status }) => status !== "fixed");
  const known = new Map(before instanceof InputError ? [] : standing(before).map((each) => [each.id, each]));

  const added = standing(after).flatMap((finding) => {
    if (finding.status !== "existing") return finding;
    const earlier = known.get(finding.id);
    if (before instanceof InputError || BigInt(finding.magnitude) <= BigInt(earlier?.magnitude ?? -1)) return [];
    return blamedOnPolicy(finding, earlier ? "worsened" : "new", strictest, proposed);
  });
  const effect =
    before instanceof InputError
      ? { whyUnknown: before.message }
      : { raised: onlyIn(standing(after), standing(before)), dropped: onlyIn(standing(before), standing(after)) };
  return { report: withFindings(report, added, after, strictest), effect };
}

/** A check reads only the files of the environments that it reaches. */
async function validateNamedFiles(policy: Policy, head: Tree): Promise<void> {
  for (const file of namedFiles(policy)) {
    const bytes = await head.readFile(file);
    if (!bytes) throw new InputError(`The policy names ${code(file)}, and there is no such file.`);
    if (namedFiles(policy, ["nodes"]).includes(file)) readNodesFile({ file, bytes });
  }
}

/**
 * Lowering a pool or a quota that the policy already gave is a change like any other. Describing the cluster for the
 * first time, or recording it again, changes nothing in it, and so never blocks.
 */
function blamedOnPolicy(finding: Finding, status: Finding["status"], inForce: Policy, proposed: Policy): Finding {
  const [old, next] = [settingsFor(inForce, finding.environment), settingsFor(proposed, finding.environment)];
  const namespace = finding.object?.namespace ?? null;
  const isEdited = (a: unknown, b: unknown): boolean => a !== undefined && !isDeepStrictEqual(a, b);
  const lowersCeiling =
    (finding.rule === "unschedulable" && isEdited(old.nodePools, next.nodePools)) ||
    (finding.rule === "quota-exceeded" && isEdited(old.namespace(namespace).quota, next.namespace(namespace).quota));
  if (lowersCeiling) return { ...finding, status, blocking: isBlocking(finding.severity, status, inForce) };
  if (finding.severity !== "error") return { ...finding, status };
  return { ...finding, status, severity: "warning", message: `${finding.message} ${ONLY_DESCRIBED}` };
}

function onlyIn(findings: readonly Finding[], others: readonly Finding[]): Finding[] {
  const known = new Set(others.map(({ id, severity }) => `${id} ${severity}`));
  return findings.filter(({ id, severity }) => !known.has(`${id} ${severity}`));
}

/** @param source the report that the findings come from, for their figures */
function withFindings(report: Report, findings: readonly Finding[], source: Report, policy: Policy): Report {
  const own = new Map(report.findings.map((each) => [each.id, each]));
  const isFresh = ({ status }: Finding): boolean => status === "new" || status === "worsened";
  const added = findings.filter((finding) => {
    const same = own.get(finding.id);
    return !same || !isFresh(same) || (finding.blocking && !same.blocking);
  });
  if (added.length === 0) return report;

  const environments = new Map(report.environments.map((each) => [each.name, each]));
  for (const environment of source.environments) {
    const within = (list: readonly Finding[]): Finding[] =>
      list.filter((each) => each.environment === environment.name);
    if (within(added).length === 0 || within(report.findings).some(({ blocking }) => blocking)) continue;
    environments.set(environment.name, narrowed(environment, within(added)));
  }
  const all = [...new Map([...own, ...added.map((each) => [each.id, each] as const)]).values()].sort(mostPressingFirst);
  const { conclusion, notes } = conclude(all, report.unmeasured, policy);
  return {
    ...report,
    conclusion,
    affectsCapacity: true,
    environments: [...environments.values()],
    findings: all,
    notes: [...new Set([...notes, ...report.notes])],
  };
}

/** Only the namespaces that change, or that the findings are about. */
function narrowed({ cost: _, ...environment }: EnvironmentReport, findings: readonly Finding[]): EnvironmentReport {
  const named = new Set(findings.map(({ object }) => object?.namespace));
  const namespaces = environment.namespaces.filter(({ name, changed }) => changed || named.has(name));
  const isKept = ({ namespace }: { readonly namespace: string | null }): boolean =>
    namespaces.some(({ name }) => name === namespace);
  return {
    ...environment,
    namespaces,
    workloads: environment.workloads.filter(isKept),
    quotas: environment.quotas.filter(isKept),
  };
}
