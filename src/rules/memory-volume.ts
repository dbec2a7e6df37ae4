import { runs } from "../footprint/footprint.js";
import { hasMemoryLimit } from "../kubernetes/eviction.js";
import { displayQuantity, MEBI } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { code } from "../prose.js";
import { aboutWorkload } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule } from "./rule.js";
import { choices, named, tidy } from "./wording/phrases.js";

export const memoryVolume: Rule = {
  id: "memory-volume",
  severity: "warning",
  summary: "A memory-backed `emptyDir` can outgrow the pod's memory limit",
  explanation:
    "Files in an `emptyDir` with `medium: Memory` count toward the memory limit. With no `sizeLimit`, or one that is not below the limit, filling the volume kills the container instead of failing the write. The files outlive the restart, so it is killed again.",
  remedy: "Set `sizeLimit` well below the memory limit, or raise the limit by the volume's size.",
  *check({ footprints }) {
    for (const footprint of footprints.filter(runs)) {
      const { pod, manifest, ref } = footprint;
      const limit = amountOf(pod.limits, "memory");
      for (const { name, sizeLimit, sizeLimitPath } of limit >= 2n * MEBI && hasMemoryLimit(pod)
        ? pod.memoryVolumes
        : []) {
        if ((sizeLimit && sizeLimit < limit) || !pod.containers.some(({ mounts }) => mounts.includes(name))) continue;
        const half = tidy(limit / 2n, "memory");
        yield {
          ...aboutWorkload(footprint, name),
          magnitude: sizeLimit && sizeLimit - limit,
          describe: () => ({
            location: manifest.source.locate(sizeLimitPath),
            title: `A memory volume of ${named(ref)} can outgrow its memory limit`,
            message: `Volume ${code(name)} ${sizeLimit ? `can hold ${displayQuantity(sizeLimit, "memory")}` : "has no `sizeLimit`"}, and its files count toward the pod's limit of ${displayQuantity(limit, "memory")}.`,
            remedy: choices(
              `set ${code(`sizeLimit: ${half}`)}`,
              sizeLimit !== undefined && `raise the memory limit to ${code(tidy(limit + sizeLimit, "memory"))}`,
            ),
            fix: fixOf([manifest, { path: sizeLimitPath, value: half }]),
          }),
        };
      }
    }
  },
};
