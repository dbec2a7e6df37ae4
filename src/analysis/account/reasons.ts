import { syntaxOf } from "../../environments/account/file-roles.js";
import { READING_LIMITS } from "../../environments/account/syntax/setting.js";
import { setsPaths } from "../../environments/load-options.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { inMebibytes } from "../../limits.js";
import { isClusterSetting } from "../../platform/cluster-settings.js";
import type { Policy } from "../../policy/policy.js";
import { code } from "../../prose.js";
import type { Unmeasured } from "../../report/report.js";
import { named } from "../../rules/wording/phrases.js";

/** Why the account could not follow an edit to a figure, and in one line what would let it. */
export type Explanation = Pick<Unmeasured, "reason" | "cause" | "remedy">;

const BY_COMMAND = "To measure it, give `--render-command` a command that prints the manifests.";

export function notRead(file: string, policy: Policy): Explanation {
  const cause = { kind: "not-read" } as const;
  if (syntaxOf(file) !== "yaml") return { cause, reason: "Headroom renders nothing from it.", remedy: BY_COMMAND };
  return {
    cause,
    reason: setsPaths(policy) ? "It is outside the `paths` of the policy." : "No environment reads it.",
    remedy:
      "To measure it, list it under an environment's `paths` in the policy, after its chart if it holds values. If it is not deployed, list it under `ignore`.",
  };
}

export const TOO_LARGE: Explanation = {
  cause: { kind: "limit" },
  reason: `No environment reads it, and its edits were not read: it is over ${inMebibytes(READING_LIMITS.fileBytes)}, too deeply nested, or one of too many files.`,
  remedy: "If it is not deployed, list it under `ignore` in the policy.",
};

export const NOT_RENDERED: Explanation = {
  cause: { kind: "not-rendered" },
  reason: "The edit shows in nothing that is rendered with the known values, as when its part is switched off.",
  remedy:
    "To measure it, list the chart and the values that it is deployed with under an environment's `paths` in the policy.",
};

export const NOT_PRINTED: Explanation = {
  cause: { kind: "not-rendered" },
  reason: "The edit shows in nothing that the render command prints.",
  remedy: "If it is for another environment, give a `--render-command` for that one too.",
};

/** @param isKnownKind whether Headroom reads the object, though not this field of it */
export function uncounted(
  manifest: Manifest | Pick<Manifest, "kind" | "namespace" | "name">,
  isKnownKind = false,
): Explanation {
  const cause = { kind: "unknown-kind" } as const;
  const subject = `${code(manifest.kind)} ${named(manifest)}`;
  if (manifest.kind === "ConfigMap") {
    return { cause, reason: `${subject} holds sizes for whatever reads it, and those are not counted.` };
  }
  if (manifest.kind === "LimitRange") {
    const remedy = "To measure it, give the environment the `paths` of those workloads too, in the policy.";
    return { cause, reason: `${subject} sizes and bounds pods that are declared elsewhere.`, remedy };
  }
  if ("body" in manifest && isClusterSetting(manifest)) {
    const remedy = "If its pods are declared elsewhere, give the environment their `paths` too, in the policy.";
    return { cause, reason: `The edit to ${subject} moves no figure of the pods that are known here.`, remedy };
  }
  return {
    cause,
    reason: `The edit resizes ${subject} in a way that Headroom does not count.`,
    ...(!isKnownKind && { remedy: "If it makes pods, describe them under `kinds` in the policy." }),
  };
}
