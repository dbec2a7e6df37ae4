import type { Footprint } from "../footprint/footprint.js";
import type { Ledger } from "../footprint/ledger.js";
import type { NamespaceState } from "../footprint/namespace.js";
import type { Side } from "../footprint/side.js";
import type { Manifest } from "../kubernetes/manifest.js";
import type { Quantity } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { identify } from "../repository/objects.js";
import { refOf } from "./phrases.js";
import type { Problem } from "./rule.js";

type Subject = Pick<Problem, "key" | "object" | "manifest">;

export function aboutWorkload({ id, ref, manifest }: Footprint, detail = ""): Subject {
  return { key: `${id} ${detail}`, object: ref, manifest };
}

export function aboutObject(manifest: Manifest, detail = ""): Subject {
  return { key: `${identify(manifest)} ${detail}`, object: refOf(manifest), manifest };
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
          subject: aboutObject(ledger.quota.manifest, key),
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
