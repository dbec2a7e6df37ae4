import type { BrokenSource } from "../../files/manifests.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { withoutDuplicates } from "../../kubernetes/objects.js";
import { type ValueEdit, valueEdits } from "../../renderers/helm/ineffective.js";
import type { Failure, Rendering } from "../../renderers/render-unit.js";
import type { UnmeasuredSource } from "../../renderers/unmeasured.js";
import { digest } from "../../system/digest.js";
import { isUndeployedChart, type RenderedUnit } from "../account/rendered-unit.js";
import type { Environment, EnvironmentChange } from "../environment.js";
import type { EnvironmentName } from "./naming/names.js";

interface Draft {
  readonly manifests: (readonly Manifest[])[];
  readonly broken: BrokenSource[];
  readonly unmeasured: UnmeasuredSource[];
}

export interface Compared extends Omit<EnvironmentChange, "ineffectiveValues"> {
  readonly edits: readonly ValueEdit[];
}

/** Puts each side together from its renderings, and decides which failures are the change's fault. */
export function compare({ name, origin }: EnvironmentName, units: readonly RenderedUnit[], isAudit: boolean): Compared {
  const [before, after] = [emptyDraft(), emptyDraft()];
  const edits: ValueEdit[] = [];
  for (const unit of units) {
    const { base, head, changed } = unit;
    // A side that does not render is taken to be like the other.
    before.manifests.push((base?.failure ? head : base)?.manifests ?? []);
    after.manifests.push((head?.failure ? base : head)?.manifests ?? []);
    before.broken.push(...(base?.broken ?? []));
    after.broken.push(...(head?.broken ?? []));
    after.unmeasured.push(...leftUnmeasured(unit));
    recordFailure(unit, before, after, isAudit);
    if (changed && base && head) edits.push(...valueEdits(base, head, isUndeployedChart(unit)));
  }
  return { name, origin, base: finished(before), head: finished(after), units, edits };
}

/** What the head's rendering leaves out. The change touches it unless the base left out the same. */
function leftUnmeasured({ base, head, changed }: RenderedUnit): UnmeasuredSource[] {
  return (head?.unmeasured ?? []).map((source) => {
    const isOld = base?.unmeasured?.some(
      (each) => each.file === source.file && each.fingerprint === source.fingerprint,
    );
    return unmeasuredOf(source, changed && !isOld);
  });
}

function recordFailure({ id, base, head, changed }: RenderedUnit, before: Draft, after: Draft, isAudit: boolean): void {
  if (head?.failure) {
    if (isToBlame(head.failure, base, isAudit)) after.broken.push(brokenOf(id, head.failure));
    else after.unmeasured.push(unmeasuredOf(head.failure, changed));
  } else if (base?.failure) {
    const { failure } = base;
    if (failure.blame === "always" || failure.blame === "if-new") before.broken.push(brokenOf(id, failure));
    const reason = `What it was before the change is unknown, so the difference is not measured. ${failure.reason}`;
    if (head) after.unmeasured.push(unmeasuredOf({ ...failure, reason }, true));
    else if (failure.blame === "never" && failure.cause) {
      const removed = `The change removes it, and what that frees is not measured. ${failure.reason}`;
      after.unmeasured.push(unmeasuredOf({ ...failure, reason: removed }, true));
    }
  }
}

/** An edit that shows in one environment has an effect, though another overrides it. */
export function withIneffectiveValues(compared: readonly Compared[]): EnvironmentChange[] {
  const effective = new Set(
    compared.flatMap(({ edits }) => edits.filter((edit) => edit.effective).map(({ file, key }) => `${file} ${key}`)),
  );
  return compared.map(({ edits, ...change }) => ({
    ...change,
    ineffectiveValues: edits
      .filter(({ file, key }) => !effective.has(`${file} ${key}`))
      .map(({ file, line, key }) => ({ file, line, key })),
  }));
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

function unmeasuredOf(
  { file, reason, namespace, cause, remedy }: Omit<UnmeasuredSource, "changed">,
  changed: boolean,
): UnmeasuredSource {
  return { file, reason, namespace, changed, ...(cause && { cause }), ...(remedy && { remedy }) };
}

function brokenOf(id: string, { file, line, reason, remedy, namespace }: Failure): BrokenSource {
  return { file, line, reason, remedy, namespace, identity: digest([id]) };
}
