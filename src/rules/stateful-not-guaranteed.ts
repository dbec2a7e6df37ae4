import { runs } from "../footprint/footprint.js";
import { qosRank } from "../kubernetes/qos-class.js";
import { STATEFUL_ANNOTATION } from "../kubernetes/state.js";
import { aboutWorkload } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import { closeSlack, describeSlack, slackOf } from "./remedies/guarantee.js";
import type { Rule } from "./rule.js";
import { named } from "./wording/phrases.js";

export const statefulNotGuaranteed: Rule = {
  id: "stateful-not-guaranteed",
  severity: "warning",
  summary: "A workload with state is not Guaranteed",
  explanation: `Under memory pressure the kubelet first evicts the pods that use more than they request, and the kernel's OOM killer spares Guaranteed pods longest. A workload has state if it is a StatefulSet, mounts a claim or runs a well-known database image. The annotation \`${STATEFUL_ANNOTATION}: "true"\` or \`"false"\` overrides that. Every container counts, init containers and sidecars too.`,
  remedy: "Make CPU and memory requests equal to their limits in the containers that the finding names.",
  *check({ footprints }) {
    for (const footprint of footprints.filter(runs)) {
      const { pod, state, manifest, ref } = footprint;
      if (!state || pod.qos === "Guaranteed") continue;
      yield {
        ...aboutWorkload(footprint),
        magnitude: BigInt(qosRank(pod.qos)),
        describe: () => {
          const slack = slackOf(footprint, ["memory", "cpu"]);
          return {
            location: slack[0]?.location ?? manifest.source.locate(pod.path),
            title: `${named(ref)} holds state and is ${pod.qos}, not Guaranteed`,
            message: `It holds state: ${state}. It is not Guaranteed because ${describeSlack(slack)}.`,
            remedy: closeSlack(slack),
            fix: fixOf(...slack.map(({ correction }) => [manifest, correction] as const)),
          };
        },
      };
    }
  },
};
