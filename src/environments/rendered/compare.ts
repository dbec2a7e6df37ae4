import type { DeployedUnit } from "../../deployers/deployed-unit.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { withoutDuplicates } from "../../kubernetes/objects.js";
import { type ValueEdit, valueEdits } from "../../renderers/helm/ineffective.js";
import type { Failure, Rendering, UnmeasuredPiece } from "../../renderers/render-unit.js";
import { digest } from "../../system/disk-cache.js";
import type { BrokenSource, Environment, EnvironmentChange, UnmeasuredSource } from "../environment.js";
import type { Place } from "./names.js";

/** An environment's deployments on both sides, by id. */
export interface Plan extends Place {
  readonly base: Map<string, DeployedUnit>;
  readonly head: Map<string, DeployedUnit>;
}

interface Draft {
  readonly manifests: (readonly Manifest[])[];
  readonly broken: BrokenSource[];
  readonly unmeasured: UnmeasuredSource[];
}

export interface Compared extends Omit<EnvironmentChange, "ineffectiveValues"> {
  readonly edits: readonly ValueEdit[];
}

export function isReached({ base, head }: Plan): boolean {
  return (
    base.size !== head.size || [...head].some(([id, { unit }]) => base.get(id)?.unit.fingerprint !== unit.fingerprint)
  );
}

/**
 * What a part deploys is unknown on a side where it does not render. It is taken to be what it is on the other side,
 * so that it neither seems to go nor seems to be new.
 */
export async function bridgeFailures(plans: readonly Plan[]): Promise<void> {
  for (const [known, unknown] of [
    ["base", "head"],
    ["head", "base"],
  ] as const) {
    const counterparts = new Map<DeployedUnit, DeployedUnit | undefined>(
      plans.flatMap((plan) => [...plan[known]].map(([id, deployment]) => [deployment, plan[unknown].get(id)] as const)),
    );
    const isCutOff = async ({ by }: DeployedUnit): Promise<boolean> => {
      if (!by) return false;
      const parent = counterparts.get(by.parent);
      if (!parent) return isCutOff(by.parent);
      const { failure, broken = [] } = await parent.unit.render();
      return failure !== undefined || broken.length > 0;
    };
    for (const plan of plans) {
      for (const [id, deployment] of plan[known]) {
        if (!plan[unknown].has(id) && (await isCutOff(deployment))) plan[unknown].set(id, deployment);
      }
    }
  }
}

/** Renders both sides, and decides which failures are the change's fault. */
export async function compare({ name, origin, base, head }: Plan, isAudit: boolean): Promise<Compared> {
  const [before, after] = [emptyDraft(), emptyDraft()];
  const edits: ValueEdit[] = [];
  const pairs = [...new Set([...head.keys(), ...base.keys()])].map(async (id) => {
    const [old, current] = [base.get(id)?.unit, head.get(id)?.unit];
    const [was, is] = await Promise.all([old?.render(), current?.render()]);
    return { id, was, is, changed: old?.fingerprint !== current?.fingerprint };
  });
  for (const { id, was, is, changed } of await Promise.all(pairs)) {
    before.manifests.push((was?.failure ? is : was)?.manifests ?? []);
    after.manifests.push((is?.failure ? was : is)?.manifests ?? []);
    before.broken.push(...(was?.broken ?? []));
    after.broken.push(...(is?.broken ?? []));
    const isKnown = ({ file, fingerprint }: UnmeasuredPiece): boolean =>
      was?.unmeasured?.some((each) => each.file === file && each.fingerprint === fingerprint) ?? false;
    for (const piece of is?.unmeasured ?? []) after.unmeasured.push(gapOf(piece, changed && !isKnown(piece)));
    if (changed && was && is) edits.push(...valueEdits(was, is));

    if (is?.failure && isToBlame(is.failure, was, isAudit)) after.broken.push(brokenOf(id, is.failure));
    else if (is?.failure) after.unmeasured.push(gapOf(is.failure, changed));
    else if (was?.failure && /^(always|if-new)$/.test(was.failure.blame)) before.broken.push(brokenOf(id, was.failure));
    if (is && !is.failure && was?.failure) {
      const reason = `What it was before the change is unknown, so the difference is not measured. ${was.failure.reason}`;
      after.unmeasured.push(gapOf({ ...was.failure, reason }, true));
    }
  }
  return { name, origin, base: finished(before), head: finished(after), edits };
}

function isToBlame({ blame }: Failure, before: Rendering | undefined, isAudit: boolean): boolean {
  if (blame === "never" || before?.failure) return false;
  return blame === "always" || before !== undefined || (blame === "if-new" && !isAudit);
}

function emptyDraft(): Draft {
  return { manifests: [], broken: [], unmeasured: [] };
}

function finished({ manifests, broken, unmeasured }: Draft): Environment {
  const distinct = <T>(items: readonly T[]): T[] => [
    ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
  ];
  return { manifests: withoutDuplicates(manifests.flat()), broken: distinct(broken), unmeasured: distinct(unmeasured) };
}

function gapOf({ file, reason, namespace }: Omit<UnmeasuredSource, "changed">, changed: boolean): UnmeasuredSource {
  return { file, reason, namespace, changed };
}

function brokenOf(id: string, { file, line, reason, remedy, namespace }: Failure): BrokenSource {
  return { file, line, reason, remedy, namespace, identity: digest([id]) };
}
