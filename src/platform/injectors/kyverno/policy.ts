import { Field } from "../../../kubernetes/field.js";
import { type FieldPath, type Manifest, valueAt } from "../../../kubernetes/manifest.js";
import { code, listed } from "../../../prose.js";
import type { NamespaceContext } from "../../generators/object-generator.js";
import { checkQuotaSpec, checkRangeSpec } from "../../quotas/quota-spec.js";
import { type Decoded, type Decoding, selectiveKind, settingsKind } from "../../settings/settings-kind.js";
import { effectsMentionedIn } from "../unknown-effects.js";
import { type Answer, all, allowsAutogen, any, type Block, readBlock, type Subject, selects } from "./match.js";
import { type ContainerPatch, checkPatch, readPatch } from "./patch.js";

/** `PodControllers` in pkg/autogen/v1/autogen.go. */
const POD_CONTROLLERS = "DaemonSet,Deployment,Job,StatefulSet,ReplicaSet,ReplicationController,CronJob";
const AUTOGEN = "pod-policies.kyverno.io/autogen-controllers";
const OPERATION = /^\{\{\s*request\.operation\s*(\|\|\s*'\w*'\s*)?\}\}$/;
/** The chart's `resourceFilters`. */
const FILTERED_NAMESPACES = ["kube-system", "kube-public", "kube-node-lease"];

interface Generation {
  readonly kind: "ResourceQuota" | "LimitRange";
  readonly name: string;
  readonly namespace: string;
  readonly spec: unknown;
  readonly at: FieldPath;
  readonly synchronized: boolean;
  /** Whether namespaces that were there before the policy get the object, and follow its edits. */
  readonly reachesExisting: boolean;
}

export interface PolicyRule {
  readonly name: string;
  readonly match: Block;
  readonly exclude: Block;
  readonly preconditions: Answer;
  /** Undefined where it may set resources in a way that is not evaluated. */
  readonly patches: readonly ContainerPatch[] | undefined;
  /** Whether it may change which nodes a pod can use. */
  readonly moves: boolean;
  readonly generation: Generation | undefined;
  /** Whether it generates a LimitRange that could not be read, whose defaults may complete a pod. */
  readonly hidesDefaults: boolean;
}

/** Takes the rest of a sentence about a rule. */
type LeaveOut = (why: string) => void;

interface Policy {
  readonly rules: readonly PolicyRule[];
  /** The kinds of workload whose templates get the rules for pods too. */
  readonly autogen: readonly string[];
}

/** Most policies only validate, and bear on nothing here. */
function bearsOnCapacity({ body }: Manifest): boolean {
  const rules = valueAt(body, ["spec", "rules"]);
  const bears = (rule: unknown): boolean =>
    Object.values(effectsMentionedIn(valueAt(rule, ["mutate"]))).includes(true) ||
    generatedKinds(valueAt(rule, ["generate"])).length > 0;
  return Array.isArray(rules) && rules.some(bears);
}

const KIND = { reach: "cluster", searchText: "kyverno.io/v" } as const;

export const POLICY_KINDS = [
  selectiveKind({ ...KIND, type: "kyverno.io/ClusterPolicy", clusterWide: true }, bearsOnCapacity, readPolicy),
  selectiveKind({ ...KIND, type: "kyverno.io/Policy" }, bearsOnCapacity, readPolicy),
];

/** Its objects are CEL expressions, which are not evaluated. */
export const generatingPolicies = settingsKind(
  {
    type: "policies.kyverno.io/GeneratingPolicy",
    clusterWide: true,
    reach: "cluster",
    only: ({ body }) => generatedKinds(body.spec).length > 0,
  },
  (root, { unmeasured }) => {
    const kinds = [...new Set(generatedKinds(root.at("spec").value))];
    unmeasured.push(`an expression makes a ${listed(kinds)}, and is not evaluated.`);
    return { hidesDefaults: kinds.includes("LimitRange") };
  },
);

export function policiesOver({ namespace, clusterObjects }: NamespaceContext): Decoded<Policy>[] {
  if (FILTERED_NAMESPACES.includes(namespace.name ?? "")) return [];
  return POLICY_KINDS.flatMap((kind) => kind.in(clusterObjects)).filter(
    ({ manifest }) => manifest.kind === "ClusterPolicy" || manifest.namespace === namespace.name,
  );
}

export function namespaceSubject({ namespace: { name, labels, annotations } }: NamespaceContext): Subject {
  return { kind: "Namespace", name: name ?? undefined, labels, annotations };
}

export function applies(
  { match, exclude, preconditions }: PolicyRule,
  subject: Subject,
  context: NamespaceContext,
): Answer {
  const excluded = selects(exclude, subject, context);
  return all([selects(match, subject, context), excluded === undefined ? undefined : !excluded, preconditions]);
}

function readPolicy(root: Field, { unmeasured }: Decoding): Policy {
  const spec = root.at("spec");
  const fields = spec.at("rules").items();
  const everyRule = spec.at("generateExisting").flag() ?? spec.at("generateExistingOnPolicyUpdate").flag();
  const onlyFirst = spec.at("applyRules").string() === "One";
  const rules = fields.map((rule, index): PolicyRule => {
    const name = rule.at("name").string() ?? "";
    const preconditions = all([readPreconditions(rule.at("preconditions")), onlyFirst && index > 0 ? undefined : true]);
    const generate = rule.at("generate");
    const leaveOut: LeaveOut = (why) => unmeasured.push(`rule ${code(name)} ${why}`);
    const generation = readGeneration(generate, everyRule, leaveOut);
    return {
      name,
      match: readBlock(rule.at("match")),
      exclude: readBlock(rule.at("exclude")),
      preconditions,
      patches: readMutation(rule.at("mutate"), leaveOut),
      moves: effectsMentionedIn(rule.at("mutate").value).moves,
      generation,
      hidesDefaults: !generation && generatedKinds(generate.value).includes("LimitRange"),
    };
  });
  // Mirrors `CanAutoGen`.
  const isPossible =
    rules.every(({ match, exclude }) => allowsAutogen(match) && allowsAutogen(exclude)) &&
    !fields.some(
      (rule) => rule.at("generate").present || JSON.stringify(rule.at("mutate").value)?.includes('"patchesJson6902"'),
    );
  const controllers = root.at("metadata", "annotations", AUTOGEN).scalar() ?? "all";
  return { rules, autogen: isPossible ? (controllers === "all" ? POD_CONTROLLERS : controllers).split(",") : [] };
}

/** The API server does not look into patches and data, so a wrong type there is unmeasured, and no refusal. */
function isWellFormed({ value, path }: Field, check: (root: Field) => void, leaveOut: LeaveOut): boolean {
  const key = String(path.at(-1));
  const root = Field.root({ [key]: value });
  check(root.at(key));
  const flaws = root.refusals.filter(({ cause }) => cause !== "placeholder");
  for (const { message } of flaws) leaveOut(`cannot be read: ${message}`);
  return flaws.length === 0;
}

function readMutation(mutate: Field, leaveOut: LeaveOut): PolicyRule["patches"] {
  const loops = mutate.at("foreach").items();
  const merge = mutate.at("patchStrategicMerge");
  const merges = [merge, ...loops.map((loop) => loop.at("patchStrategicMerge"))];
  if (!merges.every((each) => isWellFormed(each, checkPatch, leaveOut))) return undefined;
  mutate.at("patchesJson6902").string();
  if (!effectsMentionedIn(mutate.value).resizes) return [];
  if (mutate.at("targets").present || mutate.at("patchesJson6902").present) return undefined;
  if (loops.length === 0) return readPatch(merge.value);
  const patches = loops.map((loop) => {
    const list = loop.at("list").string() ?? "";
    if (!effectsMentionedIn(loop.value).resizes) return [];
    return loop.at("preconditions").present ? undefined : readPatch(loop.at("patchStrategicMerge").value, list);
  });
  return patches.every((each) => each !== undefined) ? patches.flat() : undefined;
}

/** Which of the two kinds a rule or an expression names, alone or as in `v1/LimitRange`. */
function generatedKinds(value: unknown): string[] {
  return JSON.stringify(value)?.match(/(?<=["'/])(ResourceQuota|LimitRange)(?=\\?["'])/g) ?? [];
}

function readGeneration(generate: Field, everyRule: boolean | undefined, leaveOut: LeaveOut): Generation | undefined {
  const kind = generate.at("kind").string();
  const [name, namespace] = [generate.at("name").string() ?? "", generate.at("namespace").string() ?? ""];
  const spec = generate.at("data", "spec");
  const synchronized = generate.at("synchronize").flag() ?? false;
  const reachesExisting = (generate.at("generateExisting").flag() ?? everyRule ?? false) && synchronized;
  if (generatedKinds(generate.value).length === 0) return undefined;
  if ((kind !== "ResourceQuota" && kind !== "LimitRange") || !spec.present)
    leaveOut("clones its quota or LimitRange, or makes it in a loop, which is not followed.");
  else if (JSON.stringify(spec.value).includes("{{")) leaveOut(`fills in its ${kind} from variables.`);
  else if (isWellFormed(spec, kind === "LimitRange" ? checkRangeSpec : checkQuotaSpec, leaveOut))
    return { kind, name, namespace, spec: spec.value, at: spec.path, synchronized, reachesExisting };
  return undefined;
}

/** Only conditions on the operation are decided, for the creation of the object. */
function readPreconditions(field: Field): Answer {
  const decide = (condition: Field): Answer => {
    const operator = condition.at("operator").string() ?? "";
    if (!OPERATION.test(condition.at("key").text() ?? "")) return undefined;
    const isListed = [condition.at("value").value].flat().includes("CREATE");
    if (/^(Equals?|(Any|All)?In)$/.test(operator)) return isListed;
    return /^(NotEquals?|(Any|All)?NotIn)$/.test(operator) ? !isListed : undefined;
  };
  if (Array.isArray(field.value)) return all(field.items().map(decide));
  const anyOf = field.at("any").items().map(decide);
  return all([anyOf.length === 0 || any(anyOf), ...field.at("all").items().map(decide)]);
}
