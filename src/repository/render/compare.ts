import type { Manifest } from "../../kubernetes/manifest.js";
import type { BrokenSource, Environment, EnvironmentChange, Gap } from "../environment.js";
import { withoutDuplicates } from "../objects.js";
import { digest } from "./cache.js";
import type { Deployment } from "./deployment.js";
import { type ValueEdit, valueEdits } from "./helm/ineffective.js";
import type { Place } from "./names.js";
import type { Caveat, Failure, Rendering } from "./part.js";

/** An environment's deployments on both sides, by id. */
export interface Plan extends Place {
  readonly base: Map<string, Deployment>;
  readonly head: Map<string, Deployment>;
}

interface Draft {
  readonly manifests: (readonly Manifest[])[];
  readonly broken: BrokenSource[];
  readonly gaps: Gap[];
}

export interface Compared extends Omit<EnvironmentChange, "ineffectiveValues"> {
  readonly edits: readonly ValueEdit[];
}

export function isReached({ base, head }: Plan): boolean {
  return (
    base.size !== head.size || [...head].some(([id, { part }]) => base.get(id)?.part.fingerprint !== part.fingerprint)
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
    const counterparts = new Map<Deployment, Deployment | undefined>(
      plans.flatMap((plan) => [...plan[known]].map(([id, deployment]) => [deployment, plan[unknown].get(id)] as const)),
    );
    const isCutOff = async ({ by }: Deployment): Promise<boolean> => {
      if (!by) return false;
      const parent = counterparts.get(by.parent);
      if (!parent) return isCutOff(by.parent);
      const { failure, broken = [] } = await parent.part.render();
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
    const [old, current] = [base.get(id)?.part, head.get(id)?.part];
    const [was, is] = await Promise.all([old?.render(), current?.render()]);
    return { id, was, is, changed: old?.fingerprint !== current?.fingerprint };
  });
  for (const { id, was, is, changed } of await Promise.all(pairs)) {
    before.manifests.push((was?.failure ? is : was)?.manifests ?? []);
    after.manifests.push((is?.failure ? was : is)?.manifests ?? []);
    before.broken.push(...(was?.broken ?? []));
    after.broken.push(...(is?.broken ?? []));
    const isKnown = ({ file, fingerprint }: Caveat): boolean =>
      was?.caveats?.some((each) => each.file === file && each.fingerprint === fingerprint) ?? false;
    for (const caveat of is?.caveats ?? []) after.gaps.push(gapOf(caveat, changed && !isKnown(caveat)));
    if (changed && was && is) edits.push(...valueEdits(was, is));

    if (is?.failure && isToBlame(is.failure, was, isAudit)) after.broken.push(brokenOf(id, is.failure));
    else if (is?.failure) after.gaps.push(gapOf(is.failure, changed));
    else if (was?.failure && /^(always|if-new)$/.test(was.failure.blame)) before.broken.push(brokenOf(id, was.failure));
    if (is && !is.failure && was?.failure) {
      const reason = `What it was before the change is unknown, so the difference is not measured. ${was.failure.reason}`;
      after.gaps.push(gapOf({ ...was.failure, reason }, true));
    }
  }
  return { name, origin, base: finished(before), head: finished(after), edits };
}

function isToBlame({ blame }: Failure, before: Rendering | undefined, isAudit: boolean): boolean {
  if (blame === "never" || before?.failure) return false;
  return blame === "always" || before !== undefined || (blame === "if-new" && !isAudit);
}

function emptyDraft(): Draft {
  return { manifests: [], broken: [], gaps: [] };
}

function finished({ manifests, broken, gaps }: Draft): Environment {
  const distinct = <T>(items: readonly T[]): T[] => [
    ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
  ];
  return { manifests: withoutDuplicates(manifests.flat()), broken: distinct(broken), gaps: distinct(gaps) };
}

function gapOf({ file, reason, namespace }: Omit<Gap, "changed">, changed: boolean): Gap {
  return { file, reason, namespace, changed };
}

function brokenOf(id: string, { file, line, reason, remedy, namespace }: Failure): BrokenSource {
  return { file, line, reason, remedy, namespace, identity: digest([id]) };
}
