import type { Side } from "../footprint/side.js";
import { annotationOf, type Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { code } from "../prose.js";
import type { Finding } from "../report/report.js";

/** `headroom/ignore.best-effort: <reason>` silences that rule on one object. */
const IGNORE_PREFIX = "headroom/ignore.";

type Silence = { readonly reason: string } | { readonly note: string } | undefined;

function isReason(value: unknown): value is string {
  return typeof value === "string" && !/^\s*(true|yes|1|)\s*$/i.test(value);
}

/** A change cannot loosen its own gate, so what would block is silenced only by an annotation that the base has. */
export function silenceOf(finding: Finding, manifest: Manifest | undefined, { before }: Side): Silence {
  const key = IGNORE_PREFIX + finding.rule;
  const value = annotationOf(manifest, key);
  if (!manifest || value === undefined) return undefined;
  const subject = `${code(key)} on ${code(manifest.name)}`;
  if (!isReason(value)) return { note: `${subject} has no effect until its value gives a reason.` };
  const home = before?.namespaces.find(({ name }) => name === manifest.namespace);
  const earlier = [...(home?.inventory.objects ?? []), ...(before?.clusterObjects ?? [])].find(
    (object) => identify(object) === identify(manifest),
  );
  if (before && finding.blocking && !isReason(annotationOf(earlier, key))) {
    return { note: `${subject} takes effect once it is merged, since a change cannot loosen its own gate.` };
  }
  return { reason: value };
}
