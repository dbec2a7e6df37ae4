import type { Footprint } from "../../footprint/footprint.js";
import type { Ledger } from "../../footprint/ledger.js";
import type { NamespaceState } from "../../footprint/namespace.js";
import type { QuotaGroup } from "../../footprint/quota-groups.js";
import type { Side } from "../../footprint/side.js";
import { trackedBy } from "../../kubernetes/charges.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import type { Quantity } from "../../kubernetes/quantity.js";
import { amountOf } from "../../kubernetes/resources.js";
import { imageName } from "../../kubernetes/state.js";
import { hookTiming } from "../../kubernetes/workloads/hooks.js";
import type { Problem } from "../rule.js";
import { refOf } from "../wording/phrases.js";

type ProblemIdentity = Pick<Problem, "key" | "likeness" | "object" | "manifest" | "spans">;

/**
 * A renamed workload is known by its images.
 * @param gist the detail without the names of containers and other objects
 */
export function aboutWorkload({ id, ref, manifest, pod }: Footprint, detail = "", gist = detail): ProblemIdentity {
  const images = pod.containers
    .map(({ image }) => imageName(image))
    .sort()
    .join();
  return { key: `${id} ${detail}`, likeness: `${ref.namespace} ${images || ref.kind} ${gist}`, object: ref, manifest };
}

export function aboutObject(manifest: Manifest, detail = "", gist = detail): ProblemIdentity {
  const likeness = `${manifest.namespace} ${manifest.kind} ${gist}`;
  return { key: `${identify(manifest)} ${detail}`, likeness, object: refOf(manifest), manifest };
}

/** A sentence for a Job or a bare pod that the change leaves alone, since nothing makes its pods again. */
export function ranAlready({ manifest, edited }: Footprint): string | undefined {
  const once = ["Job", "Pod"].includes(manifest.kind) && !hookTiming(manifest);
  return once && !edited ? `That matters only if the ${manifest.kind} is made again.` : undefined;
}

/** One key of one quota. */
export interface QuotaEntry {
  readonly identity: ProblemIdentity;
  readonly group: QuotaGroup;
  /** Those that the quota counts. */
  readonly namespaces: readonly NamespaceState[];
  readonly ledger: Ledger;
  readonly key: string;
  readonly hard: Quantity;
  readonly used: Quantity;
}

/** Leaves out the keys that nothing in the repository asks for, since the change can do nothing about those. */
export function* quotaEntries({ quotaGroups }: Side): Generator<QuotaEntry> {
  for (const group of quotaGroups) {
    for (const ledger of group.ledgers) {
      const { quota } = ledger;
      const namespaces = group.namespaces.filter(({ ledgers }) => ledgers.includes(ledger));
      for (const [key, hard] of quota.hard) {
        if (!ledger.shares.some(({ manifest, scaled }) => manifest && amountOf(scaled, key) > 0n)) continue;
        yield {
          identity: {
            ...aboutObject(quota.manifest, key, JSON.stringify([trackedBy(key), quota.scopes])),
            key: `${quota.id} ${key}`,
            spans: quota.namespaces,
          },
          group,
          namespaces,
          ledger,
          key,
          hard,
          used: amountOf(ledger.used, key),
        };
      }
    }
  }
}
