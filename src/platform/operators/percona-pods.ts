import type { Field } from "../../kubernetes/field.js";
import { claimOfSpec, claimsOf } from "./claims.js";
import { type OwnContainer, sized, when } from "./containers.js";
import { asStatefulSet, HOSTNAME_KEY, type Pods, podSpec, replicasAt } from "./pods.js";

const TOPOLOGY_KEY = /^(topology|failure-domain\.beta)\.kubernetes\.io\/(zone|region)$/;

/** The containers of a section that has `enabled` and `resources`. Each gets those resources in full. */
export function enabledSidecars(section: Field, ...names: string[]): OwnContainer[] {
  return when(section.at("enabled").flag(), ...names.map((name) => sized(name, section.at("resources"))));
}

/**
 * What the pods of Percona's MySQL and MongoDB operators share. Mirrors `reconcileAffinityOpts` and `PodAffinity`:
 * unless they are told otherwise, no two pods of a component may share a node.
 */
export function perconaPods(place: Field, cluster: string, part: string, defaultKey = HOSTNAME_KEY): Pods {
  const affinity = place.at("affinity");
  const key = affinity.at("antiAffinityTopologyKey").string() ?? defaultKey;
  const spreads = key !== "none" && !affinity.at("advanced").present;
  const volumeSpec = place.at("volumeSpec");
  return {
    part,
    ...asStatefulSet(`${cluster}-${part}`),
    ...replicasAt(place.at("size"), 0),
    spec: podSpec(place, { affinity: affinity.at("advanced"), containers: place.at("sidecars") }),
    metadata: place.holding({ labels: place.at("labels"), annotations: place.at("annotations") }),
    labels: { "app.kubernetes.io/instance": cluster, "app.kubernetes.io/component": part },
    oneInEach: spreads ? (TOPOLOGY_KEY.test(key) ? key : HOSTNAME_KEY) : undefined,
    claims: [...claimOfSpec("data", volumeSpec.at("persistentVolumeClaim")), ...claimsOf(place.at("sidecarPVCs"))],
  };
}
