import { kyvernoGeneration } from "../injectors/kyverno/generate.js";
import { capsuleNamespaces } from "../quotas/capsule.js";
import { kueueAdmission } from "../quotas/kueue.js";
import { rancher } from "../quotas/rancher.js";
import type { ObjectGenerator } from "./object-generator.js";

export const OBJECT_GENERATORS: readonly ObjectGenerator[] = [
  kyvernoGeneration,
  capsuleNamespaces,
  rancher,
  kueueAdmission,
];
