import type { DeployedUnit } from "../../deployers/deployed-unit.js";
import type { Rendering } from "../../renderers/render-unit.js";
import type { RenderedUnit } from "../account/rendered-unit.js";
import type { EnvironmentUnits } from "./environment-units.js";

const NOTHING: Rendering = { manifests: [] };

/** A unit that is not needed is given as empty, since what it reads and what deploys it still count. */
export function renderUnits({ base, head, needed }: EnvironmentUnits): Promise<RenderedUnit[]> {
  const ids = new Set([...head.keys(), ...base.keys()]);
  return Promise.all(
    [...ids].map(async (id) => {
      const [before, after] = [base.get(id)?.unit, head.get(id)?.unit];
      const renderings =
        needed?.has(id) === false ? [NOTHING, NOTHING] : await Promise.all([before?.render(), after?.render()]);
      const changed = before?.fingerprint !== after?.fingerprint;
      return {
        id,
        base: renderings[0],
        head: renderings[1],
        changed,
        deployed: { base: base.get(id), head: head.get(id) },
      };
    }),
  );
}

/**
 * What a unit deploys is unknown on a side where it does not render. It is taken to be what it is on the other side,
 * so that it neither seems to go nor seems to be new.
 */
export async function bridgeFailures(environments: readonly EnvironmentUnits[]): Promise<void> {
  for (const [known, unknown] of [
    ["base", "head"],
    ["head", "base"],
  ] as const) {
    const counterparts = new Map<DeployedUnit, DeployedUnit | undefined>(
      environments.flatMap((environment) =>
        [...environment[known]].map(([id, unit]) => [unit, environment[unknown].get(id)] as const),
      ),
    );
    const isCutOff = async ({ by }: DeployedUnit): Promise<boolean> => {
      if (!by) return false;
      const parent = counterparts.get(by.parent);
      if (!parent) return isCutOff(by.parent);
      const { failure, broken = [] } = await parent.unit.render();
      return failure !== undefined || broken.length > 0;
    };
    for (const environment of environments) {
      for (const [id, unit] of environment[known]) {
        if (!environment[unknown].has(id) && (await isCutOff(unit))) environment[unknown].set(id, unit);
      }
    }
  }
}
