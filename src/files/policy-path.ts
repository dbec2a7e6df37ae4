/** From the root of a repository. A folder that has this file counts as a root. */
export const POLICY_PATH = ".github/capacity.yml";
