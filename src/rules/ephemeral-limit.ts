import { runs } from "../footprint/footprint.js";
import { displayQuantity } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { code, listed } from "../prose.js";
import { greatest, resourceLine } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule } from "./rule.js";
import { choices, named, tidy } from "./wording/phrases.js";

const STORAGE = "ephemeral-storage";

export const ephemeralLimit: Rule = {
  id: "ephemeral-limit",
  severity: "warning",
  summary: "One container's ephemeral-storage limit caps the pod below what it requests",
  explanation:
    "Once any container has an `ephemeral-storage` limit, the kubelet holds the whole pod to the sum of the limits, and a container without one adds nothing to that sum (`podEphemeralStorageLimitEviction`). A small limit on a sidecar then gets the pod evicted long before it uses what it requests. `emptyDir` volumes count too.",
  remedy: "Give every container that requests ephemeral storage a limit, or remove the limits.",
  *check({ footprints }) {
    for (const footprint of footprints.filter(runs)) {
      const { pod, ref, manifest, before } = footprint;
      const [limit, request] = [pod.limits.get(STORAGE), amountOf(pod.requests, STORAGE)];
      if (limit === undefined || limit >= request) continue;
      const limited = pod.containers.filter(({ limits }) => limits.has(STORAGE));
      const unlimited = pod.containers.filter(({ limits, requests }) => !limits.has(STORAGE) && requests.has(STORAGE));
      const largest = greatest(unlimited, ({ requests }) => amountOf(requests, STORAGE));
      const [capping] = limited;
      if (!largest || !capping) continue;
      yield {
        ...aboutWorkload(footprint),
        magnitude: request - limit,
        describe() {
          const wanted = unlimited.map(({ name, path, requests }) => ({
            name,
            path: [...path, "limits", STORAGE],
            value: tidy(amountOf(requests, STORAGE), STORAGE),
          }));
          const holders = listed(limited.map(({ name }) => code(name)));
          return {
            location: before?.pod.limits.has(STORAGE)
              ? resourceLine(footprint, largest, `requests.${STORAGE}`)
              : resourceLine(footprint, capping, `limits.${STORAGE}`),
            title: `The pods of ${named(ref)} are evicted above ${displayQuantity(limit, STORAGE)} of ephemeral storage`,
            message: `They request ${displayQuantity(request, STORAGE)}, but the limit on ${holders} caps the whole pod at ${displayQuantity(limit, STORAGE)}, \`emptyDir\` volumes included.`,
            remedy: choices(
              `set a limit of at least ${listed(wanted.map(({ name, value }) => `${code(value)} on ${code(name)}`))}`,
              `remove the limit from ${holders}`,
            ),
            fix: fixOf(...wanted.map((correction) => [manifest, correction] as const)),
          };
        },
      };
    }
  },
};
