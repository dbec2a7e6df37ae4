import { isDeepStrictEqual } from "node:util";
import { typeOf } from "../../../kubernetes/classes.js";
import { readLimitRange } from "../../../kubernetes/limit-range.js";
import { withRangeDefaults } from "../../../kubernetes/limit-ranger.js";
import type { Manifest } from "../../../kubernetes/manifest.js";
import { withApiDefaults } from "../../../kubernetes/pod-resources.js";
import type { PodTemplate } from "../../../kubernetes/pod-template.js";
import { labelsIn } from "../../settings/selectors.js";
import { weaklyCached } from "../../settings/settings-kind.js";
import type { PodMutator } from "../pod-mutator.js";
import { type Effects, unknownEffects } from "../unknown-effects.js";
import { applyPatch, type ContainerPatch } from "./patch.js";
import { applies, generatingPolicies, namespaceSubject, POLICY_KINDS, policiesOver } from "./policy.js";

const rangesIn = weaklyCached((objects: readonly Manifest[]) =>
  objects.filter((each) => typeOf(each) === "/LimitRange").map(readLimitRange),
);

export const kyverno: PodMutator = {
  product: {
    name: "Kyverno",
    source: {
      repository: "kyverno/kyverno",
      version: "111e07b (2026-08-21)",
      files: [
        "pkg/engine/utils/match.go",
        "pkg/autogen/v1/autogen.go",
        "pkg/engine/mutate/patch/strategicPreprocessing.go",
        "charts/kyverno/values.yaml",
      ],
    },
    reads: [
      "`match` and `exclude` of a ClusterPolicy or Policy, and preconditions on `request.operation`.",
      "A `patchStrategicMerge` that sets containers' resources or adds a container, with the anchors `(name)`, `(image)` and `+()`, also inside a `foreach` over the containers.",
      "Auto-generated rules, which patch a workload's template before any default. A rule for pods alone comes after the LimitRange's defaults.",
      "A `generate` rule that gives namespaces a ResourceQuota or LimitRange from `data`.",
    ],
    assumes: [
      "A namespace that the change does not create has the generated object, unless `generateExisting` and `synchronize` make that certain.",
    ],
    omits: [
      "JSON patches, variables, other anchors and other preconditions. Such a rule that mentions `resources` turns a refusal into a warning that names it.",
      "What a rule does to `tolerations`, `nodeSelector` or `affinity`. A pod that finds no node is then a warning that names it.",
      "`clone`, generated data with variables, and a GeneratingPolicy, which are unmeasured. Such a LimitRange turns a refusal into a warning.",
      "Policy exceptions, added containers that state no resources, and rules that only validate.",
    ],
  },
  kinds: [...POLICY_KINDS, generatingPolicies],
  webhooks: /\.kyverno\.svc/,
  mutate(given, context) {
    const policies = policiesOver(context);
    const unknown: (Effects & { manifest: Manifest })[] = generatingPolicies
      .in(context.clusterObjects)
      .map(({ manifest, value }) => ({ manifest, resizes: value.hidesDefaults, moves: false }));
    if (policies.length + unknown.length === 0) return undefined;
    const { owner } = context;
    const isPod = owner.kind === "Pod";
    const pod = {
      kind: "Pod",
      name: isPod ? owner.name : undefined,
      labels: given.labels,
      annotations: given.annotations,
    };
    const workload = {
      kind: owner.kind,
      name: owner.name,
      labels: labelsIn(owner),
      annotations: labelsIn(owner, "annotations"),
    };
    const [ofTemplate, ofPod]: [ContainerPatch[], ContainerPatch[]] = [[], []];
    const origins = new Set<Manifest>();
    for (const { manifest, value } of policies) {
      for (const rule of value.rules) {
        if (rule.hidesDefaults && applies(rule, namespaceSubject(context), context) !== false)
          unknown.push({ manifest, resizes: true, moves: false });
        const resizes = rule.patches?.length !== 0;
        if (!resizes && !rule.moves) continue;
        const [toPod, toWorkload] = [applies(rule, pod, context), !isPod && applies(rule, workload, context)];
        if (toPod === false && toWorkload === false) continue;
        origins.add(manifest);
        const isDecided = toPod !== undefined && toWorkload !== undefined;
        unknown.push({ manifest, resizes: resizes && !(rule.patches && isDecided), moves: rule.moves });
        if (!rule.patches || !isDecided) continue;
        const forPods = toPod ? rule.patches.filter((patch) => !patch.ofTemplate) : [];
        ofPod.push(...forPods);
        if (value.autogen.includes(owner.kind)) ofTemplate.push(...forPods);
        if (toWorkload) ofTemplate.push(...rule.patches.filter((patch) => patch.ofTemplate));
      }
    }
    const effects = unknownEffects(unknown);
    if (origins.size === 0 && !effects) return undefined;
    const stored = ofTemplate.reduce(applyPatch, given);
    return {
      template: ofPod.length > 0 ? patchedAsPod(stored, ofPod, context.siblings) : stored,
      origins: [...origins],
      ...effects,
    };
  },
};

/** A webhook sees a pod after the API server's defaults and the LimitRanger's. */
function patchedAsPod(
  template: PodTemplate,
  patches: readonly ContainerPatch[],
  siblings: readonly Manifest[],
): PodTemplate {
  const defaulted = { ...template, ...withRangeDefaults(withApiDefaults(template), rangesIn(siblings)) };
  const patched = patches.reduce(applyPatch, defaulted);
  return isDeepStrictEqual(patched.containers, defaulted.containers) ? template : patched;
}
