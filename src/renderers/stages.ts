import { code, listed } from "../prose.js";
import { failedUnit } from "./render-unit.js";
import type { EntryPoint, StatedPaths, StatedUnit } from "./renderer.js";

/** Two stages are never added together, so where the files declare several, the name in the policy chooses one. */
export function unitsOfStage(entryPoints: readonly EntryPoint[], { environment = "" }: StatedPaths): StatedUnit[] {
  const stages = new Set(entryPoints.flatMap(({ stage }) => stage ?? []));
  const isChosen = ({ stage }: EntryPoint): boolean =>
    stage === undefined || stage === environment || stages.size === 1;
  const units = entryPoints.filter(isChosen).map(({ key, unit }) => ({ id: key, unit }));
  const others = entryPoints.filter((each) => !isChosen(each));
  const file = others[0]?.markers[0];
  if (file === undefined || stages.has(environment)) return units;
  const failure = {
    file,
    line: 1,
    reason: `It has the stages ${listed([...stages].map(code))}, and none is called ${code(environment)}.`,
    remedy: "Give the environment in the policy the name of one of them.",
    namespace: null,
    blame: "never",
  } as const;
  const [fingerprints, inputs] = [
    others.map(({ unit }) => unit.fingerprint),
    others.flatMap(({ unit }) => [...unit.inputs]),
  ];
  return [...units, { id: `stages of ${file}`, unit: failedUnit(failure, fingerprints, inputs) }];
}
