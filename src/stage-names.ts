const STAGE =
  "prod|production|prd|live|staging|stage|stg|preprod|nonprod|dev|development|test|testing|qa|uat|sandbox|integration";
const IS_STAGE = new RegExp(`^(${STAGE})\\d*$`, "i");
const STARTS_LIKE_STAGE = new RegExp(`^(${STAGE}|cluster)[-_.]`, "i");

/** `prod` or `qa2`. */
export function isStageName(name: string): boolean {
  return IS_STAGE.test(name);
}

/** `prod-eu` or `cluster-a`, but also `dev-portal`. */
export function startsLikeStage(name: string): boolean {
  return STARTS_LIKE_STAGE.test(name);
}

/** `prod`, `prod-eu` or `eu-prod`. */
export function mentionsStage(name: string): boolean {
  return name.split(/[-_.]/).some(isStageName);
}
