import type { Field } from "../../kubernetes/field.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { burstable, sized, sizedOr, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asDeployment, asStatefulSet, HOSTNAME_KEY, nameOf, type Pods, podSpec, pods, replicasAt } from "./pods.js";
import { uncountedAt } from "./uncounted.js";

export const argoCd: Operator = {
  product: {
    name: "Argo CD Operator",
    source: {
      repository: "argoproj-labs/argocd-operator",
      version: "cf5d1c0 of 2026-07-24",
      files: [
        "api/v1beta1/argocd_types.go",
        "controllers/argocd/statefulset.go",
        "controllers/argocd/deployment.go",
        "controllers/argocd/hpa.go",
        "common/defaults.go",
      ],
    },
    reads: [
      "An ArgoCD's controller and its shards, server, repo server, Redis, ApplicationSet and notifications controllers, image updater and Dex, each unless it is disabled or remote.",
      "`ha`: three Redis pods with a sentinel each, and three proxies, each on a node of its own.",
      "`server.autoscale`, `sidecarContainers`, `initContainers` and `nodePlacement`.",
    ],
    assumes: ["An autoscaled server without `resources` has 250m and 64Mi, limited to 1 CPU and 128Mi."],
    omits: ["Keycloak and the agent."],
  },
  workloads: [
    {
      type: "argoproj.io/ArgoCD",
      read: readArgoCd,
      uncounted: (root) => uncountedAt(root.at("spec", "sso", "keycloak"), "a Keycloak server"),
    },
  ],
};

const REDIS_HA_REPLICAS = 3;

function readArgoCd(root: Field): Workload[] {
  const spec = root.at("spec");
  const component = (part: string, place: Field, container: string, more: Partial<Pods> = {}): Workload =>
    pods({
      part,
      ...asDeployment(`${nameOf(root)}-${part}`),
      replicas: exactly(1),
      spec: podSpec(spec.at("nodePlacement"), {
        containers: place.at("sidecarContainers"),
        initContainers: place.at("initContainers"),
      }),
      containers: [sized(container, place.at("resources"))],
      rollsOn: [spec.at("image"), spec.at("version")],
      ...more,
    });
  const runs = (place: Field): boolean => (place.at("enabled").flag() ?? true) && !place.at("remote").string();
  const [controller, server, repo] = [spec.at("controller"), spec.at("server"), spec.at("repo")];
  const [redis, ha, sets, notifications] = [
    spec.at("redis"),
    spec.at("ha"),
    spec.at("applicationSet"),
    spec.at("notifications"),
  ];
  const updater = spec.at("imageUpdater");
  const isHa = ha.at("enabled").flag();
  const haPods = (suffix: string): Partial<Pods> => ({
    replicas: exactly(REDIS_HA_REPLICAS),
    labels: { "app.kubernetes.io/name": `${nameOf(root)}-${suffix}` },
    oneInEach: HOSTNAME_KEY,
  });
  const haServers = {
    ...haPods("redis-ha"),
    ...asStatefulSet(`${nameOf(root)}-redis-ha-server`),
    containers: ["redis", "sentinel"].map((name) => sized(name, ha.at("resources"))),
  };
  const shards = { ...shardsOf(controller.at("sharding")), ...asStatefulSet(`${nameOf(root)}-application-controller`) };
  return [
    ...when(runs(controller), component("application-controller", controller, "argocd-application-controller", shards)),
    ...when(runs(server), component("server", server, "argocd-server", serverScale(server))),
    ...when(runs(repo), component("repo-server", repo, "argocd-repo-server", replicasAt(repo.at("replicas")))),
    ...when(runs(redis) && !isHa, component("redis", redis, "redis")),
    ...when(
      runs(redis) && isHa,
      component("redis-ha-server", ha, "redis", haServers),
      component("redis-ha-haproxy", ha, "haproxy", haPods("redis-ha-haproxy")),
    ),
    ...when(
      sets.present && runs(sets),
      component("applicationset-controller", sets, "argocd-applicationset-controller"),
    ),
    ...when(
      notifications.at("enabled").flag(),
      component("notifications-controller", notifications, "argocd-notifications-controller"),
    ),
    ...when(
      updater.at("enabled").flag(),
      component("argocd-image-updater-controller", updater, "argocd-image-updater-controller"),
    ),
    ...dexOf(spec).map((dex) => component("dex-server", dex, "dex")),
  ];
}

/** Mirrors `UseDex`, after the conversion of `v1alpha1`, which has `dex` outside `sso`. */
function dexOf(spec: Field): Field[] {
  const legacy = spec.at("dex");
  const [oauth, config] = [legacy.at("openShiftOAuth").flag(), legacy.at("config").string()];
  const isProvider = spec.at("sso", "provider").string()?.toLowerCase() === "dex";
  return oauth || config ? [legacy] : when(isProvider, spec.at("sso", "dex"));
}

/** Mirrors `getApplicationControllerReplicaCount`. */
function shardsOf(sharding: Field): Pick<Pods, "replicas" | "replicasPath"> {
  const min = sharding.at("minShards").count() || 1;
  const max = Math.max(min, sharding.at("maxShards").count() ?? 0);
  const [replicas, enabled] = [sharding.at("replicas"), sharding.at("enabled").flag()];
  if (sharding.at("dynamicScalingEnabled").flag()) return { replicas: { min, max } };
  return replicas.count() && enabled ? replicasAt(replicas) : { replicas: exactly(1) };
}

function serverScale(server: Field): Partial<Pods> {
  const steady = replicasAt(server.at("replicas"));
  const hpa = server.at("autoscale", "hpa");
  const min = hpa.at("minReplicas").count() ?? 1;
  const max = Math.max(min, hpa.at("maxReplicas").count() ?? 3);
  if (!server.at("autoscale", "enabled").flag()) return steady;
  const container = sizedOr("argocd-server", server.at("resources"), burstable(["250m", "1"], ["64Mi", "128Mi"]));
  return { replicas: { min, max }, containers: [container] };
}
