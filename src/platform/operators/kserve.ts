import type { Field } from "../../kubernetes/field.js";
import type { Container } from "../../kubernetes/pod-template.js";
import { SIDE_BY_SIDE } from "../../kubernetes/workloads/strategy.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import type { UncountedPart } from "../../kubernetes/workloads/workload-kind.js";
import { burstable, filledIn, fixed, guaranteed, type OwnContainer, sized, when } from "./containers.js";
import { queueProxy, REVISION_PODS } from "./knative.js";
import type { Operator } from "./operator.js";
import { annotation, asDeployment, nameOf, podSpec, pods, unlessStopped } from "./pods.js";
import { uncountedAt } from "./uncounted.js";

export const kServe: Operator = {
  product: {
    name: "KServe",
    source: {
      repository: "kserve/kserve",
      version: "aaac4e2 of 2026-08-21",
      files: [
        "pkg/apis/serving/v1beta1/inference_service_defaults.go",
        "pkg/webhook/admission/pod/agent_injector.go",
        "config/configmap/inferenceservice.yaml",
        "config/runtimes/kserve-sklearnserver.yaml",
      ],
    },
    reads: [
      "An InferenceService's predictor, transformer and explainer: `minReplicas`, `maxReplicas`, the model's or containers' `resources`, and scheduling fields.",
      "The annotations `serving.kserve.io/deploymentMode` and `serving.kserve.io/stop`.",
    ],
    assumes: [
      "The model's container has 1 CPU and 2Gi for each request and limit that it leaves out, as KServe's settings and its usual runtimes give.",
      "A model that is downloaded has an init container of 100m and 100Mi, limited to 1 CPU and 1Gi. A `logger` or `batcher` adds an agent of that size.",
      "Without the annotation the mode is Knative, which adds its queue proxy.",
    ],
    omits: ["ServingRuntimes, ModelMesh and `workerSpec`."],
  },
  workloads: [{ type: "serving.kserve.io/InferenceService", read: readService, uncounted: uncountedParts }],
};

const COMPONENTS = ["predictor", "transformer", "explainer"];
const IMPLEMENTATIONS = [
  "model",
  "sklearn",
  "xgboost",
  "tensorflow",
  "pytorch",
  "triton",
  "onnx",
  "huggingface",
  "pmml",
  "lightgbm",
  "paddle",
  "art",
];
const MODE = "serving.kserve.io/deploymentMode";
const SUPPORT_SIZE = burstable(["100m", "1"], ["100Mi", "1Gi"]);
const MAIN = "kserve-container";

function readService(root: Field): Workload[] {
  const mode = annotation(root, MODE);
  const isKnative = mode !== "Standard" && mode !== "RawDeployment";
  const workloads = COMPONENTS.flatMap((part) =>
    when(root.at("spec", part).present, readComponent(root, part, isKnative)),
  );
  return when(mode !== "ModelMesh", ...unlessStopped(annotation(root, "serving.kserve.io/stop") === "true", workloads));
}

function readComponent(root: Field, part: string, isKnative: boolean): Workload {
  const place = root.at("spec", part);
  const prefix = `${nameOf(root)}-${part}`;
  const model = IMPLEMENTATIONS.map((key) => place.at(key)).find(({ present }) => present);
  const uri = model?.at("storageUri").string();
  const downloads = uri ? !/^(pvc|oci):/.test(uri) : model?.at("storage").present;
  const hasAgent = place.at("logger").present || place.at("batcher").present;
  const min = Math.max(isKnative ? 0 : 1, place.at("minReplicas").count() ?? 1);
  const annotations = (place.at("annotations").present ? place : root.at("metadata")).at("annotations");
  const containers = (given: readonly Container[]): OwnContainer[] => {
    const written = model ? sized(MAIN, model.at("resources")) : given.find(({ role }) => role === "app");
    if (!written) return [];
    const main = filledIn(written, guaranteed({ cpu: "1", memory: "2Gi" }));
    return [
      ...when(downloads, fixed("storage-initializer", place, SUPPORT_SIZE, "init")),
      main,
      ...given.filter((each) => each !== written),
      ...when(hasAgent, fixed("agent", place, SUPPORT_SIZE)),
      ...when(isKnative, queueProxy(annotations, main)),
    ];
  };
  return pods({
    part,
    ...(isKnative
      ? { strategy: SIDE_BY_SIDE, podName: { prefix, ending: REVISION_PODS } }
      : asDeployment(prefix, place.at("deploymentStrategy"))),
    replicas: { min, max: Math.max(1, min, place.at("maxReplicas").count() ?? 0) },
    replicasPath: place.at("minReplicas").path,
    spec: podSpec(place, {
      containers: place.at("containers"),
      initContainers: place.at("initContainers"),
      volumes: place.at("volumes"),
    }),
    metadata: place.holding({ labels: place.at("labels"), annotations }),
    containers,
    rollsOn: model ? [model.at("storageUri"), model.at("image")] : [],
  });
}

function uncountedParts(root: Field): UncountedPart[] {
  const predictor = root.at("spec", "predictor");
  return [
    ...when(annotation(root, MODE) === "ModelMesh", ...uncountedAt(predictor, "a model in ModelMesh's shared pods")),
    ...uncountedAt(predictor.at("workerSpec"), "workers on other nodes"),
  ];
}
