import { parseQuantity } from "../../kubernetes/quantity.js";
import { isEnvironmentName } from "../plain/folder-names.js";

export type Dimension = "replicas" | "cpu" | "memory" | "storage" | "other";

/** What a setting sizes, to judge by its keys and its value. */
export interface Sizing {
  readonly dimension: Dimension;
  readonly bound?: "request" | "limit" | "min" | "max";
  /** False where an application's own settings could look the same, as with `workers: 4` or `memory_limit: 1G`. */
  readonly unmistakable: boolean;
}

const oneOf = (words: string): ReadonlySet<string> => new Set(words.split(" "));

const REQUEST = oneOf("request requests req guarantee");
const LIMIT = oneOf("limit limits lim");
const CEILING = oneOf("quota quotas resourcequota hard");
/** They may follow the word that says what is sized: `memory.limit`, `PVC_SIZE_GB`, `replicaCount`. */
const QUALIFIERS = oneOf(
  "min max minimum maximum size count num number capacity default value amount total desired initial resource resources allowed with in mi gi mb gb mib gib cores millicores millis override int str",
);
const SUBJECTS: readonly (readonly [Dimension, ReadonlySet<string>])[] = [
  ["cpu", oneOf("cpu cpus vcpu vcpus")],
  ["memory", oneOf("memory mem ram")],
  ["storage", oneOf("storage volume volumes pvc pv persistence disk claim")],
  ["replicas", oneOf("replicas replica")],
  ["other", oneOf("gpu gpus")],
];
const AUTOSCALERS = oneOf("autoscaling autoscaler autoscale hpa keda scale scaling");
const MEMBERS = oneOf(
  "instances instance shards members workers pods pod nodes node parallelism servers brokers agents runners executors masters followers",
);
/** These are a number of pods only with a word such as `count`. */
const MEMBER = oneOf("worker shard member server broker agent runner executor master cluster");
const NOT_A_COUNT = oneOf("port timeout seconds ms lag delay interval period priority weight id factor version");
/** A word of the last key that makes it a threshold or a share, and no amount. */
const NOT_AN_AMOUNT = oneOf(
  "target utilization utilisation threshold percent percentage ratio average heap jvm direct",
);
/** Below these, the words mean something else: a schema, a metric, a topic's replicas. */
const OTHER_MATTERS =
  /^(status|openAPIV3Schema|triggers|thresholds?|alerts?|panels|topics?|kafkaTopics|KafkaTopic|storageClass(es)?|StorageClass|args|command)$/;
/** Kafka's, PostgreSQL's and Elasticsearch's copies of data. */
const OTHER_REPLICAS = /(^|[._-])(in[._-]?sync|topic)|(in|min|max)sync|^index[._]|number_of_replicas/i;
const CHARTS_OWN = /(^|\.)(replicaCount|resources\.(requests|limits)\.[^.]+)$/;
const NODE_POOLS = /node[_-]?(group|pool)|[_-]nodes$/i;
const NODE_COUNT = /^(min|max|desired)$|^((min|max|desired|initial) )?(node )?(size|count|capacity|nodes)$/;
const VARIABLES = /^(env|environment|extraEnvs?|envVars|extraEnvVars|environmentVariables)$/;

const AMOUNT = /^\d{1,20}(\.\d{1,20})?(e\d{1,2})? ?([kmgtp]i?b?)?$|^\.\d{1,20}$/i;
const AMOUNTS_WITHIN = /(?<![\w.])\d{1,20}(?:\.\d{1,20})?(?:m|k|[KMGT]i?)?(?![\w.])/g;
const EXPRESSION = /[{$(|?*+]|^if\b/;
const KUBERNETES_UNIT = /\d(m|[KMGT]i)$/;
const NAMED_SIZE = /^(\d*x?[.-]?)(nano|pico|micro|tiny|demo|(extra-?|x*)(small|large)|medium|xs|s|m|l|x+l)$/i;
const LONGEST_VALUE = 300;
const MOST_KEYS = 6;

/** `memoryLimits`, `MEMORY_LIMITS` and `memory-limits` have the same. */
export function wordsOf(key: string): string[] {
  return (key.slice(-200).match(/[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+/g) ?? []).map((word) => word.toLowerCase());
}

export function isSizingWord(word = ""): boolean {
  return isBound(word) || word === "resources" || SUBJECTS.some(([, words]) => words.has(word));
}

export function isAmount(value: string): boolean {
  return AMOUNT.test(value);
}

/** The value if it is an amount, and else the amounts that an expression spells out, as `default "1Gi"` does. */
export function amountsIn(value: string): string[] {
  if (isAmount(value)) return [value];
  return value.length <= LONGEST_VALUE && EXPRESSION.test(value) ? (value.match(AMOUNTS_WITHIN) ?? []) : [];
}

/** `1Gi` and `1024Mi` are. */
export function isSameAmount(a: string | undefined, b: string | undefined): boolean {
  if (a === b) return true;
  const amount = a && isAmount(a) ? parseQuantity(a) : undefined;
  return amount !== undefined && b !== undefined && isAmount(b) && amount === parseQuantity(b);
}

/**
 * Undefined for a setting that sizes nothing.
 * @param keys the way to it, from the kind of its object on
 * @param values what it is on the sides that have it
 */
export function sizingOf(keys: readonly string[], values: readonly string[]): Sizing | undefined {
  const amounts = values.flatMap(amountsIn);
  if (amounts.length === 0 && !values.some((value) => NAMED_SIZE.test(value) || /^\w+[._-]\w/.test(value)))
    return undefined;
  const [last = "", parent = ""] = keys.slice(-2).reverse();
  if (isAnotherMatter(keys) || (VARIABLES.test(parent) && last === last.toUpperCase())) return undefined;
  const own = wordsOf(last);
  const isOfNodes = keys
    .slice(1)
    .slice(-4, -1)
    .some((key) => NODE_POOLS.test(key));
  if (amounts.length === 0) return namedSize(own, values, isOfNodes);
  if (isOfNodes && NODE_COUNT.test(own.join(" ")) && values.some((value) => /^\d+$/.test(value)))
    return { dimension: "other", bound: rangeOf(own), unmistakable: true };

  const words = keys.slice(-MOST_KEYS).flatMap(wordsOf);
  const at = words.findLastIndex((word) => !(QUALIFIERS.has(word) || isBound(word) || isEnvironmentName(word)));
  const subject = words[at] ?? "";
  // The subject's qualifiers, and the words just before it: `minReplicas`, `limits.cpu`.
  const near = words.slice(Math.max(0, at - 3));
  const bound = boundOf(near);
  const hasUnit = amounts.some((amount) => KUBERNETES_UNIT.test(amount));
  const isWhole = amounts.every((amount) => /^\d+(\.0+)?$/.test(amount));
  const isCount = isWhole && values.some(isAmount);
  const isInList =
    /^(requests|limits|hard)$/.test(parent) && words.some((word) => word === "resources" || CEILING.has(word));
  if (!isInList && words.slice(Math.max(0, at - 1)).some((word) => NOT_AN_AMOUNT.has(word)) && !hasUnit)
    return undefined;

  const dimension = SUBJECTS.find(([, names]) => names.has(subject.replace(/^.+(?=(memory|cpu)$)/, "")))?.[0];
  if (isInList)
    return { dimension: dimension === "replicas" ? "other" : (dimension ?? "other"), bound, unmistakable: true };
  if (dimension === "replicas") {
    return isWhole && !OTHER_REPLICAS.test(last)
      ? { dimension, bound: rangeOf(words.slice(Math.max(0, at - 1))), unmistakable: true }
      : undefined;
  }
  if (dimension === "storage") {
    const isSize =
      amounts.some((amount) => /\d ?[mgt]/i.test(amount)) || own.some((word) => /^(gi|gb|gib|size)$/.test(word));
    return isSize ? { dimension, bound, unmistakable: hasUnit } : undefined;
  }
  if (dimension) return { dimension, bound, unmistakable: hasUnit || (dimension !== "memory" && near.some(isBound)) };

  const range = rangeOf(words.slice(Math.max(0, at - 1)));
  if (AUTOSCALERS.has(subject) && range && isWhole) return { dimension: "replicas", bound: range, unmistakable: false };
  const isBytes = amounts.some((amount) => /\d[MGT]i$/.test(amount));
  if (isBytes && /^(size|sizeLimit|capacity)$/.test(last)) return { dimension: "storage", unmistakable: true };
  if (words.slice(-3).some((word) => CEILING.has(word)))
    return { dimension: "other", unmistakable: hasUnit || subject === "nominal" };
  const isMember = MEMBERS.has(subject) || (MEMBER.has(subject) && own.some((word) => /^(count|num|size)$/.test(word)));
  if (isCount && (isMember || /^((min|max|desired)_?)?(size|count|capacity)$/i.test(last))) {
    return { dimension: "replicas", bound: range, unmistakable: false };
  }
  if (/^cores?(Request|Limit)?$/.test(last)) return { dimension: "cpu", bound, unmistakable: false };
  const leading = own.some((word) => NOT_A_COUNT.has(word)) ? undefined : leadingSubject(own, parent);
  if (leading && (leading === "replicas" ? isCount : hasUnit)) return { dimension: leading, bound, unmistakable: true };
  const isRequested = near.some((word) => REQUEST.has(word) || word === "resources") && hasUnit;
  return isBytes || isRequested ? { dimension: "other", bound, unmistakable: false } : undefined;
}

/** What is sized comes before whose it is: `replicasPerShard`, or `web` in a map of `replicas` or `memory`. */
function leadingSubject(own: readonly string[], parent: string): Dimension | undefined {
  const outer = wordsOf(parent).filter((word) => !QUALIFIERS.has(word) && !isBound(word));
  // `replica` is as often the name of a component, with settings of every sort.
  const candidates = [own[0], outer.length === 1 ? outer[0] : undefined].filter((word) => word !== "replica");
  return SUBJECTS.find(([, names]) => candidates.some((word) => names.has(word ?? "")))?.[0];
}

/** A chart can still have a component that is called `alerts` or `triggers`. */
function isAnotherMatter(keys: readonly string[]): boolean {
  const isStatus = keys[0] !== "" && keys[1] === "status";
  return keys.some((key) => OTHER_MATTERS.test(key)) && (isStatus || !CHARTS_OWN.test(keys.slice(-3).join(".")));
}

/** `resourcesPreset: small`, `size: 1x.medium` or a node's `instanceType`. */
function namedSize(words: readonly string[], values: readonly string[], isOfNodes: boolean): Sizing | undefined {
  const key = words.join(" ");
  if (/(^| )(size|preset|profile|resources|quota)$/.test(key) && values.some((value) => NAMED_SIZE.test(value))) {
    return { dimension: "other", unmistakable: words.includes("resources") };
  }
  return /^((instance|machine) types?|vm size)$/.test(key)
    ? { dimension: "other", unmistakable: isOfNodes }
    : undefined;
}

function isBound(word: string): boolean {
  return REQUEST.has(word) || LIMIT.has(word) || CEILING.has(word);
}

function boundOf(words: readonly string[]): Sizing["bound"] {
  const word = words.findLast((each) => REQUEST.has(each) || LIMIT.has(each));
  return word === undefined ? rangeOf(words) : REQUEST.has(word) ? "request" : "limit";
}

function rangeOf(words: readonly string[]): "min" | "max" | undefined {
  const word = words.findLast((each) => /^(min|max)(imum)?$/.test(each));
  return word === undefined ? undefined : word.startsWith("min") ? "min" : "max";
}
