import { isStageName, mentionsStage } from "../../../stage-names.js";
import { holdsEnvironments, isAsideName, isSharedFolder } from "../../plain/folder-names.js";

const COMPASS = "(?:north|south|east|west|central){1,2}";
const REGION = new RegExp(
  `^(?:(?:eu|us|ap|uk|emea|apac|europe|asia)(?:-?${COMPASS})?|${COMPASS}(?:europe|us|asia)?)(?:-?\\d)?$`,
  "i",
);

export interface StagePath {
  /** `prod` for `web/overlays/prod`, and `eu/prod` for `regions/eu/prod/web`. */
  readonly name: string;
  /** The folders below it, which name either an app or one of the stage's clusters. */
  readonly rest: string;
}

/**
 * The parts of a folder's path that say where it is deployed, and not what. They depend on no other folder.
 * @param isApp whether the folder itself is named after an app, as the chart `dev-portal` is
 */
export function stagePathOf(folder: string, isApp = false): StagePath | undefined {
  const names = folder.split("/");
  const isHeld = (at: number): boolean => holdsEnvironments(names[at - 1] ?? "") && !isSharedFolder(names[at] ?? "");
  if (names.some((name, at) => isAsideName(name) && !isStageName(name) && !isHeld(at))) return undefined;
  // `namespaces/dev` is a namespace, and in `sandbox/overlays/prod` the first is an app.
  const lastStage = names.findLastIndex((name, at) => isStageName(name) && names[at - 1] !== "namespaces");
  const isPlace = (name: string, at: number): boolean => isHeld(at) || at === lastStage || REGION.test(name);
  const places = names.flatMap((name, at) => (isPlace(name, at) ? [at] : []));
  const leaf = names.at(-1) ?? "";
  if (places.length === 0)
    return !isApp && mentionsStage(leaf) && names.at(-2) !== "namespaces" ? { name: leaf, rest: "" } : undefined;
  const next = (places.at(-1) ?? 0) + 1;
  if (/^\d+$/.test(names[next] ?? "")) places.push(next);
  return { name: places.map((at) => names[at]).join("/"), rest: names.slice((places.at(-1) ?? 0) + 1).join("/") };
}

/** Whether the name of a values file says where it is deployed: `prod`, `staging-eu` or `us-east-1`. */
export function isPlaceName(name: string): boolean {
  return mentionsStage(name) || REGION.test(name);
}
