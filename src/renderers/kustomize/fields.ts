import { folded } from "./kustomization.js";

// The fields of a kustomization, by folded key.

/** Fields that name no file. */
export const INERT = new Set(
  `apiVersion kind metadata namespace namePrefix nameSuffix commonLabels labels commonAnnotations images imageTags
  replicas vars generatorOptions sortOptions`
    .split(/\s+/)
    .map(folded),
);
/** Fields that name files: in their items, or under the keys of `FILE_KEYS` within them. */
export const LISTS_OF_FILES = new Set(["crds", "configurations"]);
export const HOLDERS_OF_FILES = new Set([
  "patches",
  "patchesjson6902",
  "replacements",
  "configmapgenerator",
  "openapi",
]);
export const FILE_KEYS = new Set(["path", "paths", "files", "env", "envs", "targetfilepath"]);
/** Fields that have no bearing on capacity, or that are dealt with before Kustomize runs. */
export const SKIPPED = new Set([
  "validators",
  "buildmetadata",
  "helmglobals",
  "helmcharts",
  "helmchartinflationgenerator",
]);
