import { chainOf, type DeployedUnit } from "../../deployers/deployed-unit.js";
import type { Rendering } from "../../renderers/render-unit.js";

/** One unit's renderings. A side that does not have the unit is undefined. */
export interface RenderedUnit {
  readonly id: string;
  readonly base: Rendering | undefined;
  readonly head: Rendering | undefined;
  /** Whether the change bears on what it reads. */
  readonly changed: boolean;
  readonly deployed: { readonly base: DeployedUnit | undefined; readonly head: DeployedUnit | undefined };
}

function sidesOf({ deployed }: RenderedUnit): DeployedUnit[] {
  return [deployed.base, deployed.head].filter((side) => side !== undefined);
}

/** What it reads on either side. */
export function ownInputs(unit: RenderedUnit): ReadonlySet<string>[] {
  return sidesOf(unit).map((side) => side.unit.inputs);
}

/** What the units that deploy it read, such as a patch to its HelmRelease. */
export function inheritedInputs(unit: RenderedUnit): ReadonlySet<string>[] {
  return sidesOf(unit).flatMap((side) => chainOf(side).map(({ parent }) => parent.unit.inputs));
}

/** Whether a GitOps object deploys it. */
export function hasDeployer(unit: RenderedUnit): boolean {
  return sidesOf(unit).some(({ by }) => by);
}

export function isUndeployedChart(unit: RenderedUnit): boolean {
  return sidesOf(unit).every(({ undeployedChart }) => undeployedChart);
}

/** Whether it is a chart with no values but its defaults, which says little about any real release. */
export function isChartDefaults(unit: RenderedUnit): boolean {
  return sidesOf(unit).every(({ undeployedChart }) => undeployedChart === "defaults");
}
