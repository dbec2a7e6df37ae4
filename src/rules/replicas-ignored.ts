import { valueAt } from "../kubernetes/manifest.js";
import { code } from "../prose.js";
import { aboutWorkload } from "./problems/identity.js";
import type { Rule } from "./rule.js";
import { named } from "./wording/phrases.js";

export const replicasIgnored: Rule = {
  id: "replicas-ignored",
  severity: "notice",
  summary: "An autoscaler overrides `replicas`",
  explanation:
    "The autoscaler decides the number of pods, so the field has no lasting effect. Each apply may still reset the workload to it for a moment. Headroom counts the autoscaler's minimum.",
  remedy: "Remove `replicas`, and set the autoscaler's minimum.",
  *check({ footprints }) {
    for (const footprint of footprints) {
      const { autoscaler, workload, manifest, ref, replicas } = footprint;
      const path = workload.replicasPath;
      const stated = path && valueAt(manifest.body, path);
      if (!autoscaler || !path || typeof stated !== "number" || replicas !== autoscaler.replicas) continue;
      yield {
        // With the value in the key, an edit that will have no effect is news.
        ...aboutWorkload(footprint, String(stated)),
        describe: () => ({
          location: manifest.source.locate(path),
          title: `An autoscaler overrides ${code(`replicas: ${stated}`)} of ${named(ref)}`,
          message: `${autoscaler.manifest.kind} ${code(autoscaler.manifest.name)} keeps it between ${replicas.min} and ${replicas.max} pods.`,
          remedy: `Remove \`replicas\`${stated > replicas.min ? `, and set ${code(`${autoscaler.minPath.at(-1)}: ${stated}`)} if that many must always run` : ""}.`,
        }),
      };
    }
  },
};
