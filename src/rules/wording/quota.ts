import type { Level } from "../../footprint/consumers.js";
import { displayQuantity, divideUp, type Quantity } from "../../kubernetes/quantity.js";
import { amountOf } from "../../kubernetes/resources.js";
import { code, counted, listed } from "../../prose.js";
import { culprit, quotaLine } from "../locations/blame.js";
import type { QuotaEntry } from "../problems/identity.js";
import { fixOf, hardCorrection } from "../remedies/fixes.js";

import type { Wording } from "../rule.js";
import { amount, choices, named, namespaceNamed, tidy } from "./phrases.js";

export interface QuotaAdvice {
  readonly title: string;
  readonly message: string;
  readonly level: Level;
  /** The `hard` that ends the problem. */
  readonly enough: Quantity;
  /** The usage that ends it under the present `hard`. */
  readonly allowed: Quantity;
  /** Goes at the end of the remedy. */
  readonly afterword?: string;
}

/** Whose quota it is, to start a title: its namespace, or the group that shares it. */
export function quotaHolder({ namespaces }: QuotaEntry): string {
  if (namespaces.length === 1) return namespaceNamed(namespaces[0]?.name ?? null);
  return `The group of ${listed(namespaces.map(({ name }) => code(name ?? "")))}`;
}

/** What a quota counts, in the middle of a sentence and after "the". */
export function quotaExtent({ namespaces }: QuotaEntry): string {
  return namespaces.length === 1 ? "namespace" : "group of namespaces";
}

/** Adds to a quota's problem who causes it, its line, and the two ways out. */
export function quotaWording(
  { namespaces, ledger, key }: QuotaEntry,
  { title, message, level, enough, allowed, afterword = "" }: QuotaAdvice,
): Wording {
  const before = ledger.baseline;
  const found = culprit(ledger, before, key, level);
  const manifest = found?.share.manifest;
  const hard = tidy(enough, key);
  const excess = amountOf(ledger[level], key) - allowed;

  const ref = found?.share.pods?.footprint.ref ?? manifest;
  const who = ref && `${ref.kind} ${namespaces.length > 1 ? named(ref) : code(ref.name)}`;
  const adds = before && found && found.growth > 0n;
  const part = found && displayQuantity(adds ? found.growth : amountOf(found.share[level], key), key);

  const pods = found?.share.pods;
  const replicas = pods?.footprint.workload.replicasPath && pods.footprint.replicas?.[level === "used" ? "min" : "max"];
  const each = amountOf(pods?.eachReplica, key);
  const fitting = replicas && each > 0n ? replicas - Number(divideUp(excess, each)) : 0;
  const unit = pods?.footprint.workload.finishes ? "pod" : "replica";
  const runs = manifest?.kind === "CronJob" ? (pods?.footprint.workload.creates?.["jobs.batch"]?.max ?? 1) : 1;
  const overlaps = runs > 1 && level !== "used";
  const fewer = overlaps
    ? replicas && fitting * runs >= replicas && "set `concurrencyPolicy: Forbid`"
    : fitting > 0 && `keep ${code(pods?.footprint.ref.name ?? "")} to ${counted(fitting, unit)}`;
  return {
    location: quotaLine(namespaces, ledger, key, level),
    title,
    message: who
      ? `${message} ${who} ${adds ? "adds" : "accounts for"} ${part}${overlaps ? `, with ${runs} runs at once` : ""}.`
      : message,
    remedy:
      choices(`raise the quota's ${code(key)} to ${code(hard)}`, fewer || `free ${amount(excess, key)}`) + afterword,
    fix: fixOf([ledger.quota.manifest, hardCorrection(ledger.quota, key, hard)]),
  };
}
