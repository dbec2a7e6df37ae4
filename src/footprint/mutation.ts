import type { Manifest } from "../kubernetes/manifest.js";
import type { NamespaceMetadata } from "../kubernetes/namespace-metadata.js";
import type { Workload } from "../kubernetes/workloads/workload.js";
import { POD_MUTATORS } from "../platform/injectors/index.js";
import type { Mutation } from "../platform/injectors/pod-mutator.js";
import { matchesAny } from "../policy/settings.js";
import type { Footprint } from "./footprint.js";
import type { SideContext } from "./side-context.js";

/** Takes the workloads of one namespace through the pod mutators. */
export function podMutation(
  namespace: NamespaceMetadata,
  siblings: readonly Manifest[],
  { policy, clusterObjects, withoutAssumptions }: SideContext,
): (workload: Workload, manifest?: Manifest) => Pick<Footprint, "workload" | "mutations"> {
  const sidecars = (policy.sidecars ?? []).map(({ namespaces, ...sidecar }) => ({
    ...sidecar,
    namesNamespace: namespaces && matchesAny(namespaces, namespace.name ?? ""),
  }));
  const context = { namespace, siblings, clusterObjects, sidecars };
  return (workload) => {
    const mutations: Mutation[] = [];
    for (const mutator of POD_MUTATORS) {
      const mutation = mutator.mutate((mutations.at(-1) ?? workload).template, context);
      if (mutation && !(withoutAssumptions && mutation.assumption)) mutations.push(mutation);
    }
    const last = mutations.at(-1);
    return { workload: last ? { ...workload, template: last.template } : workload, mutations };
  };
}
