import { baseName, parentOf } from "../paths.js";

const STAGE =
  "prod|production|prd|live|staging|stage|stg|preprod|nonprod|dev|development|test|testing|qa|uat|sandbox|integration";
const IS_STAGE = new RegExp(`^(${STAGE})\\d*$`, "i");
const STARTS_LIKE_STAGE = new RegExp(`^(${STAGE}|cluster)[-_.]`, "i");
const HOLDS_ENVIRONMENTS = /^(clusters|environments|envs?|overlays|stages|regions)$/i;
const SHARED = /^_?(bases?|common|shared|global|all)$/i;

/** Whether a folder is meant for every environment beside it. */
export function isSharedFolder(folder: string): boolean {
  return folder.split("/").some((name) => SHARED.test(name));
}

/**
 * Whether a folder's name alone says that it is an environment: `production`, `clusters/berlin`, or `prod-eu` where
 * its siblings are named alike.
 */
export function isNamedLikeEnvironment(folder: string, siblings: () => readonly string[]): boolean {
  const name = baseName(folder);
  if (SHARED.test(name)) return false;
  if (IS_STAGE.test(name) || HOLDS_ENVIRONMENTS.test(baseName(parentOf(folder)))) return true;
  if (!STARTS_LIKE_STAGE.test(name)) return false;
  const names = siblings()
    .map(baseName)
    .filter((each) => !SHARED.test(each));
  return names.length > 1 && names.every((each) => IS_STAGE.test(each) || STARTS_LIKE_STAGE.test(each));
}
