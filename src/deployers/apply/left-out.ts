import type { Checkout } from "../../renderers/checkout.js";
import { fingerprintFiles, type RenderUnit } from "../../renderers/render-unit.js";

/**
 * A unit that also answers for the files which its deployer is told to leave out. They are deployed nowhere, and so are
 * no plain manifests. An edit to one reaches the unit, whose render then shows that it moves nothing.
 */
export function leavingOut(checkout: Checkout, unit: RenderUnit, paths: readonly string[]): RenderUnit {
  if (paths.length === 0) return unit;
  return {
    ...unit,
    inputs: new Set([...unit.inputs, ...paths.map((path) => checkout.nameOf(path))]),
    fingerprint: fingerprintFiles(checkout, paths, unit.fingerprint),
  };
}
