import { runs } from "../footprint/footprint.js";
import { code } from "../prose.js";
import { aboutWorkload } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule } from "./rule.js";
import { named, STARTING_SIZE } from "./wording/phrases.js";

export const bestEffort: Rule = {
  id: "best-effort",
  severity: "warning",
  summary: "A pod requests nothing, and is first to be evicted",
  explanation:
    "No container has a CPU or memory request or limit, even after LimitRange defaults. The scheduler reserves nothing for the pod, any use of memory is above its request, and it gets the least CPU when the node is busy.",
  remedy: "Give each container a CPU and a memory request. No limit is needed for that.",
  *check({ footprints }) {
    for (const footprint of footprints.filter(runs)) {
      const { pod, manifest, ref, workload } = footprint;
      const container = pod.containers.find(({ role }) => role === "app");
      if (pod.qos !== "BestEffort" || !container || workload.approximate) continue;
      yield {
        ...aboutWorkload(footprint),
        describe: () => ({
          location: manifest.source.locate(container.path),
          title: `${named(ref)} is BestEffort, and first to be evicted`,
          message: "No container requests CPU or memory, so the scheduler reserves nothing for it.",
          remedy: `Give container ${code(container.name)} the requests that it needs, for a start ${code(`cpu: ${STARTING_SIZE.cpu}`)} and ${code(`memory: ${STARTING_SIZE.memory}`)}.`,
          fix: fixOf([manifest, { path: [...container.path, "requests", "memory"], value: STARTING_SIZE.memory }]),
        }),
      };
    }
  },
};
