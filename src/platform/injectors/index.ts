import { verticalAutoscaling } from "../operators/vertical-pod-autoscaler.js";
import { capsuleRules } from "../quotas/capsule.js";
import { dapr } from "./dapr.js";
import { istio } from "./istio.js";
import { kyverno } from "./kyverno/mutate.js";
import { linkerd } from "./linkerd.js";
import { openTelemetryCollector, openTelemetryInstrumentation } from "./opentelemetry.js";
import { otherMutators } from "./other-mutators.js";
import { podMetadata } from "./pod-metadata.js";
import type { PodMutator } from "./pod-mutator.js";
import { policySidecars } from "./policy-sidecars.js";
import { vaultAgent } from "./vault-agent.js";

const INJECTORS = [istio, linkerd, vaultAgent, dapr, openTelemetryCollector];
const KNOWN = [
  ...INJECTORS,
  openTelemetryInstrumentation,
  policySidecars(INJECTORS),
  kyverno,
  capsuleRules,
  verticalAutoscaling,
];

/** In the order in which they see a pod. */
export const POD_MUTATORS: readonly PodMutator[] = [podMetadata(INJECTORS), ...KNOWN, otherMutators(KNOWN)];
