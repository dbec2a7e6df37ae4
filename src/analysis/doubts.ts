import type { Side } from "../footprint/side.js";
import type { Settings } from "../policy/settings.js";
import { deployerDoubts } from "../transition/deployer/doubts.js";
import { compareSides, type Judged, namespacesOf } from "./compare.js";
import { assumesAnything, assumptionsBehind, resizersBehind } from "./platform/assumptions.js";
import { blamePlatform } from "./platform/blame.js";
import { quietAboutOtherPools } from "./platform/partial-nodes.js";
import { type AnalysisTarget, buildSides } from "./sides.js";

const STALE = "That counts what ran outside the repository when a stale snapshot was taken.";
const ADOPTED =
  "That counts what only the snapshot holds, which may have been deleted since or be what the repository now declares.";
/** No other value would mend these. */
const WRONG_AS_WRITTEN = ["invalid-manifest", "suspicious-quantity"];

/** Makes a warning of each error that needs something in doubt: part of a snapshot, a deployer's step, or an assumption. */
export function doubtErrors(all: Judged[], target: AnalysisTarget, head: Side, settings: Settings): Judged[] {
  const judged = blamePlatform(quietAboutOtherPools(all, head), head);
  if (!judged.some(isError)) return judged;
  /** The errors that go away when the environment is judged again without something. */
  const errorsLostWith = (less: Partial<AnalysisTarget>, identity = keyOf): ((each: Judged) => boolean) => {
    const kept = new Set(
      compareSides(buildSides({ ...target, ...less }).head, settings)
        .filter(isError)
        .map(identity),
    );
    return (each) => !kept.has(identity(each));
  };
  const { certain, snapshot } = target.clusterFacts;
  const needsSnapshot = certain && errorsLostWith({ clusterFacts: certain });
  // An old error that only an assumption makes worse is not certainly the change's.
  const needsAssumption = assumesAnything(head)
    ? errorsLostWith({ withoutAssumptions: true }, (each) => `${keyOf(each)} ${each.status === "existing"}`)
    : undefined;
  const deployers = deployerDoubts(target.change);
  const needsDeployers = deployers && errorsLostWith({ change: deployers.certain });
  const guessed = target.change.head.manifests.filter(({ doubt }) => doubt);

  const doubtAbout = (each: Judged): string => {
    const guess = guessed.find(({ namespace }) => namespacesOf(each.problem).includes(namespace))?.doubt;
    if (guess && !WRONG_AS_WRITTEN.includes(each.rule.id)) return guess;
    if (deployers && needsDeployers?.(each)) return deployers.explain(namespacesOf(each.problem));
    if (needsSnapshot?.(each)) return snapshot?.age.stale ? STALE : ADOPTED;
    return (needsAssumption?.(each) && assumptionsBehind(each, head)) || resizersBehind(each, head);
  };
  return judged.map((each) => {
    const uncertain = isError(each) && doubtAbout(each);
    return uncertain ? { ...each, severity: "warning", problem: { ...each.problem, uncertain } } : each;
  });
}

function keyOf({ rule, problem }: Judged): string {
  return `${rule.id} ${problem.key}`;
}

function isError({ severity, status }: Judged): boolean {
  return severity === "error" && status !== "fixed";
}
