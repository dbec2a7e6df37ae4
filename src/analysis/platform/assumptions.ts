import type { Footprint } from "../../footprint/footprint.js";
import type { Side } from "../../footprint/side.js";
import { Field } from "../../kubernetes/field.js";
import { validateResources } from "../../kubernetes/pod-validation.js";
import type { RuleId } from "../../rule-ids.js";
import { type Judged, namespacesOf } from "../compare.js";

// What the platform's products leave in doubt about a finding, in sentences.

/** These judge one pod alone, whatever else its namespace holds. */
const OF_ONE_POD: readonly RuleId[] = [
  "invalid-resources",
  "limit-range",
  "quota-requires-resources",
  "suspicious-quantity",
];
const OF_NODES: readonly RuleId[] = ["unschedulable", "peak-unschedulable", "node-loss", "limits-overcommit"];
const MOST_SENTENCES = 3;

export function isAboutNodes({ rule }: Judged): boolean {
  return OF_NODES.includes(rule.id);
}

export function subjectOf({ problem }: Judged, { footprints }: Side): Footprint | undefined {
  return footprints.find(({ ref }) => ref === problem.object);
}

export function assumesAnything({ footprints, namespaces, context }: Side): boolean {
  return (
    context.nodes?.doubt !== undefined ||
    footprints.some((footprint) => doubtsOf(footprint).length > 0) ||
    namespaces.some(({ name }) => context.generation.in(name).some(({ assumption }) => assumption))
  );
}

/** Why an error goes away without the assumptions. Empty where none of them can be the cause. */
export function assumptionsBehind(each: Judged, side: Side): string {
  const { context, footprints } = side;
  const subject = subjectOf(each, side);
  if (subject && isRefusedAsWritten(each, subject)) return "";
  const ofOnePod = OF_ONE_POD.includes(each.rule.id);
  const names = namespacesOf(each.problem);
  const generatedIn = (name: string | null): string[] =>
    context.generation
      .in(name)
      .flatMap(({ assumption, onlyTotals }) => (assumption && !(onlyTotals && ofOnePod) ? assumption : []));
  const near = footprints.filter((other) => (ofOnePod ? other === subject : names.includes(other.ref.namespace)));
  const ofNodes = [context.nodes?.doubt ?? []].flat();
  const likeliest = [...(isAboutNodes(each) ? ofNodes : []), ...near.flatMap(doubtsOf), ...names.flatMap(generatedIn)];
  if (likeliest.length > 0 || ofOnePod) return joined(likeliest);
  return joined([
    ...ofNodes,
    ...footprints.flatMap(doubtsOf),
    ...side.namespaces.flatMap(({ name }) => generatedIn(name)),
  ]);
}

/** The doubts that judging the least pod cannot show, since that pod has the same error. */
export function resizersBehind(each: Judged, side: Side): string {
  const subject = subjectOf(each, side);
  if (!subject) return "";
  const { mutations, pod, id } = subject;
  if (each.rule.id === "unschedulable" && each.problem.key === `${id} ` && !hasEligibleNode(subject, side))
    return joined(mutations.flatMap(({ unknownPlacement }) => unknownPlacement ?? []));
  const refusal = each.rule.id === "limit-range" && pod.refusals.find(({ key }) => each.problem.key.includes(key));
  if (!refusal) return "";
  // An injected container may be larger than its defaults say, and so meet a minimum or a ratio.
  const mayBeTooSmall = refusal.path.includes(-1) && !refusal.key.endsWith("/max");
  return joined(
    mutations.flatMap(({ unknownEffect, assumption }) => unknownEffect ?? ((mayBeTooSmall && assumption) || [])),
  );
}

function hasEligibleNode({ pod }: Footprint, { cluster }: Side): boolean {
  return Boolean(cluster?.nodes.largest.eligibility(pod.constraints.node).nodes.length);
}

/** The API server turns the workload itself away, before any webhook sees a pod of it. */
function isRefusedAsWritten({ rule, problem }: Judged, { manifest, workloadKind, workload }: Footprint): boolean {
  if (rule.id !== "invalid-resources" || manifest.kind === "Pod" || workload.assumption) return false;
  const written = workloadKind.read(Field.root(manifest.body)).find(({ part }) => part === workload.part);
  return written !== undefined && validateResources(written.template).some(({ key }) => problem.key.endsWith(key));
}

function doubtsOf({ mutations }: Footprint): string[] {
  return mutations.flatMap(({ assumption, unknownEffect }) =>
    [assumption, unknownEffect].filter((each) => each !== undefined),
  );
}

function joined(sentences: readonly string[]): string {
  return [...new Set(sentences)].slice(0, MOST_SENTENCES).join(" ");
}
