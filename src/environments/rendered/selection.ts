import { markApplied } from "../../deployers/apply/applied-units.js";
import { type DeferredReleases, type DeployedUnit, inputsOf } from "../../deployers/deployed-unit.js";
import { isWithin } from "../../files/paths.js";
import { namesOf } from "../identity.js";
import { type LoadOptions, setsPaths } from "../load-options.js";
import { SIDES, type SideName } from "../plain/divide.js";
import type { RenderContexts } from "../render-context.js";
import type { Discovery } from "./discovered.js";
import { type EnvironmentUnits, groupByEnvironment, identityOf, isReached } from "./environment-units.js";
import { narrowed } from "./narrowing.js";
import { bridgeFailures } from "./render.js";

export interface Selection {
  readonly all: readonly EnvironmentUnits[];
  /** Those to render, each with the units that it needs. */
  readonly wanted: readonly EnvironmentUnits[];
}

/** Chooses what to render. To follow releases that were deferred adds units, so it chooses again until none is wanting. */
export async function selectEnvironments(
  discoveries: Readonly<Record<SideName, Discovery>>,
  contexts: RenderContexts,
  focus: string,
  options: LoadOptions,
): Promise<Selection> {
  for (;;) {
    const all = await groupByEnvironment(discoveries, contexts, focus);
    if (await followReleases(all, (_, base, head) => mayDiffer(base, head))) continue;
    // Listed before failures are bridged, which lends the base units of the head.
    const baseUnits = all.filter(isReached).flatMap((each) => [...each.base.values()]);
    contexts.learnHostsFrom(() => Promise.all(baseUnits.map(({ unit }) => unit.render())));
    await bridgeFailures(all);
    markApplied(all, !options.base);
    const isWhole = (environment: EnvironmentUnits): boolean =>
      options.everything || namesOf(identityOf(environment)).some(options.needsWholeEnvironment);
    const wanted = await Promise.all(
      all.filter((each) => isWanted(each, focus, options)).map((each) => (isWhole(each) ? each : narrowed(each))),
    );
    if (!(await followReleases(wanted, (isNeeded) => isNeeded))) return { all, wanted };
  }
}

/** Whether a unit's releases can be otherwise on the other side, or are followed on only one. */
function mayDiffer(base: DeployedUnit | undefined, head: DeployedUnit | undefined): boolean {
  return (
    base?.unit.fingerprint !== head?.unit.fingerprint || base?.deferred?.fingerprint !== head?.deferred?.fingerprint
  );
}

/** Gives whether there were any to follow. */
async function followReleases(
  environments: readonly EnvironmentUnits[],
  isDue: (isNeeded: boolean, base: DeployedUnit | undefined, head: DeployedUnit | undefined) => boolean,
): Promise<boolean> {
  let count = 0;
  // The base first, since it shows which hosts the head may fetch from.
  for (const side of SIDES) {
    const due = environments.flatMap(({ needed, ...units }) =>
      [...units[side]].flatMap(([id, { deferred }]): DeferredReleases[] =>
        deferred && !deferred.followed && isDue(needed?.has(id) ?? true, units.base.get(id), units.head.get(id))
          ? [deferred]
          : [],
      ),
    );
    await Promise.all(due.map((each) => each.follow()));
    count += due.length;
  }
  return count > 0;
}

function isWanted(environment: EnvironmentUnits, focus: string, { everything, policy }: LoadOptions): boolean {
  if (!everything && !isReached(environment)) return false;
  // Discovery keeps to the focus, but the policy's paths may be anywhere.
  if (focus === "" || !setsPaths(policy)) return true;
  return inputsOf([...environment.head.values(), ...environment.base.values()]).some((path) => isWithin(path, focus));
}
