import { readAmounts } from "../../kubernetes/field.js";
import { addedContainer } from "../../kubernetes/pod-template.js";
import type { Labels } from "../../kubernetes/selector.js";
import type { PodMutator } from "./pod-mutator.js";

/** Adds the containers that the policy says a mesh injects. Injectors leave pods on the host's network alone. */
export const policySidecars: PodMutator = {
  mutate(template, { namespace, sidecars }) {
    if (sidecars.length === 0 || template.constraints.hostNetwork) return undefined;
    const ofPod = new Map([...template.annotations, ...template.labels]);
    const added = sidecars
      .filter(({ name, namesNamespace, namespaceLabels, podMetadata, unless }) => {
        const everywhere = namesNamespace === undefined && !namespaceLabels && !podMetadata;
        const chosen =
          everywhere || namesNamespace || hasAny(namespace.labels, namespaceLabels) || hasAny(ofPod, podMetadata);
        return chosen && !hasAny(ofPod, unless) && !template.containers.some((container) => container.name === name);
      })
      .map(({ name, requests, limits }) => addedContainer(template, name, readAmounts(requests), readAmounts(limits)));
    return { template: { ...template, containers: [...template.containers, ...added] } };
  },
};

function hasAny(labels: Labels, wanted: Readonly<Record<string, string>> = {}): boolean {
  return Object.entries(wanted).some(([key, value]) => labels.get(key) === value);
}
