import { typeOf } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { OBJECT_GENERATORS } from "./generators/index.js";
import { POD_MUTATORS } from "./injectors/index.js";
import { isOfKind } from "./kinds.js";
import { NODE_SOURCES } from "./node-pools/index.js";
import { QUOTA_KINDS } from "./quotas/index.js";

const SEAMS = [...POD_MUTATORS, ...OBJECT_GENERATORS, ...QUOTA_KINDS, ...NODE_SOURCES];
const KINDS = [...QUOTA_KINDS, ...SEAMS.flatMap(({ kinds = [] }) => kinds)].filter(
  ({ reach, type }) => reach && type !== "apps/Deployment",
);
const TYPES = new Set(KINDS.map(({ type }) => type));

/** A pool, a shared quota, a mutating policy or a mesh's settings: it bears on the cluster, and is no workload. */
export function isClusterSetting(manifest: Manifest): boolean {
  return TYPES.has(typeOf(manifest)) && KINDS.some((kind) => isOfKind(manifest, kind));
}
