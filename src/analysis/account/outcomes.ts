import { isDeepStrictEqual } from "node:util";
import type { Edit, FileEdits } from "../../environments/account/edits.js";
import { hasDeployer, isUndeployedChart, type RenderedUnit } from "../../environments/account/rendered-unit.js";
import { isSameAmount } from "../../environments/account/sizing-keys.js";
import { valueAt } from "../../kubernetes/manifest.js";
import type { Rendering } from "../../renderers/render-unit.js";
import type { SizingEdit } from "../../report/report.js";
import { type Gap, gapOf } from "../gap.js";
import type { MovedField } from "./moved-fields.js";
import type { Reader } from "./reach.js";
import { type Explanation, NOT_PRINTED, NOT_RENDERED, uncounted } from "./reasons.js";

/**
 * What became of a sizing edit to a file that an environment reads. Only evidence closes one: a figure that moves, a
 * finding on its line, or complete renders in which it moves nothing.
 */
export type Outcome =
  | { readonly is: "settled" | "moves-nothing" | NonNullable<SizingEdit["counted"]> }
  | { readonly is: "unmeasured"; readonly why: Omit<Gap, "partOfChange"> | Explanation | undefined };

export interface Evidence {
  readonly file: FileEdits;
  readonly readers: readonly Reader[];
  /** The rendered fields that the edit became. */
  readonly fields: readonly MovedField[];
  /** Whether a gap is put down to the file already. */
  readonly hasGap: boolean;
  readonly hasFinding: boolean;
}

export function outcomeOf(edit: Edit, { file, readers, fields, hasGap, hasFinding }: Evidence): Outcome {
  const figures = fields.filter(({ outcome }) => outcome === "figure");
  const isReplaced = replaces(edit);
  if (figures.length > 0) {
    // What is new or goes shows whole in the totals.
    const needsRow = [edit, ...figures].some(replaces) && figures.every(({ counted }) => counted);
    return { is: (needsRow && figures[0]?.counted) || "settled" };
  }
  const unknown = fields.find(({ outcome }) => outcome === "uncounted");
  const isMeant = edit.sizing?.unmistakable === true;
  if (unknown && (isMeant || unknown.manifest.kind !== "ConfigMap")) {
    return {
      is: "unmeasured",
      why: hasGap
        ? undefined
        : { ...uncounted(unknown.manifest, unknown.isKnownKind), environment: unknown.environment },
    };
  }
  if (hasGap) return { is: "unmeasured", why: undefined };
  const arrives = fields.filter(({ outcome }) => outcome === "idle");
  const gap = arrives.length > 0 ? undefined : firstGap(readers, () => true);
  if (gap) return { is: "unmeasured", why: gap };
  if (hasFinding || (arrives.length > 0 && arrives.every(({ sizing }) => !sizing))) return { is: "settled" };

  const object = edit.place.document;
  if (arrives.length === 0 && object?.name && isSizedByText(edit, readers)) {
    return { is: "unmeasured", why: uncounted({ kind: object.kind, name: object.name, namespace: null }) };
  }
  if (!isMeant) return { is: "settled" };
  if (arrives.length === 0) {
    // An environment in which nothing at all is rendered is not in the report. A plain object that goes unseen was a duplicate.
    const wasDuplicate = object?.name !== undefined && edit.head === undefined;
    if (readers.length === 0 && !wasDuplicate) return { is: "unmeasured", why: NOT_RENDERED };
    if (readers.some(({ unit }) => unit.head?.manifests[0]?.source.renderedBy === "command"))
      return { is: "unmeasured", why: NOT_PRINTED };
    const open = readers.find(({ unit }) => mayBeSwitchedOff(edit, unit, file));
    if (open) return { is: "unmeasured", why: { ...NOT_RENDERED, environment: open.environment } };
  }
  return { is: isReplaced ? "moves-nothing" : "settled" };
}

function replaces({ base, head }: Pick<Edit, "base" | "head">): boolean {
  return base !== undefined && head !== undefined;
}

/** Sizes in a block of text, which a ConfigMap holds as one string, or in an object that no namespace's total has. */
function isSizedByText({ place, sizing }: Edit, readers: readonly Reader[]): boolean {
  if (place.document?.kind !== "ConfigMap")
    return (
      readers.length === 0 &&
      !/^(Deployment|StatefulSet|DaemonSet|ReplicaSet|Job|CronJob|Pod|LimitRange|ResourceQuota|PersistentVolumeClaim|HorizontalPodAutoscaler)$/.test(
        place.document?.kind ?? "",
      )
    );
  const isValues = readers.some(({ unit }) => hasDeployer(unit) && unit.changed && unit.head?.values?.length);
  return sizing?.unmistakable === true && !isValues;
}

/** A chart can leave a value or a template unused for reasons that other values would lift. */
function mayBeSwitchedOff(edit: Edit, unit: RenderedUnit, { formerly }: FileEdits): boolean {
  const { base, head } = unit;
  if (!base?.values?.length || !head?.values?.length || !unit.changed) return false;
  // A new part that is off, as a chart's scaffolding has several, is no news where the real values are known.
  if (!replaces(edit) && (formerly !== undefined || !isUndeployedChart(unit))) return false;
  const { keys } = edit.place;
  const path = keys.slice(keys.findLastIndex((key) => /^values(Object|Inline)?$/.test(key)) + 1);
  const [before, after] = [base, head].map((side) => winningValue(side, path));
  return before === undefined || !isSameAmount(before, after);
}

function winningValue({ values = [] }: Rendering, path: readonly string[]): string | undefined {
  const stated = values.map(({ value }) => valueAt(value, path)).findLast((value) => value !== undefined);
  return stated === undefined ? undefined : String(stated);
}

/** What became of an edit of unknown effect, where no gap is put down to its file. */
export function gapBehindOtherEdits(readers: readonly Reader[]): Omit<Gap, "partOfChange"> | undefined {
  // Helm's renderer knows which values a missing subchart gets. A patch does not show what it would have matched.
  return firstGap(
    readers,
    ({ base, head }) => !head?.values?.length && isDeepStrictEqual(bodiesOf(base), bodiesOf(head)),
  );
}

function bodiesOf(rendering: Rendering | undefined): unknown {
  return rendering?.manifests.map(({ body }) => body);
}

/** @param mayHide whether what a successful render leaves out can hide the edit */
function firstGap(
  readers: readonly Reader[],
  mayHide: (unit: RenderedUnit) => boolean,
): Omit<Gap, "partOfChange"> | undefined {
  for (const { environment, unit } of readers.filter(({ unit }) => unit.changed)) {
    const { base, head } = unit;
    const [leftOut] = (head ?? base)?.unmeasured ?? [];
    const gap = head?.failure ?? base?.failure ?? (leftOut && (!head || mayHide(unit)) ? leftOut : undefined);
    if (gap) return { ...gapOf(gap), environment };
  }
  return undefined;
}
