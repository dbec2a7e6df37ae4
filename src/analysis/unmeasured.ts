import type { Footprint } from "../footprint/footprint.js";
import type { NamespaceState } from "../footprint/namespace.js";
import type { Side } from "../footprint/side.js";
import { typeOf } from "../kubernetes/classes.js";
import { sameMeaning } from "../kubernetes/equivalence.js";
import { Field } from "../kubernetes/field.js";
import { isObject, type Manifest, valueAt } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { parseQuantity } from "../kubernetes/quantity.js";
import { isUnderstood } from "../platform/kinds.js";
import { code } from "../prose.js";
import { named } from "../rules/wording/phrases.js";

interface UnmeasuredObject {
  readonly manifest: Manifest;
  readonly reason: string;
  /** False where the object may change without that mattering. */
  readonly matters?: boolean;
  /** Set where what is missing may be in a part of the namespace that was not rendered. */
  readonly mayBeUnrendered?: boolean;
}

const MOST_NODES_TO_SEARCH = 10_000;

/** What a namespace holds that the totals leave out, or can only guess. */
export function unmeasuredIn(namespace: NamespaceState, side: Side, otherQuotas: boolean): UnmeasuredObject[] {
  const { inventory, footprints } = namespace;
  const targets = new Set(inventory.objects.map(({ kind, name }) => `${kind}/${name}`));
  return [
    ...footprints.flatMap((footprint) => [...unmeasuredOf(footprint, namespace, side, otherQuotas)]),
    ...inventory.objects.flatMap((manifest) => uncountedParts(manifest, namespace, side)),
    ...inventory.faults
      .filter(({ refusal }) => refusal.cause === "placeholder")
      .map(({ manifest, refusal }) => ({
        manifest,
        reason: `In ${manifest.kind} ${named(manifest)}, ${refusal.message} Check the rendered output to measure it.`,
      })),
    ...inventory.fragments.map((manifest) => ({
      manifest,
      reason: `${manifest.kind} ${named(manifest)} has no ${manifest.kind === "PersistentVolumeClaim" ? "size" : "containers"}. If it is a patch, check what it is applied to.`,
    })),
    ...inventory.horizontalAutoscalers
      .filter(({ target }) => !targets.has(target))
      .map(({ manifest, target }) => ({
        manifest,
        reason: `${manifest.kind} ${named(manifest)} scales ${code(target)}, which was not found beside it.`,
        mayBeUnrendered: true,
      })),
    ...inventory.objects
      .filter(
        (manifest) => !side.workloadKinds.has(typeOf(manifest)) && !isUnderstood(manifest) && holdsResources(manifest),
      )
      .map((manifest) => ({
        manifest,
        reason: `${code(manifest.kind)} ${named(manifest)} states resources, and its kind is not known. Describe it under \`kinds\` in the policy.`,
      })),
  ];
}

function uncountedParts(manifest: Manifest, { before }: NamespaceState, side: Side): UnmeasuredObject[] {
  const parts = side.workloadKinds.get(typeOf(manifest))?.uncounted?.(Field.root(manifest.body)) ?? [];
  return parts.map(({ path, predicate }) => {
    const earlier = before?.inventory.objects.find((each) => identify(each) === identify(manifest));
    const matters = !sameMeaning(valueAt(earlier?.body, path), valueAt(manifest.body, path));
    return { manifest, reason: `${manifest.kind} ${named(manifest)} ${predicate}`, matters };
  });
}

function* unmeasuredOf(
  footprint: Footprint,
  namespace: NamespaceState,
  { classes, cluster }: Side,
  otherQuotas: boolean,
): Generator<UnmeasuredObject> {
  const { manifest, ref, pod, before, replicas } = footprint;
  const resized =
    !before || !sameMeaning([...before.pod.requests, ...before.pod.limits], [...pod.requests, ...pod.limits]);
  if (replicas === null) {
    const reason = `DaemonSet ${named(ref)} runs a pod on each node, and the nodes are not known. Give \`--nodes\`, or \`nodes\` in the policy.`;
    yield { manifest, reason, matters: resized };
  }
  if (pod.runtimeClass && !classes.runtimes.has(pod.runtimeClass) && pod.overhead.size === 0) {
    const reason = `${named(ref)} uses RuntimeClass ${code(pod.runtimeClass)}, which is not in the repository, so any overhead is not counted.`;
    yield { manifest, reason, matters: before?.pod.runtimeClass !== pod.runtimeClass };
  }
  const grows = resized || (replicas?.max ?? 0) > (before?.replicas?.max ?? 0);
  for (const template of namespace.ledgers.length > 0 ? pod.deviceTemplates : []) {
    if (namespace.inventory.deviceTemplates.has(template)) continue;
    const reason = `${named(ref)} uses ResourceClaimTemplate ${code(template)}, which was not found beside it, so its devices are not counted.`;
    yield { manifest, reason, matters: grows, mayBeUnrendered: true };
  }
  if (cluster && pod.devices) {
    const reason = `${named(ref)} gets devices through resource claims. Only the cluster knows which devices are free, so the nodes were checked without them.`;
    yield { manifest, reason, matters: grows };
  }
  if (namespace.name === null && otherQuotas && namespace.ledgers.length === 0) {
    const reason = `${ref.kind} ${named(ref)} names no namespace, so it was not counted toward any quota. Set \`metadata.namespace\`.`;
    yield { manifest, reason, matters: resized || before?.replicas?.max !== replicas?.max };
  }
}

function holdsResources({ body }: Manifest): boolean {
  const pending = [body.spec];
  for (let visited = 0; pending.length > 0 && visited < MOST_NODES_TO_SEARCH; visited++) {
    const value = pending.pop();
    if (typeof value !== "object" || value === null) continue;
    const lists = ["requests", "limits"].map((bound) => valueAt(value, ["resources", bound]));
    if (lists.some((list) => isObject(list) && Object.values(list).some((amount) => parseQuantity(amount))))
      return true;
    for (const child of Object.values(value)) pending.push(child);
  }
  return false;
}
