import type { Footprint } from "../footprint/footprint.js";
import type { Side } from "../footprint/side.js";
import type { Settings } from "../policy/settings.js";
import { compareSides, type Judged, namespacesOf } from "./compare.js";
import { type AnalysisTarget, buildSides } from "./sides.js";

const STALE = "That counts what ran outside the repository when a stale snapshot was taken.";
const ADOPTED = "What the change adds may be in the cluster already, and then counts twice here.";

/** Makes a warning of each error that needs something in doubt: part of a snapshot, or what a pod mutator assumes. */
export function doubtErrors(judged: Judged[], target: AnalysisTarget, head: Side, settings: Settings): Judged[] {
  if (!judged.some(isError)) return judged;
  /** The errors that go away when the environment is judged again without something. */
  const errorsLostWith = (less: Partial<AnalysisTarget>): ((each: Judged) => boolean) => {
    const kept = new Set(
      compareSides(buildSides({ ...target, ...less }).head, settings)
        .filter(isError)
        .map(keyOf),
    );
    return (each) => !kept.has(keyOf(each));
  };
  const { certain, snapshot } = target.clusterFacts;
  const needsSnapshot = certain && errorsLostWith({ clusterFacts: certain });
  const assuming = head.footprints.filter(({ mutations }) => mutations.some(({ assumption }) => assumption));
  const needsAssumption = assuming.length > 0 ? errorsLostWith({ withoutAssumptions: true }) : undefined;
  const opaque = head.footprints.filter(({ mutations }) => mutations.some(({ unknownEffect }) => unknownEffect));

  const doubtAbout = (each: Judged): string => {
    if (needsSnapshot?.(each)) return snapshot?.age.stale ? STALE : ADOPTED;
    if (needsAssumption?.(each)) {
      const near = assuming.filter(({ ref }) => namespacesOf(each.problem).includes(ref.namespace));
      return sentences(near.length > 0 ? near : assuming, "assumption");
    }
    return sentences(
      opaque.filter(({ ref }) => ref === each.problem.object),
      "unknownEffect",
    );
  };
  return judged.map((each) => {
    const uncertain = isError(each) && doubtAbout(each);
    return uncertain ? { ...each, severity: "warning", problem: { ...each.problem, uncertain } } : each;
  });
}

function sentences(footprints: readonly Footprint[], doubt: "assumption" | "unknownEffect"): string {
  return [...new Set(footprints.flatMap(({ mutations }) => mutations.flatMap((each) => each[doubt] ?? [])))].join(" ");
}

function keyOf({ rule, problem }: Judged): string {
  return `${rule.id} ${problem.key}`;
}

function isError({ severity, status }: Judged): boolean {
  return severity === "error" && status !== "fixed";
}
