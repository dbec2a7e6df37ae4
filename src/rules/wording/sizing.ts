import type { NamespaceState } from "../../footprint/namespace.js";
import type { Side } from "../../footprint/side.js";
import { roughly, type Sizing, sizings, surplus } from "../../footprint/sizing.js";
import { trackedBy } from "../../kubernetes/charges.js";
import type { Location } from "../../kubernetes/manifest.js";
import type { Bound } from "../../kubernetes/pod-resources.js";
import { displayQuantity, type Quantity } from "../../kubernetes/quantity.js";
import { RESOURCE_NAMES } from "../../kubernetes/resource-names.js";
import { amountOf } from "../../kubernetes/resources.js";
import { code, counted, listed } from "../../prose.js";
import type { Fix } from "../../report/report.js";
import { resourceLine, sizeLine } from "../locations/blame.js";
import { aboutWorkload, type QuotaEntry } from "../problems/identity.js";
import { fixOf } from "../remedies/fixes.js";
import { tidy } from "./phrases.js";

const HOUR = 3600;

export function aboutSizing({ footprint, container, resource }: Sizing): ReturnType<typeof aboutWorkload> {
  return aboutWorkload(footprint, `${container?.name ?? ""}/${resource}`);
}

export function sizingLine({ footprint, container, resource }: Sizing, bound: Bound): Location {
  const key = `${bound}.${resource}`;
  return container ? resourceLine(footprint, container, key) : sizeLine(footprint, key);
}

/** `Container app used 40m of CPU in one sample`. */
export function whatItUsed({ container, resource, used, source, settings }: Sizing): string {
  const who = container ? `Container ${code(container.name)}` : "The pod";
  const figure = `${displayQuantity(roughly(used, resource), resource)} of ${RESOURCE_NAMES[resource]}`;
  if (source.kind === "sample") return `${who} used ${figure} in one sample`;
  return resource === "cpu" ? `${who} used ${figure} (p${settings.cpuPercentile})` : `${who} used up to ${figure}`;
}

/** A sentence, with a space before it, where the evidence is weak. */
export function caveat({ source, seconds }: Sizing): string {
  if (source.kind === "sample") return " One sample is weak evidence: measure over days before you rely on it.";
  if (seconds >= 24 * HOUR) return "";
  const time = seconds < HOUR ? "less than an hour" : `only ${counted(Math.floor(seconds / HOUR), "hour")}`;
  return ` Its pods were measured for ${time}, which is weak evidence.`;
}

export type Resize = Partial<Record<Bound, Quantity>>;

/** `Set requests.cpu: 40m`, and the edit that does so. */
export function resizing({ footprint, container, resource }: Sizing, resize: Resize): { advice: string; fix?: Fix } {
  const values = Object.entries(resize).map(([bound, amount]) => ({ bound, value: tidy(amount, resource) }));
  const advice = `Set ${listed(values.map(({ bound, value }) => code(`${bound}.${resource}: ${value}`)))}`;
  if (!container) return { advice: `${advice} for the pod as a whole` };
  const edits = values.map(
    ({ bound, value }) => [footprint.manifest, { path: [...container.path, bound, resource], value }] as const,
  );
  return { advice, fix: fixOf(...edits) };
}

/** A sentence, with a space before it, that names the workloads that request much more of a quota than they use. */
export function roomToGiveBack(side: Side, { namespaces, ledger, key }: QuotaEntry): string {
  const { bound, resource } = trackedBy(key);
  if (bound !== "requests") return "";
  const spare = surplusByWorkload(side, namespaces, resource);
  const givers = ledger.shares
    .flatMap(({ pods }) => (pods && amountOf(pods.each, key) > 0n ? [pods.footprint] : []))
    .map(({ id, ref, replicas }) => ({ ref, room: (spare.get(id) ?? 0n) * BigInt(replicas?.min ?? 0) }))
    .filter(({ room }) => room > 0n)
    .sort((a, b) => Number(b.room - a.room));
  if (givers.length === 0) return "";
  const parts = givers.map(({ ref, room }) => `${code(ref.name)} (${displayQuantity(room, key)})`);
  return ` Going by ${side.usage?.source.kind === "sample" ? "one sample of usage" : "measured usage"}, ${listed(parts)} could give room back.`;
}

function surplusByWorkload(side: Side, namespaces: readonly NamespaceState[], resource: string): Map<string, Quantity> {
  const spare = new Map<string, Quantity>();
  for (const sizing of sizings(side, namespaces)) {
    const { id } = sizing.footprint;
    if (sizing.resource === resource) spare.set(id, (spare.get(id) ?? 0n) + surplus(sizing));
  }
  return spare;
}
