import { isDeepStrictEqual } from "node:util";
import type { Edit, FileEdits } from "../../environments/account/edits.js";
import { ownInputs, type RenderedUnit } from "../../environments/account/rendered-unit.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { isClusterWide, isQuota } from "../../platform/kinds.js";
import { settingsFor } from "../../policy/settings.js";
import { lazy } from "../../remember.js";
import type { Gap } from "../gap.js";
import type { AnalysisTarget } from "../sides.js";
import type { Reach } from "./reach.js";

/** A gap, and the changed files that make it part of the change. */
export interface AttributedGap {
  readonly gap: Gap;
  readonly files: readonly FileEdits[];
}

const PICKS_SOURCE = ["chart", "chartRef", "sourceRef", "repoURL", "path", "targetRevision"];
const HOLDS_PODS_BACK = /(^|[./])(cpu|memory|pods|gpu|ephemeral-storage)$/;

/** Finds the edits behind each gap. One that only gets other images or comments is no part of the change. */
export function attributeGaps(gaps: readonly Gap[], target: AnalysisTarget, reach: Reach): AttributedGap[] {
  const changedUnits = target.change.units?.filter(({ changed }) => changed) ?? [];
  const quotas = lazy(() => target.change.head.manifests.filter(isQuota));
  return gaps.map((gap) => {
    if (!gap.partOfChange) return { gap, files: [] };
    const units = unitsBehind(gap, changedUnits);
    const own = units.some((unit) => reach.filesOf(unit).length > 0) ? undefined : reach.editsTo(gap.file);
    const reaching = [
      ...units.flatMap((unit) => reach.filesOf(unit).map((file) => ({ file, edits: reach.editsFor(unit, file) }))),
      ...(own ? [{ file: own, edits: own.edits }] : []),
    ];
    const having = (effects: readonly Edit["effect"][]): FileEdits[] =>
      reaching
        .filter(({ edits }) => edits?.some(({ effect }) => effects.includes(effect)) ?? true)
        .map(({ file }) => file);
    const mayResize = [...new Set([...having(["sizing"]), ...having(["unknown"])])];
    if (mayResize.length > 0) return { gap, files: mayResize };

    const all = [...new Set(reaching.map(({ file }) => file))];
    if (all.length === 0 || !units.every(isAlikeOnBothSides)) return { gap, files: all };
    const restarting = [...new Set(having(["restart"]))];
    if (restarting.length === 0 || !canStall(gap, target, quotas()))
      return { gap: { ...gap, partOfChange: false }, files: [] };
    return { gap, files: restarting };
  });
}

function unitsBehind({ file, reason }: Gap, units: readonly RenderedUnit[]): RenderedUnit[] {
  const named = units.filter(({ base, head }) =>
    [head?.failure, base?.failure, ...(head?.unmeasured ?? [])].some(
      (each) => each?.file === file && reason.endsWith(each.reason),
    ),
  );
  if (named.length > 0) return named;
  // The gap is about an object, which some unit rendered.
  return units.filter(
    (unit) =>
      ownInputs(unit).some((inputs) => inputs.has(file)) ||
      unit.head?.manifests.some(({ source }) => source.file === file),
  );
}

/** A unit that comes, goes or starts to render changes what runs, whatever the edit looks like. */
function isAlikeOnBothSides({ base, head, deployed }: RenderedUnit): boolean {
  if (!base || !head || !base.failure !== !head.failure) return false;
  return isDeepStrictEqual(sourceOf(deployed.base?.by?.object), sourceOf(deployed.head?.by?.object));
}

/** What a GitOps object deploys, as it was rendered. A value that looks like an image's tag can end up here. */
function sourceOf(object: Manifest | undefined): unknown {
  const spec = object?.body.spec;
  const sources = [valueAt(spec, ["source"]), valueAt(spec, ["sources"])].flat();
  return [spec, ...sources].flatMap((each) => PICKS_SOURCE.map((key) => valueAt(each, [key])));
}

/** A rollout needs room for its surge, and how much is not known. */
function canStall(
  { namespace }: Gap,
  { change, policy, clusterFacts }: AnalysisTarget,
  quotas: readonly Manifest[],
): boolean {
  if (clusterFacts.nodesWith(change.head.manifests).nodes !== undefined) return true;
  const namespaces = namespace === null ? settingsFor(policy, change.name).namedNamespaces : [namespace];
  const mayHold = (quota: Manifest): boolean =>
    namespace === null || quota.namespace === null || quota.namespace === namespace || isClusterWide(quota);
  return [
    ...quotas.filter(mayHold),
    ...namespaces.flatMap((name) => clusterFacts.objectsIn(name).filter(isQuota)),
  ].some(({ body }) => {
    const hard = valueAt(body, ["spec", "hard"]);
    return !hard || Object.keys(hard).some((key) => HOLDS_PODS_BACK.test(key));
  });
}
