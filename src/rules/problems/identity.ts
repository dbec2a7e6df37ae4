import type { Footprint } from "../../footprint/footprint.js";
import type { Ledger } from "../../footprint/ledger.js";
import type { NamespaceState } from "../../footprint/namespace.js";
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

type Subject = Pick<Problem, "key" | "likeness" | "object" | "manifest">;

/**
 * A renamed workload is known by its images.
 * @param gist the detail without the names of containers and other objects
 */
export function aboutWorkload({ id, ref, manifest, pod }: Footprint, detail = "", gist = detail): Subject {
  const images = pod.containers
    .map(({ image }) => imageName(image))
    .sort()
    .join();
  return { key: `${id} ${detail}`, likeness: `${ref.namespace} ${images || ref.kind} ${gist}`, object: ref, manifest };
}

export function aboutObject(manifest: Manifest, detail = "", gist = detail): Subject {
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
  readonly subject: Subject;
  readonly namespace: NamespaceState;
  readonly ledger: Ledger;
  readonly key: string;
  readonly hard: Quantity;
  readonly used: Quantity;
}

/** Leaves out the keys that nothing in the repository asks for, since the change can do nothing about those. */
export function* quotaEntries({ namespaces }: Side): Generator<QuotaEntry> {
  for (const namespace of namespaces) {
    for (const ledger of namespace.ledgers) {
      for (const [key, hard] of ledger.quota.hard) {
        if (!ledger.shares.some(({ manifest, scaled }) => manifest && amountOf(scaled, key) > 0n)) continue;
        yield {
          subject: aboutObject(ledger.quota.manifest, key, JSON.stringify([trackedBy(key), ledger.quota.scopes])),
          namespace,
          ledger,
          key,
          hard,
          used: amountOf(ledger.used, key),
        };
      }
    }
  }
}
