import { type Footprint, runs } from "../footprint/footprint.js";
import type { NamespaceState } from "../footprint/namespace.js";
import { type Heap, heapsOf } from "../kubernetes/heap.js";
import type { Container } from "../kubernetes/pod-template.js";
import { displayQuantity, divideUp, MEBI, type Quantity } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { code } from "../prose.js";
import { resourceLine } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule, Wording } from "./rule.js";
import { choices, named, tidy } from "./wording/phrases.js";

/** A heap that is a larger share of the limit leaves too little for the rest of the process. */
const MOST_PERCENT = 90;

export const heapExceedsLimit: Rule = {
  id: "heap-exceeds-limit",
  severity: "warning",
  summary: "The runtime's own memory setting does not fit the container's limit",
  explanation: `The process is configured to use more memory than the container has, so it is OOM-killed before it collects garbage or evicts keys. Headroom reads \`command\`, \`args\`, \`env\`, and the ConfigMaps that the container mounts or takes variables from. It knows the JVM's \`-Xmx\`, \`MaxRAMPercentage\` and \`MaxRAMFraction\`, .NET's \`GCHeapHardLimit\` and \`GCHeapHardLimitPercent\` (both hexadecimal), Node.js's \`--max-old-space-size\`, \`GOMEMLIMIT\`, Redis's \`maxmemory\` and PostgreSQL's \`shared_buffers\`. All but \`GOMEMLIMIT\` cover only part of the process, so a size must be below the limit, and a percentage at most ${MOST_PERCENT}.`,
  remedy: "Lower the setting to 75% of the limit (90% for Go, 25% for PostgreSQL), or raise the limit.",
  *check({ namespaces }) {
    for (const namespace of namespaces) {
      for (const footprint of namespace.footprints.filter(runs)) {
        for (const container of footprint.pod.containers) {
          const limit = limitOf(footprint, container);
          for (const heap of heapsIn(namespace, footprint, container).filter((each) => !fits(each, limit))) {
            yield {
              ...aboutWorkload(footprint, `${container.name}/${heap.runtime}`),
              // A larger limit does not make a percentage worse.
              magnitude: heap.percent === undefined ? heap.size - limit : BigInt(Math.round(heap.percent)),
              describe: () => describe(namespace, footprint, container, heap),
            };
          }
        }
      }
    }
  },
};

function limitOf({ pod }: Footprint, container: Container): Quantity {
  return amountOf(container.limits, "memory") || amountOf(pod.podLevel.limits, "memory");
}

function heapsIn({ inventory }: NamespaceState, footprint: Footprint, container: Container): Heap[] {
  const limit = limitOf(footprint, container);
  if (limit < MEBI) return [];
  return heapsOf({ container, pod: footprint.pod, manifest: footprint.manifest, siblings: inventory.objects }, limit);
}

function fits({ percent, size, coversAll }: Heap, limit: Quantity): boolean {
  return percent === undefined ? size < limit || (size === limit && coversAll) : percent <= MOST_PERCENT;
}

function describe(namespace: NamespaceState, footprint: Footprint, container: Container, heap: Heap): Wording {
  const { manifest, ref, before } = footprint;
  const { setting, written, lowered, safePercent, percent } = heap;
  const limit = limitOf(footprint, container);
  // The JVM does not start with an initial heap above its maximum.
  const tooHigh = heap.initial && heap.initial.size * 100n > limit * safePercent ? heap.initial.written : undefined;
  const settingIsOld = before?.pod.containers.some(
    (earlier) => namespace.before && heapsIn(namespace.before, before, earlier).some((it) => it.written === written),
  );
  const raised = tidy(divideUp(heap.size * 100n, safePercent), "memory");
  const holder = setting.manifest === manifest ? "" : ` in ConfigMap ${code(setting.manifest.name)}`;
  const allowed = `${displayQuantity(heap.size, "memory")}${percent === undefined ? "" : ` (${percent}% of the limit) for the heap alone`}`;
  const lower =
    setting.value.includes(written) && !tooHigh
      ? fixOf([setting.manifest, { path: setting.path, value: setting.value.replaceAll(written, lowered) }])
      : undefined;
  const raise = { path: [...container.path, "limits", "memory"], value: raised };
  return {
    location: settingIsOld
      ? resourceLine(footprint, container, "limits.memory")
      : setting.manifest.source.locate(setting.path),
    title: `The ${heap.runtime} memory setting of ${named(ref)} does not fit its limit`,
    message: `${code(written)}${holder} allows ${allowed}, and container ${code(container.name)} is killed at ${displayQuantity(limit, "memory")}.`,
    remedy: choices(
      `write ${code(lowered)}${tooHigh ? ` and lower ${code(tooHigh)} to match` : ""}`,
      percent === undefined && `raise the memory limit to ${code(raised)}`,
    ),
    fix: lower ?? (percent === undefined ? fixOf([manifest, raise]) : undefined),
  };
}
