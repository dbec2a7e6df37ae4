import { globMatcher } from "../../files/globs.js";
import { itemsOf, textAt, textsAt } from "../../files/yaml/fields.js";
import type { IgnoredFields } from "../../kubernetes/apply-behaviour.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { pointerSteps, settingOf } from "../apply/policy.js";
import { specOf } from "../spec.js";

type Steps = readonly string[];

/** Mirrors `Normalize` of the ignore normalizer, and `normalizeTargetResources`, in Argo CD 3.6. */
export function ignoredDifferences(
  application: Manifest,
  syncOptions: readonly string[],
): (manifest: Manifest) => IgnoredFields[] {
  const isRespected = syncOptions.includes("RespectIgnoreDifferences=true");
  const isSyncedAlone = syncOptions.includes("ApplyOutOfSyncOnly=true");
  const rules = itemsOf(specOf(application), "ignoreDifferences").map(({ value }, index) => ({
    value,
    setting: settingOf(
      application,
      ["spec", "ignoreDifferences", index],
      isRespected
        ? "lists the field under `ignoreDifferences`, and respects that in a sync"
        : "lists the field under `ignoreDifferences`, so the edit starts no sync",
      isRespected
        ? "Make the same edit in the cluster, or take the field off that list."
        : "Sync it by hand, or take the field off that list.",
    ),
  }));
  return (manifest) =>
    rules
      .filter(({ value }) => concerns(value, manifest))
      .flatMap(({ value, setting }): IgnoredFields[] => {
        const { exact, partly } = pathsOfRule(value, manifest.body);
        const unknown = [...partly, ...textsAt(value, "managedFieldsManagers").map(mayBeOwnedBy)];
        const effect = isRespected ? "kept" : "starts-no-sync";
        const fields: IgnoredFields[] = [{ ...setting, paths: exact, effect, isSyncedAlone }];
        return isRespected && unknown.length > 0
          ? [...fields, { ...setting, paths: unknown, effect: "perhaps" }]
          : fields;
      });
}

/** Only the cluster knows which fields a manager owns. Of a workload's sizes, Kubernetes itself sets only the replicas. */
function mayBeOwnedBy(manager: string): Steps {
  return manager === "kube-controller-manager" ? ["spec", "replicas"] : [];
}

function concerns(rule: unknown, manifest: Manifest): boolean {
  const isLike = (key: "group" | "kind"): boolean => {
    const pattern = textAt(rule, key) ?? "";
    return (
      pattern === "*" ||
      pattern === manifest[key] ||
      (/^[\w.]*\*[\w.]*$/.test(pattern) && globMatcher([pattern])(manifest[key]))
    );
  };
  const isSame = (key: "name" | "namespace"): boolean => (textAt(rule, key) ?? manifest[key]) === manifest[key];
  return isLike("group") && isLike("kind") && isSame("name") && isSame("namespace");
}

/** The fields that a rule names in an object, and those of which it names some part that cannot be told. */
export function pathsOfRule(rule: unknown, body: unknown): { exact: Steps[]; partly: Steps[] } {
  const results = textsAt(rule, "jqPathExpressions").map((expression) => jqPaths(expression, body));
  return {
    exact: [
      ...textsAt(rule, "jsonPointers").map(pointerSteps),
      ...results.flatMap(({ paths, isWhole }) => (isWhole ? paths : [])),
    ],
    partly: results.flatMap(({ paths, isWhole }) => (isWhole ? [] : paths)),
  };
}

const JQ_STEP =
  /\s*(?:\|\s*)?(?:\.?\[\s*(?:"(?<quoted>[^"\\]*)"|(?<index>\d+)|(?<every>))\]|\."(?<dotted>[^"\\]*)"|\.(?<key>[A-Za-z_]\w*)|select\(\s*\.(?<field>[\w.]+)\s*(?<sign>[=!])=\s*"(?<wanted>[^"\\]*)"\s*\))\??/y;

/** Follows keys, indexes, `[]` and `select(.a == "b")`. It stops at any other part of jq. */
function jqPaths(expression: string, body: unknown): { paths: Steps[]; isWhole: boolean } {
  const text = expression.trim();
  let paths: Steps[] = [[]];
  for (let at = 0; at < text.length; at = JQ_STEP.lastIndex) {
    JQ_STEP.lastIndex = at;
    const groups = JQ_STEP.exec(text)?.groups;
    if (!groups) return { paths: text.slice(at).includes(",") ? [[]] : paths, isWhole: false };
    const { quoted, index, every, dotted, key, field, sign, wanted } = groups;
    paths = paths.flatMap((path) => {
      if (field) return (valueAt(body, [...path, ...field.split(".")]) === wanted) === (sign === "=") ? [path] : [];
      const steps =
        every === undefined ? [quoted ?? index ?? dotted ?? key ?? ""] : Object.keys(valueAt(body, path) ?? {});
      return steps.map((step) => [...path, step]);
    });
  }
  return { paths, isWhole: true };
}
