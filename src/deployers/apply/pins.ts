import type { ApplySetting } from "../../kubernetes/apply-behaviour.js";
import type { RenderUnit } from "../../renderers/render-unit.js";
import type { DeployerContext } from "../deployer.js";
import type { ApplyPolicy } from "./policy.js";

/**
 * A unit, and the same from the files being checked if its source is pinned to another revision of them. It counts as
 * reading those files too, or they would seem to be deployed by something else.
 */
export async function followingPins(
  context: DeployerContext,
  build: (context: DeployerContext) => Promise<RenderUnit>,
): Promise<{ unit: RenderUnit } & Pick<ApplyPolicy, "unpinned">> {
  const met: ApplySetting[] = [];
  const unit = await build({ ...context, pins: { met, isLifted: false } });
  const [setting] = met;
  if (!setting) return { unit };
  const local = await build({ ...context, pins: { met: [], isLifted: true } });
  return { unit: { ...unit, inputs: new Set([...unit.inputs, ...local.inputs]) }, unpinned: { unit: local, setting } };
}

export const PIN_REMEDY = "Move it to a revision that has this change. That edit is then checked in full.";
