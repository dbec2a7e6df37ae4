import { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { podNamesOf, stemsOf } from "../../kubernetes/workloads/pod-names.js";
import type { PodName } from "../../kubernetes/workloads/workload.js";
import type { WorkloadKind } from "../../kubernetes/workloads/workload-kind.js";
import { kindOfWorkload } from "../../platform/kind-of-workload.js";
import type { WorkloadKinds } from "../../platform/kinds.js";
import { remember } from "../../remember.js";
import type { PodRecord } from "./format.js";

/** `perhaps`: they may be an operator's pods under names that are not known, or those of a workload deleted since. */
export type Ownership = "repository" | "perhaps" | "outside";

/** An operator's object. What stands between it and its pods may be missing from a record's owners. */
interface Operated {
  readonly manifest: Manifest;
  readonly kind: WorkloadKind;
  readonly podNames: readonly PodName[];
  /** False for a kind that the policy describes, or that is an estimate. */
  readonly namesAreKnown: boolean;
}

/** What a controller of each kind puts after its own name in that of a pod. */
const SAMPLE_ENDINGS: Readonly<Record<string, readonly string[]>> = {
  Deployment: ["-7d9f8b6c5-x2k4p"],
  StatefulSet: ["-0"],
  DaemonSet: ["-x2k4p"],
  Job: ["-x2k4p"],
  Pod: [""],
};
/** An operator's own controller, such as a StrimziPodSet or an EphemeralRunner. */
const OTHER_ENDINGS = ["", "-0"];

/** Says whose a snapshot's pods are. Only workloads that are counted claim pods: the others' count from the snapshot. */
export function ownershipBy(
  sides: readonly (readonly Manifest[])[],
  kinds: WorkloadKinds,
): (record: PodRecord) => Ownership {
  const declared = new Set<string>();
  const operated = new Map<string | null, Operated[]>();
  for (const manifests of sides) {
    const byNamespace = new Map<string | null, Manifest[]>();
    for (const manifest of manifests) remember(byNamespace, manifest.namespace, () => []).push(manifest);
    for (const manifest of manifests) {
      const kind = kindOfWorkload(manifest, kinds);
      if (!kind) continue;
      if (!kind.podSuffix) {
        const own = readOperated(manifest, kind, byNamespace.get(manifest.namespace) ?? []);
        if (own.podNames.length === 0) continue;
        remember(operated, manifest.namespace, () => []).push(own);
      }
      declared.add(`${manifest.namespace ?? ""}/${manifest.kind}/${manifest.name}`);
    }
  }
  return ({ namespace, owners, deployed }) => {
    const top = owners.at(-1) ?? "";
    const generated = top.slice(0, -5);
    const names = generated.endsWith("-") ? [...owners, generated] : owners;
    // A workload that names no namespace may run in any.
    if (names.some((each) => declared.has(`${namespace}/${each}`) || declared.has(`/${each}`))) return "repository";
    const near = [namespace, null].flatMap((each) => operated.get(each) ?? []);
    if (near.some((each) => owners.some((owner) => makes(each, owner)))) return "repository";
    const stems = stemsOf(top.slice(top.indexOf("/") + 1));
    const isNamesake = ({ manifest, podNames, namesAreKnown }: Operated): boolean =>
      !namesAreKnown && [manifest.name, ...podNames.map(({ prefix }) => prefix)].some((each) => stems.includes(each));
    return deployed || near.some(isNamesake) ? "perhaps" : "outside";
  };
}

function readOperated(manifest: Manifest, kind: WorkloadKind, siblings: readonly Manifest[]): Operated {
  const resolved = kind.resolve?.(manifest, siblings).find(([written]) => written === manifest)?.[1] ?? manifest;
  const workloads = kind.read(Field.root(resolved.body));
  return {
    manifest,
    kind,
    podNames: workloads.flatMap((workload) => podNamesOf(kind, manifest, workload)),
    namesAreKnown: workloads.every(({ podName }) => podName),
  };
}

/** Whether the owner's pods would have the names that the operator gives its own. */
function makes({ manifest, kind, podNames }: Operated, owner: string): boolean {
  if (kind.ownsThrough?.(owner, manifest)) return true;
  const [ownerKind = "", name = ""] = owner.split("/");
  const endings = (Object.hasOwn(SAMPLE_ENDINGS, ownerKind) && SAMPLE_ENDINGS[ownerKind]) || OTHER_ENDINGS;
  return podNames.some(
    ({ prefix, ending }) =>
      name.startsWith(prefix) && endings.some((each) => ending.test(`${name.slice(prefix.length)}${each}`)),
  );
}
