import type { Manifest } from "../kubernetes/manifest.js";
import type { NamespaceMetadata } from "../kubernetes/namespace-metadata.js";
import type { PodTemplate } from "../kubernetes/pod-template.js";
import { NO_RESOURCES } from "../kubernetes/resources.js";
import type { Workload } from "../kubernetes/workloads/workload.js";
import { POD_MUTATORS } from "../platform/injectors/index.js";
import type { Mutation } from "../platform/injectors/pod-mutator.js";
import { namespaceObjects } from "../platform/settings/selectors.js";
import { matchesAny } from "../policy/settings.js";
import type { Footprint } from "./footprint.js";
import type { SideContext } from "./side-context.js";

const NOTHING = new Map([
  ["cpu", 0n],
  ["memory", 0n],
]);

/** Takes the workloads of one namespace through the pod mutators. */
export function podMutation(
  namespace: NamespaceMetadata,
  siblings: readonly Manifest[],
  { policy, clusterObjects, withoutAssumptions }: SideContext,
): (workload: Workload, owner: Manifest) => Pick<Footprint, "workload" | "mutations"> {
  const sidecars = (policy.sidecars ?? []).map(({ namespaces, ...sidecar }) => ({
    ...sidecar,
    namesNamespace: namespaces && matchesAny(namespaces, namespace.name ?? ""),
  }));
  const namespaceObject = namespaceObjects(clusterObjects).get(namespace.name);
  return (written, owner) => {
    const { assumption: assumed } = written;
    const workload = withoutAssumptions ? { ...written, ...assumed?.without } : written;
    const context = { namespace, namespaceObject, siblings, clusterObjects, sidecars, owner };
    let { template } = workload;
    const mutations: Mutation[] = assumed && !withoutAssumptions ? [{ template, assumption: assumed.sentence }] : [];
    for (const mutator of POD_MUTATORS) {
      const given = mutator.mutate(template, context);
      if (!given) continue;
      const mutation = withoutAssumptions ? certainPart(given, template) : given;
      mutations.push(mutation);
      template = mutation.template;
    }
    return { workload: template === workload.template ? workload : { ...workload, template }, mutations };
  };
}

function certainPart(mutation: Mutation, given: PodTemplate): Mutation {
  const { assumption, unknownEffect, atLeast, template, refusals } = mutation;
  if (atLeast) return { ...mutation, template: atLeast };
  if (unknownEffect) return { template: ofNoSize(template) };
  return assumption ? { template: given, refusals } : mutation;
}

/** Every container states its CPU and memory, as zero. */
function ofNoSize(template: PodTemplate): PodTemplate {
  return {
    ...template,
    containers: template.containers.map((container) => ({ ...container, requests: NOTHING, limits: NOTHING })),
    podLevel: { ...template.podLevel, requests: NO_RESOURCES, limits: NO_RESOURCES },
  };
}
