import { readClaim } from "../claim.js";
import type { Field } from "../field.js";
import { readPodTemplate } from "../pod-template.js";
import { isZero, NONE, ONE_BY_ONE, RECREATE, readPortion, readRolling, type Strategy } from "./strategy.js";
import { exactly, type Workload } from "./workload.js";

const IN_A_CONTAINER = "into a container";
const IN_THE_POD = "under `template.spec`";
const MISPLACED = {
  resources: IN_A_CONTAINER,
  nodeSelector: IN_THE_POD,
  tolerations: IN_THE_POD,
  affinity: IN_THE_POD,
};

/** `spec.replicas` copies of `spec.template`. */
export function replicated(spec: Field): Workload {
  const template = spec.at("template");
  return {
    template: readPodTemplate(template),
    revision: template.value,
    replicas: exactly(spec.at("replicas").count() ?? 1),
    replicasPath: spec.at("replicas").path,
  };
}

function specOf(root: Field, ...keys: string[]): Field {
  const spec = root.at("spec");
  spec.watchFor(["replicas", "template", ...keys], MISPLACED);
  return spec;
}

export function readPod(root: Field): Workload[] {
  return [{ template: readPodTemplate(root), revision: root.at("spec").value, replicas: exactly(1) }];
}

export function readReplicaSet(root: Field): Workload[] {
  return [replicated(specOf(root))];
}

export function readDeployment(root: Field): Workload[] {
  const spec = specOf(root, "strategy");
  const rolling = spec.at("strategy", "rollingUpdate");
  rolling.watchFor(["maxSurge", "maxUnavailable"]);
  const recreates = spec.at("strategy", "type").value === "Recreate";
  if (recreates && rolling.present) {
    rolling.refuse({
      cause: "shape",
      message: "`rollingUpdate` cannot go with `type: Recreate`.",
      remedy: "Remove it, or set it to `null` in a patch.",
    });
  }
  const strategy = recreates ? RECREATE : mustMove(readRolling(rolling), rolling);
  return [
    {
      ...replicated(spec),
      strategy:
        spec.at("paused").value === true ? { ...strategy, onDelete: true } : { ...strategy, scalesOldFirst: true },
      creates: { "replicasets.apps": exactly(1) },
    },
  ];
}

export function readStatefulSet(root: Field): Workload[] {
  const spec = specOf(root, "updateStrategy", "volumeClaimTemplates");
  const rolling = spec.at("updateStrategy", "rollingUpdate");
  const claims = spec.at("volumeClaimTemplates").items();
  return [
    {
      ...replicated(spec),
      strategy: {
        surge: NONE,
        unavailable: readPortion(rolling.at("maxUnavailable"), ONE_BY_ONE.unavailable),
        roundsUnavailableUp: true,
        partition: rolling.at("partition").count(),
        onDelete: spec.at("updateStrategy", "type").value === "OnDelete",
      },
      claimTemplates: claims.map((claim) => readClaim(claim)),
      stateful: true,
    },
  ];
}

export function readDaemonSet(root: Field): Workload[] {
  const spec = specOf(root, "updateStrategy");
  const rolling = spec.at("updateStrategy", "rollingUpdate");
  const strategy: Strategy = {
    surge: readPortion(rolling.at("maxSurge"), NONE),
    unavailable: readPortion(rolling.at("maxUnavailable"), ONE_BY_ONE.unavailable),
    roundsUnavailableUp: true,
    onDelete: spec.at("updateStrategy", "type").value === "OnDelete",
  };
  const template = spec.at("template");
  return [{ template: readPodTemplate(template), revision: template.value, replicas: "per-node", strategy }];
}

/** Mirrors `ValidateRollingUpdateDeployment`. */
function mustMove(strategy: Strategy, rolling: Field): Strategy {
  if (isZero(strategy.surge) && isZero(strategy.unavailable)) {
    const field = rolling.at("maxUnavailable");
    field.refuse({
      cause: "shape",
      message: "`maxSurge` and `maxUnavailable` cannot both be 0.",
      remedy: "Set one of them to 1.",
      correction: { path: field.path, value: 1 },
    });
  }
  return strategy;
}
