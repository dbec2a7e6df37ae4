import { code, listed } from "../../prose.js";
import { sameMeaning } from "../equivalence.js";
import { Field } from "../field.js";
import { isObject, type JsonObject, valueAt, withValue } from "../manifest.js";
import { matches, readLabelSelector } from "../selector.js";
import { type Edit, editBetween, editOf, frozen, type RefusedEdit, type UpdateCheck } from "./refused-edit.js";

const TEMPLATE = ["spec", "template"];
const CLAIM_TEMPLATES = ["spec", "volumeClaimTemplates"];
const ORPHAN = "delete the StatefulSet with `--cascade=orphan` before the merge";

/** A controller whose selector misses its own pods was never admitted, so the next version is not an update. */
function wasAdmitted(body: JsonObject): boolean {
  const spec = Field.root(body).at("spec");
  const selector = readLabelSelector(spec.at("selector")) ?? [];
  return selector.length > 0 && matches(selector, spec.at("template", "metadata", "labels").textMap());
}

const selectorEdit = frozen(
  { "spec.selector": undefined },
  "A workload's selector cannot change",
  "give the workload a new name, so that it is created beside the old one",
);

/** Mirrors `ValidateDeploymentUpdate`, `ValidateDaemonSetSpecUpdate` and `ValidateReplicaSetUpdate`. */
export const checkSelector: UpdateCheck = (before, after) => {
  const edit = selectorEdit(before, after);
  return edit && wasAdmitted(before) ? edit : undefined;
};

/** Mirrors `ValidateStatefulSetUpdate`. */
export const checkStatefulSet: UpdateCheck = (before, after) => {
  const claims = claimTemplatesEdit(before, after);
  if (claims) {
    const way = `change the claims themselves and ${ORPHAN}`;
    return { ...claims, rule: "A StatefulSet's claim templates cannot change", way };
  }
  const selector = checkSelector(before, after);
  if (selector) return { ...selector, way: "delete the StatefulSet before the merge, which stops its pods" };
  const edit = editOf(before, after, { "spec.serviceName": "", "spec.podManagementPolicy": "OrderedReady" });
  const rule = "A StatefulSet's service and pod management policy cannot change";
  return edit && wasAdmitted(before) ? { ...edit, rule, way: ORPHAN } : undefined;
};

function claimTemplatesEdit(before: JsonObject, after: JsonObject): Edit | undefined {
  const stored = (body: JsonObject): unknown[] =>
    listAt(body, CLAIM_TEMPLATES).map((claim) =>
      withValue(
        { metadata: valueAt(claim, ["metadata"]), spec: valueAt(claim, ["spec"]) },
        ["spec", "volumeMode"],
        valueAt(claim, ["spec", "volumeMode"]) ?? "Filesystem",
      ),
    );
  const names = (claims: readonly unknown[]): string =>
    listed(
      claims.map((claim) => code(String(valueAt(claim, ["metadata", "name"])))),
      claims.length,
    ) || "none";
  const [was, is] = [stored(before), stored(after)];
  if (names(was) !== names(is)) return { path: CLAIM_TEMPLATES, what: `they go from ${names(was)} to ${names(is)}` };
  return editBetween(was, is, CLAIM_TEMPLATES);
}

/** Mirrors `ValidateJobSpecUpdate`. */
export const checkJob: UpdateCheck = (before, after) => {
  const spec = (body: JsonObject, key: string): unknown => valueAt(body, ["spec", key]);
  const template = valueAt(after, TEMPLATE);
  const edit =
    editBetween(
      spec(before, "suspend") === true ? resumable(valueAt(before, TEMPLATE), template) : valueAt(before, TEMPLATE),
      template,
      TEMPLATE,
    ) ??
    completionsEdit(before, after) ??
    editOf(withPatternDefaults(before), withPatternDefaults(after), {
      "spec.completionMode": "NonIndexed",
      "spec.podFailurePolicy": undefined,
      "spec.backoffLimitPerIndex": undefined,
      "spec.managedBy": undefined,
      "spec.successPolicy": undefined,
      ...(spec(before, "manualSelector") === true && { "spec.selector": undefined }),
    });
  if (!edit) return undefined;
  const expires = Number.isInteger(spec(before, "ttlSecondsAfterFinished"));
  return {
    ...edit,
    rule: "A Job cannot be changed once it exists, even after it has finished",
    way: "give the Job a new name, or have the deployer replace it",
    doubt: expires ? "The update passes if `ttlSecondsAfterFinished` has removed the Job by then." : undefined,
  };
};

/** Mirrors `validatePodTemplateUpdate`: the old template, with what a suspended Job may take from the new one. */
function resumable(before: unknown, after: unknown): unknown {
  const paths = [
    ["metadata"],
    ["spec", "affinity", "nodeAffinity"],
    ...["nodeSelector", "tolerations", "schedulingGates"].map((key) => ["spec", key]),
    ...containerPaths(before, "resources"),
  ];
  return taking(before, after, paths);
}

/** Mirrors `SetDefaults_PodFailurePolicyOnPodConditionsPattern`. */
function withPatternDefaults(job: JsonObject): JsonObject {
  const rules = ["spec", "podFailurePolicy", "rules"];
  const paths = listAt(job, rules).flatMap((rule, at) =>
    listAt(rule, ["onPodConditions"]).map((_, index) => [...rules, at, "onPodConditions", index, "status"]),
  );
  return paths.reduce((body, path) => withValue(body, path, valueAt(body, path) || "True") as JsonObject, job);
}

/** Mirrors `validateCompletions`, after `SetDefaults_Job`. A field that neither version states keeps its stored value. */
function completionsEdit(before: JsonObject, after: JsonObject): Edit | undefined {
  const stated = (body: JsonObject, key: string): unknown => valueAt(body, ["spec", key]) ?? undefined;
  const [was, is] = [stated(before, "completions"), stated(after, "completions")];
  if (was === is) return undefined;
  const [hadParallelism, parallelism] = [stated(before, "parallelism") !== undefined, stated(after, "parallelism")];
  // It defaults to 1 only while there is no `parallelism`, and a stored Job has one until an update takes it away.
  const stored = was ?? (hadParallelism ? undefined : 1);
  const next = is ?? (hadParallelism && parallelism === undefined ? 1 : undefined);
  const isElastic = stated(after, "completionMode") === "Indexed" && next === (parallelism ?? 1);
  return isElastic ? undefined : editBetween(stored, next, ["spec", "completions"]);
}

/** Mirrors `ValidatePodUpdate`. */
export const checkPod: UpdateCheck = (before, after) => {
  const deadline = (body: JsonObject): number =>
    Number(valueAt(body, ["spec", "activeDeadlineSeconds"]) ?? Number.POSITIVE_INFINITY);
  const keeps = (from: JsonObject, to: JsonObject, key: string): boolean => {
    const entries = (body: JsonObject): unknown[] =>
      listAt(body, ["spec", key]).map((entry) => withValue(entry, ["tolerationSeconds"], undefined));
    return entries(from).every((entry) => entries(to).some((other) => sameMeaning(entry, other)));
  };
  const isGated = listAt(before, ["spec", "schedulingGates"]).length > 0;
  const mutable = [
    ...containerPaths(before, "image"),
    // The default follows the first image, and stays.
    ...containerPaths(before, "imagePullPolicy").filter((path) => !valueAt(before, path) || !valueAt(after, path)),
    ...(deadline(after) <= deadline(before) ? [["spec", "activeDeadlineSeconds"]] : []),
    ...(keeps(before, after, "tolerations") ? [["spec", "tolerations"]] : []),
    ...(keeps(after, before, "schedulingGates") ? [["spec", "schedulingGates"]] : []),
    ...(isGated
      ? [
          ["spec", "nodeSelector"],
          ["spec", "affinity", "nodeAffinity"],
        ]
      : []),
  ];
  const edit = editBetween(valueAt(taking(before, after, mutable), ["spec"]), after.spec, ["spec"]);
  return edit && podRefusal(edit, [before, after]);
};

/** What defaulting and admission write into a pod that leaves it out. */
const FILLED_IN = /^(resources|overhead|priority\w*|preemptionPolicy|serviceAccount\w*|nodeName|enableServiceLinks)$/;

function podRefusal(edit: Edit, versions: readonly JsonObject[]): RefusedEdit {
  const mayBeDefault =
    edit.path.some((step) => FILLED_IN.test(String(step))) &&
    versions.some((body) => valueAt(body, edit.path) === undefined);
  return {
    ...edit,
    rule: "Little but its images can change in a pod that exists",
    way: "give the pod a new name, or run it from a Deployment",
    doubt: mayBeDefault ? "The update passes if the cluster fills in that very value." : undefined,
  };
}

type Path = readonly (string | number)[];

function containerPaths(pod: unknown, field: string): Path[] {
  return ["containers", "initContainers"].flatMap((list) =>
    listAt(pod, ["spec", list]).map((_, index) => ["spec", list, index, field]),
  );
}

/** `before`, with the values that `after` has at the paths. */
function taking(before: unknown, after: unknown, paths: readonly Path[]): unknown {
  return paths.reduce((result, path) => withValue(result, path, valueAt(after, path)), before);
}

function listAt(root: unknown, path: Path): unknown[] {
  const list = valueAt(root, path);
  return Array.isArray(list) ? list.filter(isObject) : [];
}
