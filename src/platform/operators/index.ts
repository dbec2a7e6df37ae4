import { argoRollouts } from "./argo-rollouts.js";
import { cloudNativePg } from "./cloudnative-pg.js";
import { elasticCloud } from "./elastic-cloud.js";
import { keda } from "./keda.js";
import { knative } from "./knative.js";
import { openShift } from "./openshift.js";
import type { Operator } from "./operator.js";
import { prometheusOperator } from "./prometheus-operator.js";
import { strimzi } from "./strimzi.js";
import { verticalPodAutoscaler } from "./vertical-pod-autoscaler.js";

export const OPERATORS: readonly Operator[] = [
  argoRollouts,
  cloudNativePg,
  elasticCloud,
  keda,
  knative,
  openShift,
  prometheusOperator,
  strimzi,
  verticalPodAutoscaler,
];
