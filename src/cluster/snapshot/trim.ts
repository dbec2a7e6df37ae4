import { isIP } from "node:net";
import { isObject, type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { snapshotFields } from "../../platform/kinds.js";

/** These come and go within minutes, and a snapshot is used for days. */
const PASSING_TAINT =
  /^node\.kubernetes\.io\/(not-ready|unreachable|network-unavailable|\w+-pressure)$|\/(uninitialized|agent-not-ready|disrupt\w+)$|ClusterAutoscaler$/;

/** Undefined for an object of which a snapshot keeps nothing. */
export function trim(manifest: Manifest): JsonObject | undefined {
  const { group, kind, namespace, name, body } = manifest;
  const paths = snapshotFields(manifest);
  if (!paths) return undefined;
  const kept = {
    apiVersion: group ? `${group}/v1` : "v1",
    kind,
    metadata: { namespace: namespace ?? undefined, name },
  };
  for (const path of paths) {
    const value = cleaned(valueAt(body, path), path.at(-1));
    if (value !== undefined && value !== null) put(kept, path, inOrder(value));
  }
  return kept;
}

function cleaned(value: unknown, field: string | undefined): unknown {
  if (field === "labels" && isObject(value))
    return Object.fromEntries(Object.entries(value).filter(([, text]) => !isIP(String(text))));
  if (field !== "taints" || !Array.isArray(value)) return value;
  const lasting = value.filter(isObject).filter(({ key }) => !PASSING_TAINT.test(String(key)));
  return lasting.length > 0
    ? lasting.map((taint) => ({ key: taint.key, value: taint.value, effect: taint.effect }))
    : undefined;
}

function put(target: Record<string, unknown>, [step = "", ...rest]: readonly string[], value: unknown): void {
  if (rest.length === 0) target[step] = value;
  else {
    target[step] ??= {};
    put(target[step] as Record<string, unknown>, rest, value);
  }
}

function inOrder(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(inOrder);
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.keys(value)
      .sort()
      .map((key) => [key, inOrder(value[key])]),
  );
}
