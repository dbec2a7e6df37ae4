import type { Footprint } from "../footprint/footprint.js";
import type { NamespaceState } from "../footprint/namespace.js";
import type { Claim } from "../kubernetes/claim.js";
import { sameMeaning } from "../kubernetes/equivalence.js";
import { checkClaim, type RangeRefusal } from "../kubernetes/limit-ranger.js";
import { type Manifest, valueAt } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { aboutObject, aboutWorkload, ranAlready } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule, Wording } from "./rule.js";
import { named } from "./wording/phrases.js";

const CLAIMS_EXIST = "Claims that exist are left alone.";

export const limitRange: Rule = {
  id: "limit-range",
  severity: "error",
  summary: "A LimitRange refuses the pod or the claim",
  explanation:
    "After defaults are filled in, each container, each pod's total and each claim must satisfy the `min`, `max` and `maxLimitRequestRatio` of every LimitRange in the namespace. Running pods are not affected, so a tighter LimitRange refuses the next pod of a workload that the change never touched.",
  remedy: "Bring the request or limit within the bound, or move the bound.",
  *check({ namespaces }) {
    for (const namespace of namespaces) {
      for (const footprint of namespace.footprints) {
        for (const refusal of footprint.refusals) {
          if (!("range" in refusal)) continue;
          const what = isOfClaim(refusal) ? "claims" : "pods";
          yield {
            ...aboutWorkload(footprint, ...detailsOf(refusal)),
            magnitude: refusal.distance,
            uncertain: ranAlready(footprint) ?? doubtAbout(footprint, refusal),
            describe: () => describe(namespace, footprint.manifest, refusal, `The ${what} of ${named(footprint.ref)}`),
          };
        }
      }
      for (const { manifest, claim, readable } of namespace.inventory.claims) {
        for (const refusal of readable ? checkClaim(claim, namespace.inventory.ranges) : []) {
          yield {
            ...aboutObject(manifest, ...detailsOf(refusal)),
            magnitude: refusal.distance,
            // Unlike a pod, a claim that exists is never made again.
            uncertain: isUnchanged(namespace, manifest) && CLAIMS_EXIST,
            describe: () => describe(namespace, manifest, refusal, `Claim ${named(manifest)}`),
          };
        }
      }
    }
  },
};

function detailsOf({ range, key }: RangeRefusal): [detail: string, gist: string] {
  return [`${range.manifest.name} ${key}`, key.replace(/\/[^/]*/, "")];
}

function isOfClaim({ key }: RangeRefusal): boolean {
  return key.startsWith("PersistentVolumeClaim");
}

function doubtAbout(
  { workload, manifest, before, replicas, pod }: Footprint,
  refusal: RangeRefusal,
): string | undefined {
  if (workload.approximate && !(refusal.correction && valueAt(manifest.body, refusal.path)))
    return "Its operator may fill in what the object does not state.";
  const sizes = (claims: readonly Claim[] = []): string => claims.map(({ storage }) => storage).join();
  const makesNoClaim =
    pod.ephemeralClaims.length === 0 &&
    sizes(workload.claimTemplates) === sizes(before?.workload.claimTemplates) &&
    (replicas?.min ?? 0) <= (before?.replicas?.min ?? 0);
  return isOfClaim(refusal) && makesNoClaim ? CLAIMS_EXIST : undefined;
}

function isUnchanged({ before }: NamespaceState, manifest: Manifest): boolean {
  return (
    before?.inventory.objects.some(
      (old) => identify(old) === identify(manifest) && sameMeaning(old.body, manifest.body),
    ) === true
  );
}

function describe(namespace: NamespaceState, manifest: Manifest, refusal: RangeRefusal, subject: string): Wording {
  const { range } = refusal;
  const tightened = isUnchanged(namespace, manifest) && !isUnchanged(namespace, range.manifest);
  return {
    location: tightened ? range.manifest.source.locate(range.path) : manifest.source.locate(refusal.path),
    title: `${subject} will be refused by a LimitRange`,
    message: refusal.message,
    remedy: refusal.remedy,
    fix: fixOf([manifest, refusal.correction], ...(refusal.companion ? [[manifest, refusal.companion] as const] : [])),
  };
}
