import type { Classes } from "../kubernetes/classes.js";
import { readAmounts } from "../kubernetes/field.js";
import { addedContainer } from "../kubernetes/pod-template.js";
import type { Labels } from "../kubernetes/selector.js";
import type { Workload } from "../kubernetes/workloads/workload.js";
import type { Policy } from "../policy/policy.js";
import { matchesAny } from "../policy/settings.js";

/** Adds the containers that the policy says a mesh injects. Injectors leave pods on the host's network alone. */
export function withSidecars(
  workload: Workload,
  namespace: string | null,
  { sidecars }: Policy,
  classes: Classes,
): Workload {
  const { template } = workload;
  if (!sidecars || template.constraints.hostNetwork) return workload;
  const ofPod = new Map([...template.annotations, ...template.labels]);
  const hasAny = (labels: Labels | undefined, wanted: Readonly<Record<string, string>> = {}): boolean =>
    Object.entries(wanted).some(([key, value]) => labels?.get(key) === value);
  const added = sidecars
    .filter(({ name, namespaces, namespaceLabels, podMetadata, unless }) => {
      const chosen =
        !(namespaces || namespaceLabels || podMetadata) ||
        (namespaces && matchesAny(namespaces, namespace ?? "")) ||
        hasAny(classes.namespaceLabels.get(namespace ?? ""), namespaceLabels) ||
        hasAny(ofPod, podMetadata);
      return chosen && !hasAny(ofPod, unless) && !template.containers.some((container) => container.name === name);
    })
    .map(({ name, requests, limits }) => addedContainer(template, name, readAmounts(requests), readAmounts(limits)));
  return { ...workload, template: { ...template, containers: [...template.containers, ...added] } };
}
