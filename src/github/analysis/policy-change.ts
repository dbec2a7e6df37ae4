import { analyse } from "../../analysis/analyse.js";
import { analyseInForce, editedPolicyFiles, tightened } from "../../analysis/policy-change/proposal.js";
import type { AnalysisRequest } from "../../analysis/request.js";
import type { SourceFile, Tree } from "../../files/tree.js";
import { InputError, orInputError } from "../../input-error.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { findPolicyFile, loadPolicy } from "../../policy/load.js";
import { FILE_KEYS } from "../../policy/named-file.js";
import type { Policy, WrittenPolicy } from "../../policy/policy.js";
import type { Report } from "../../report/report.js";
import type { ChangeAnswer } from "./questions.js";

type Sides = Omit<AnalysisRequest, "policy"> & { readonly base: Tree };

export async function policyOf(tree: Tree, defaults: SourceFile | undefined): Promise<WrittenPolicy> {
  const source = await findPolicyFile(tree);
  return { policy: await loadPolicy([defaults, source]), source };
}

/** Judges a change by the policy in force and by its own edits to the policy, and tells what those edits would do. */
export async function answerChange(
  sides: Sides,
  defaults: SourceFile | undefined,
  withPreview: boolean,
): Promise<ChangeAnswer> {
  const inForce = await orInputError(policyOf(sides.policyTree, defaults));
  const proposed = await orInputError(policyOf(sides.head, defaults));
  const valid = [inForce, proposed].flatMap((each) => (each instanceof InputError ? [] : each.policy));
  const policyFiles = await editedPolicyFiles(sides.base, sides.head, valid);
  const written = inForce instanceof InputError ? { policy: await loadPolicy([defaults]), source: undefined } : inForce;
  const { policy } = written;
  const proposal = policyFiles.length === 0 || proposed instanceof InputError ? undefined : proposed;
  const judge = (request: AnalysisRequest): Promise<Report> =>
    proposal ? analyseInForce(request, proposal.policy) : analyse(request);

  let request = { ...sides, policy, written };
  let report = inForce instanceof InputError ? inForce : await orInputError(judge(request));
  let basePolicyError: string | undefined;
  if (report instanceof InputError) {
    // A broken policy or nodes file fails every check, so the change that mends it must be able to pass.
    if (!proposal) throw report;
    basePolicyError = report.message;
    request = { ...request, policy: withFilesOf(proposal.policy, policy), policyTree: sides.head };
    report = await judge(request);
  }
  const answer = { report, gate: policy.gate, policyFiles, basePolicyError };
  if (!withPreview || policyFiles.length === 0) return answer;
  if (proposed instanceof InputError) return { ...answer, preview: { error: proposed.message } };
  const result = await orInputError(tightened(report, request, proposed));
  if (result instanceof InputError) return { ...answer, preview: { error: result.message } };
  return { ...answer, report: result.report, preview: { gate: proposed.policy.gate, effect: result.effect } };
}

/** The policy in force, with the nodes that the change proposes. */
function withFilesOf(proposed: Policy, inForce: Policy): Policy {
  const files = (from: unknown): object => Object.fromEntries(FILE_KEYS.map((key) => [key, valueAt(from, [key])]));
  const environments = Object.entries(inForce.environments ?? {}).map(([name, entry]) => [
    name,
    { ...entry, ...files(proposed.environments?.[name]) },
  ]);
  return {
    ...inForce,
    ...files(proposed),
    ...(inForce.environments && { environments: Object.fromEntries(environments) }),
  };
}
