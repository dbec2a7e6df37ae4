import { baseName, parentOf } from "../../files/paths.js";
import { isStageName, startsLikeStage } from "../../stage-names.js";

const HOLDS_ENVIRONMENTS = /^(clusters|environments|envs?|overlays|stages|regions)$/i;
const SHARED = /^_?(bases?|common|shared|global|all)$/i;
const ASIDE = /^(tests?|testdata|fixtures|e2e|examples?|samples?)$/i;

type Subfolders = (folder: string) => readonly string[];

/** Whether each subfolder of a folder of this name is an environment. */
export function holdsEnvironments(name: string): boolean {
  return HOLDS_ENVIRONMENTS.test(name);
}

/** Whether a name is that of tests or examples. */
export function isAsideName(name: string): boolean {
  return ASIDE.test(name);
}

/** Whether a folder is meant for every environment beside it. */
export function isSharedFolder(folder: string): boolean {
  return folder.split("/").some((name) => SHARED.test(name));
}

/** Whether a folder holds tests or examples. `test` beside `prod` is a stage like any other. */
export function isAsideFolder(folder: string, subfoldersOf: Subfolders): boolean {
  if (!ASIDE.test(baseName(folder)) || HOLDS_ENVIRONMENTS.test(baseName(parentOf(folder)))) return false;
  return !subfoldersOf(parentOf(folder)).some((sibling) => sibling !== folder && isStageName(baseName(sibling)));
}

/** Whether a path says that it is an environment, whatever stands beside it. */
export function isEnvironmentName(folder: string): boolean {
  return isNamedLikeEnvironment(folder, () => []);
}

/**
 * Whether a folder's name alone says that it is an environment: `production`, `clusters/berlin`, or `prod-eu` where
 * its siblings are named alike.
 */
export function isNamedLikeEnvironment(folder: string, subfoldersOf: Subfolders): boolean {
  const [name, parent] = [baseName(folder), baseName(parentOf(folder))];
  if (SHARED.test(name)) return false;
  // `namespaces/dev/quota.yaml` is a namespace of one cluster, and `namespaces/dev/shop/quota.yaml` is not.
  if (parent === "namespaces" && subfoldersOf(folder).length === 0) return false;
  if (isStageName(name) || HOLDS_ENVIRONMENTS.test(parent)) return true;
  if (!startsLikeStage(name)) return false;
  const siblings = subfoldersOf(parentOf(folder));
  const isAlike = (each: string): boolean => SHARED.test(each) || isStageName(each) || startsLikeStage(each);
  return (
    siblings.every((sibling) => isAlike(baseName(sibling))) &&
    siblings.some((sibling) => sibling !== folder && !SHARED.test(baseName(sibling)))
  );
}
