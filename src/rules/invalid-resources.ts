import { isDeepStrictEqual } from "node:util";
import type { Footprint } from "../footprint/footprint.js";
import type { NamespaceState } from "../footprint/namespace.js";
import { valueAt } from "../kubernetes/manifest.js";
import { formatQuantity } from "../kubernetes/quantity.js";
import type { Correction, Refusal } from "../kubernetes/refusal.js";
import { amountOf } from "../kubernetes/resources.js";
import { code } from "../prose.js";
import { newDefaultLine } from "./locations/blame.js";
import { faultProblems } from "./problems/faults.js";
import { aboutWorkload, ranAlready } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule, Wording } from "./rule.js";
import { named } from "./wording/phrases.js";

export const invalidResources: Rule = {
  id: "invalid-resources",
  severity: "error",
  summary: "The API server refuses the resources",
  explanation:
    "A quantity is misspelt (`512MB`), a request is above its limit, a resource name is unknown, a GPU or huge pages request has no equal limit, or a pod asks for less than its containers. The limit may come from a LimitRange's default, in which case the Deployment is accepted and its pods are not. ResourceQuotas, LimitRanges and claims are validated too.",
  remedy: "Use the value that the finding gives. `headroom check --fix` does so where there is one right answer.",
  *check(side) {
    yield* faultProblems(side, ["resources"]);
    for (const namespace of side.namespaces) {
      for (const footprint of namespace.footprints) {
        for (const refusal of footprint.refusals.filter(({ cause }) => cause === "resources")) {
          yield {
            ...aboutWorkload(footprint, refusal.key, refusal.key.replace(/^[^/]*/, "")),
            uncertain: ranAlready(footprint),
            magnitude: refusal.distance,
            describe: () => describe(namespace, footprint, refusal),
          };
        }
      }
    }
  },
};

function describe(namespace: NamespaceState, footprint: Footprint, refusal: Refusal): Wording {
  const { manifest, ref, edited } = footprint;
  const { correction } = refusal;
  const resource = String(refusal.path.at(-1));
  const defaulted =
    refusal.key.endsWith("/above-limit") && correction && valueAt(manifest.body, correction.path) === undefined;
  const newDefault = edited
    ? undefined
    : (newDefaultLine(namespace, `limits.${resource}`) ?? newDefaultLine(namespace, resource));
  const lower = defaulted ? requestWithinRange(footprint, refusal) : undefined;
  return {
    location: newDefault ?? manifest.source.locate(refusal.path),
    title: `The pods of ${named(ref)} will be refused`,
    message: defaulted ? `${refusal.message} That limit is a LimitRange's default.` : refusal.message,
    remedy: lower
      ? `Set the request to ${code(String(lower.value))} or less, or raise the LimitRange.`
      : refusal.remedy,
    fix: fixOf([manifest, lower ?? correction]),
  };
}

/** Where a LimitRange refuses the request, it would refuse a limit as high, so the request must come down. */
function requestWithinRange({ refusals, pod }: Footprint, { path }: Refusal): Correction | undefined {
  if (!refusals.some((other) => other.key.endsWith("/max") && isDeepStrictEqual(other.path, path))) return undefined;
  const resource = String(path.at(-1));
  const container = pod.containers.find((each) => isDeepStrictEqual(each.path, path.slice(0, -2)));
  return { path, value: formatQuantity(amountOf(container?.limits, resource), resource) };
}
