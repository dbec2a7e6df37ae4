import type { PodMutator } from "./pod-mutator.js";
import { policySidecars } from "./policy-sidecars.js";

/** In the order in which they see a pod. */
export const POD_MUTATORS: readonly PodMutator[] = [policySidecars];
