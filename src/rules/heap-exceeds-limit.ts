import { runs } from "../footprint/footprint.js";
import { heapsOf } from "../kubernetes/heap.js";
import { displayQuantity, divideUp, MEBI } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { code } from "../prose.js";
import { resourceLine } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule } from "./rule.js";
import { named, tidy } from "./wording/phrases.js";

export const heapExceedsLimit: Rule = {
  id: "heap-exceeds-limit",
  severity: "warning",
  summary: "The runtime's own memory setting does not fit the container's limit",
  explanation:
    "The process is configured to use more memory than the container has, so it is OOM-killed before it collects garbage or evicts keys. Headroom reads these settings from `env`, `command` and `args`: the JVM's `-Xmx`, Node.js's `--max-old-space-size`, `GOMEMLIMIT`, Redis's `maxmemory` and PostgreSQL's `shared_buffers`. All but `GOMEMLIMIT` cover only part of the process, and so must be below the limit.",
  remedy: "Lower the setting to 75% of the limit (90% for Go, 25% for PostgreSQL), or raise the limit.",
  *check({ footprints }) {
    for (const footprint of footprints.filter(runs)) {
      const { pod, manifest, ref, before } = footprint;
      for (const container of pod.containers) {
        const limit = amountOf(container.limits, "memory") || amountOf(pod.podLevel.limits, "memory");
        for (const heap of limit >= MEBI ? heapsOf(container) : []) {
          if (heap.size < limit || (heap.size === limit && heap.coversAll)) continue;
          const { setting, written, safePercent } = heap;
          const safe = (limit * safePercent) / 100n / MEBI;
          const lower = heap.rewritten(safe);
          // The JVM does not start with an initial heap above its maximum.
          const tooHigh = heap.initial && heap.initial.size > safe * MEBI ? heap.initial.written : undefined;
          const settingIsOld = before?.pod.containers.some(({ settings }) =>
            settings.some(({ value }) => value === setting.value),
          );
          const value = tidy(divideUp(heap.size * 100n, safePercent), "memory");
          yield {
            ...aboutWorkload(footprint, `${container.name}/${heap.runtime}`),
            magnitude: heap.size - limit,
            describe: () => ({
              location: settingIsOld
                ? resourceLine(footprint, container, "limits.memory")
                : manifest.source.locate(setting.path),
              title: `The ${heap.runtime} memory setting of ${named(ref)} does not fit its limit`,
              message: `${code(written)} allows ${displayQuantity(heap.size, "memory")}, and container ${code(container.name)} is killed at ${displayQuantity(limit, "memory")}.`,
              remedy: `Write ${code(lower)}${tooHigh ? ` and lower ${code(tooHigh)} to match` : ""}, or raise the memory limit to ${code(value)}.`,
              fix: fixOf([
                manifest,
                setting.value.includes(written) && !tooHigh
                  ? { path: setting.path, value: setting.value.replaceAll(written, lower) }
                  : { path: [...container.path, "limits", "memory"], value },
              ]),
            }),
          };
        }
      }
    }
  },
};
