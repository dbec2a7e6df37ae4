import { type Footprint, runs } from "../footprint/footprint.js";
import type { NamespaceState } from "../footprint/namespace.js";
import { qosRank } from "../kubernetes/qos-class.js";
import { formatQuantity } from "../kubernetes/quantity.js";
import { only } from "../kubernetes/resources.js";
import { code, listed } from "../prose.js";
import { newDefaultLine } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";
import { closeSlack, describeSlack, slackOf } from "./remedies/guarantee.js";
import type { Rule, Wording } from "./rule.js";
import { named } from "./wording/phrases.js";

export const qosDowngrade: Rule = {
  id: "qos-downgrade",
  severity: "warning",
  summary: "A workload has a lower QoS class than before",
  explanation:
    "The class drops from Guaranteed to Burstable, or from either to BestEffort. The kernel's OOM killer picks such a pod sooner, and the kubelet evicts it sooner if it uses more memory than it requests. A new sidecar or a changed LimitRange can cause this too.",
  remedy:
    "Restore the requests. For a workload without state, a memory request equal to its limit is all that matters.",
  *check({ namespaces }) {
    for (const namespace of namespaces) {
      for (const footprint of namespace.footprints.filter(runs)) {
        const { before, pod } = footprint;
        if (!before?.readable || qosRank(pod.qos) <= qosRank(before.pod.qos)) continue;
        yield {
          ...aboutWorkload(footprint),
          magnitude: BigInt(qosRank(pod.qos)),
          describe: () => describe(namespace, footprint, before),
        };
      }
    }
  },
};

function describe(namespace: NamespaceState, footprint: Footprint, before: Footprint): Wording {
  const { pod, state, edited, manifest, ref } = footprint;
  const slack = slackOf(footprint, ["memory", "cpu"]);
  // A workload without state is never asked for a CPU limit.
  const worthClosing = state ? slack : slackOf(footprint, ["memory"]);
  const earlier = [...only(before.pod.requests, (name) => name === "cpu" || name === "memory")];
  const defaulted = ["limits.memory", "memory", "limits.cpu", "cpu"]
    .map((key) => newDefaultLine(namespace, key))
    .find(Boolean);
  const remedy = (): string => {
    if (pod.qos === "BestEffort")
      return `Restore its requests of ${listed(earlier.map(([name, size]) => code(`${name}: ${formatQuantity(size, name)}`)))}.`;
    return worthClosing.length > 0
      ? closeSlack(worthClosing)
      : "Nothing is needed if this is meant: keep its memory request equal to its limit.";
  };
  return {
    location: (edited ? undefined : defaulted) ?? slack[0]?.location ?? manifest.source.locate(pod.path),
    title: `${named(ref)} drops from ${before.pod.qos} to ${pod.qos}`,
    message:
      pod.qos === "BestEffort"
        ? "It no longer requests CPU or memory."
        : `It is no longer Guaranteed, because ${describeSlack(slack)}.`,
    remedy: remedy(),
  };
}
