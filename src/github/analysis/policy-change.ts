import { analyse } from "../../analysis/analyse.js";
import type { AnalysisRequest } from "../../analysis/request.js";
import { readNodesFile } from "../../cluster/nodes-file.js";
import type { SourceFile, Tree } from "../../files/tree.js";
import { InputError } from "../../input-error.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { findPolicyFile, loadPolicy } from "../../policy/load.js";
import { pathOfNamedFile } from "../../policy/named-file.js";
import type { Policy } from "../../policy/policy.js";
import { code } from "../../prose.js";
import type { Finding } from "../../report/report.js";
import type { ChangeAnswer, Preview } from "./questions.js";

type Sides = Omit<AnalysisRequest, "policy"> & { readonly base: Tree };

const FILE_KEYS = ["nodes", "snapshot"];

export async function policyOf(tree: Tree, defaults: SourceFile | undefined): Promise<Policy> {
  return loadPolicy([defaults, await findPolicyFile(tree)]);
}

/** Judges a change by the policy in force, and tells what its own edits to the policy would do. */
export async function answerChange(
  sides: Sides,
  defaults: SourceFile | undefined,
  withPreview: boolean,
): Promise<ChangeAnswer> {
  const inForce = await orInputError(policyOf(sides.policyTree, defaults));
  const proposed = await orInputError(policyOf(sides.head, defaults));
  const policyFiles = await editedFiles(sides, [inForce, proposed]);
  const policy = inForce instanceof InputError ? await loadPolicy([defaults]) : inForce;

  let request = { ...sides, policy };
  let report = inForce instanceof InputError ? inForce : await orInputError(analyse(request));
  let basePolicyError: string | undefined;
  if (report instanceof InputError) {
    // A broken policy or nodes file fails every check, so the change that mends it must be able to pass.
    if (policyFiles.length === 0 || proposed instanceof InputError) throw report;
    basePolicyError = report.message;
    request = { ...sides, policy: withFilesOf(proposed, policy), policyTree: sides.head };
    report = await analyse(request);
  }
  const answer = { report, gate: policy.gate, policyFiles, basePolicyError };
  if (!withPreview || policyFiles.length === 0) return answer;
  const preview = proposed instanceof InputError ? proposed : await orInputError(previewOf(request, proposed));
  return { ...answer, preview: preview instanceof InputError ? { error: preview.message } : preview };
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

async function orInputError<T>(work: Promise<T>): Promise<T | InputError> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

function namedFiles(policy: Policy, keys = FILE_KEYS): string[] {
  return [policy, ...Object.values(policy.environments ?? {})]
    .flatMap((settings) => keys.map((key) => valueAt(settings, [key])))
    .flatMap((file) => (typeof file === "string" ? pathOfNamedFile(file) : []));
}

async function editedFiles({ base, head }: Sides, policies: readonly (Policy | InputError)[]): Promise<string[]> {
  const [before, after] = await Promise.all([base.list(), head.list()]);
  const files = [
    ...(await Promise.all([base, head].map(findPolicyFile))).flatMap((source) => source?.file ?? []),
    ...policies.flatMap((policy) => (policy instanceof InputError ? [] : namedFiles(policy))),
  ];
  return [...new Set(files)].filter((file) => before.get(file)?.id !== after.get(file)?.id);
}

async function previewOf(request: AnalysisRequest, proposed: Policy): Promise<Preview> {
  const { head, policy } = request;
  // An audit reads only the files of environments that exist today.
  for (const file of new Set(namedFiles(proposed))) {
    const bytes = await head.readFile(file);
    if (!bytes) throw new InputError(`The policy names ${code(file)}, and there is no such file.`);
    if (namedFiles(proposed, ["nodes"]).includes(file)) readNodesFile({ file, bytes });
  }
  const audit = { ...request, base: null };
  const { gate } = proposed;
  const before = await orInputError(analyse(audit));
  // The new policy is not to blame for a repository that is too large to audit under the old.
  if (before instanceof InputError) return { gate, effect: { whyUnknown: before.message } };
  // Until it is merged, a policy has no say in which hosts this process calls.
  const after = await analyse({ ...audit, policy: { ...proposed, render: policy.render }, policyTree: head });
  const [raised, dropped] = [onlyIn(after.findings, before.findings), onlyIn(before.findings, after.findings)];
  return { gate, effect: { raised, dropped } };
}

function onlyIn(findings: readonly Finding[], others: readonly Finding[]): Finding[] {
  const known = new Set(others.map(({ id, severity }) => `${id} ${severity}`));
  return findings.filter(({ id, severity }) => !known.has(`${id} ${severity}`));
}
