import { type FieldPath, isObject, type JsonObject } from "./manifest.js";
import { parseQuantity } from "./quantity.js";

const HOLDS_QUANTITIES = new Set(["requests", "limits", "hard", "min", "max", "default", "defaultRequest", "overhead"]);

const HOLDS_TEXTS = new Set(["labels", "annotations", "matchLabels", "nodeSelector", "parameters"]);

/** What the API server fills into a pod template, so that writing it out changes nothing. */
const DEFAULTS: ReadonlyMap<string, unknown> = new Map<string, unknown>([
  ["protocol", "TCP"],
  ["scheme", "HTTP"],
  ["dnsPolicy", "ClusterFirst"],
  ["schedulerName", "default-scheduler"],
  ["terminationGracePeriodSeconds", 30],
  ["terminationMessagePath", "/dev/termination-log"],
  ["terminationMessagePolicy", "File"],
  ["timeoutSeconds", 1],
  ["periodSeconds", 10],
  ["successThreshold", 1],
  ["failureThreshold", 3],
  ["initialDelaySeconds", 0],
  ["defaultMode", 0o644],
  ["apiVersion", "v1"],
  ["expirationSeconds", 3600],
  // These are no pointers, so their zero is stored as nothing.
  ["hostPort", 0],
  ...["readOnly", "hostNetwork", "hostPID", "hostIPC", "stdin", "stdinOnce", "tty"].map((key) => [key, false] as const),
  ...["value", "subPath", "subPathExpr", "workingDir", "medium", "hostIP", "effect"].map((key) => [key, ""] as const),
  ...["nodeName", "priorityClassName", "hostname", "subdomain"].map((key) => [key, ""] as const),
]);

/** Defaults of fields whose names are too common to go by alone, by the name of what holds them. */
const DEFAULTS_WITHIN: ReadonlyMap<string, string> = new Map([
  ["httpGet.path", "/"],
  ["httpGet.host", ""],
  ["hostPath.type", ""],
  ["resourceFieldRef.divisor", "0"],
]);

/** Whether the API server would store the same thing for both: `0.5` is `500m`, and an empty list is none. */
export function sameMeaning(a: unknown, b: unknown, key = "", parentKey = ""): boolean {
  if (a === b) return true;
  if (isObject(a) && isObject(b)) {
    const same = (name: string): boolean => sameMeaning(stored(a, name, key), stored(b, name, key), name, key);
    return Object.keys(a).every(same) && Object.keys(b).every((name) => Object.hasOwn(a, name) || same(name));
  }
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => sameMeaning(item, b[index]));
  }
  if (
    a === undefined ||
    b === undefined ||
    !(HOLDS_QUANTITIES.has(parentKey) || key === "sizeLimit" || key === "divisor")
  )
    return false;
  const quantity = parseQuantity(a);
  return quantity !== undefined && quantity === parseQuantity(b);
}

/** The way to the first field whose meaning differs. It is empty where the values themselves do. */
export function firstDifference(before: unknown, after: unknown, key = ""): FieldPath {
  if (Array.isArray(before) && Array.isArray(after)) {
    const longer = before.length > after.length ? before : after;
    const index = longer.findIndex((_, at) => !sameMeaning(before[at], after[at]));
    return index < 0 ? [] : [index, ...firstDifference(before[index], after[index])];
  }
  if (!isObject(before) || !isObject(after)) return [];
  const name = [...Object.keys(after), ...Object.keys(before)].find(
    (each) => !sameMeaning(stored(before, each, key), stored(after, each, key), each, key),
  );
  return name === undefined
    ? []
    : [name, ...firstDifference(stored(before, name, key), stored(after, name, key), name)];
}

/** Mirrors the `SetDefaults_…` functions of a pod template. */
function stored(object: JsonObject, key: string, holder: string): unknown {
  const value = Object.hasOwn(object, key) ? object[key] : undefined;
  // The user's own keys have no defaults.
  if (HOLDS_TEXTS.has(holder)) return isEmpty(value) ? undefined : value;
  const isPod = (): boolean => "containers" in object;
  if ((key === "serviceAccount" || key === "serviceAccountName") && isPod())
    return object.serviceAccountName || object.serviceAccount || undefined;
  // An empty selector matches everything, and an absent one nothing.
  if ((value !== "" && !isEmpty(value)) || (isObject(value) && /(label|namespace)Selector$/.test(key))) return value;
  if (key === "restartPolicy" && isPod()) return "Always";
  if (key === "imagePullPolicy") return /@|:(?!latest$)[^/]+$/.test(String(object.image)) ? "IfNotPresent" : "Always";
  return DEFAULTS_WITHIN.get(`${holder}.${key}`) ?? DEFAULTS.get(key) ?? (value === "" ? value : undefined);
}

function isEmpty(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return value === undefined || value === null;
  return Array.isArray(value) ? value.length === 0 : Object.values(value).every(isEmpty);
}
