import type { Field } from "../../kubernetes/field.js";
import type { Container } from "../../kubernetes/pod-template.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { claimsOf, type OwnClaim, volume } from "./claims.js";
import {
  boundsOf,
  computed,
  guaranteed,
  isSized,
  type OwnContainer,
  overlaid,
  resized,
  sized,
  UNSIZED,
} from "./containers.js";
import type { Operator } from "./operator.js";
import { annotation, asDeployment, asStatefulSet, fromTemplate, nameOf, type Pods, pods, replicasAt } from "./pods.js";

export const elasticCloud: Operator = {
  product: {
    name: "Elastic Cloud on Kubernetes",
    source: {
      repository: "elastic/cloud-on-k8s",
      version: "7b93383 of 2026-08-21",
      files: [
        "pkg/controller/common/defaults/pod_template.go",
        "pkg/controller/common/defaults/pvc.go",
        "pkg/controller/elasticsearch/nodespec/defaults.go",
        "pkg/controller/kibana/pod.go",
      ],
    },
    reads: [
      "`count`, `resources`, `podTemplate` and `volumeClaimTemplates` of each Elasticsearch node set, and of Kibana, ApmServer and Logstash.",
      "An init container without resources gets those of the main container.",
      "The annotations `eck.k8s.elastic.co/managed` and `eck.k8s.elastic.co/pause-orchestration`.",
    ],
    assumes: [
      "A main container that states nothing has 2Gi, or 512Mi for ApmServer.",
      "Without claims, a node set has one of 1Gi and Logstash one of 1.5Gi, unless a volume has that claim's name.",
    ],
    omits: [
      "The operator's own init containers, zone awareness, `changeBudget` and ElasticsearchAutoscaler.",
      "Beat and Agent, whose pod templates count as estimates.",
    ],
  },
  workloads: [
    { type: "elasticsearch.k8s.elastic.co/Elasticsearch", read: readElasticsearch },
    { type: "kibana.k8s.elastic.co/Kibana", read: (root) => readStateless(root, "kibana", "kb", "2Gi") },
    { type: "apm.k8s.elastic.co/ApmServer", read: (root) => readStateless(root, "apm-server", "apm-server", "512Mi") },
    { type: "logstash.k8s.elastic.co/Logstash", read: readLogstash },
  ],
};

function readElasticsearch(root: Field): Workload[] {
  const nodeSets = root
    .at("spec", "nodeSets")
    .items()
    .map((set, index) => {
      const part = set.at("name").scalar() ?? String(index);
      return pods({
        ...podsOf(set, "elasticsearch", "2Gi"),
        ...asStatefulSet(`${nameOf(root)}-es-${part}`),
        part,
        labels: {
          "elasticsearch.k8s.elastic.co/cluster-name": nameOf(root),
          "elasticsearch.k8s.elastic.co/statefulset-name": `${nameOf(root)}-es-${part}`,
        },
        claims: claimsOrDefault(set, "elasticsearch-data", "1Gi"),
        stateful: true,
      });
    });
  return unlessPaused(isPaused(root), nodeSets);
}

function readStateless(root: Field, container: string, suffix: string, memory: string): Workload[] {
  const spec = root.at("spec");
  const servers = pods({ ...podsOf(spec, container, memory), ...asDeployment(`${nameOf(root)}-${suffix}`) });
  return unlessPaused(isPaused(root), [servers]);
}

function readLogstash(root: Field): Workload[] {
  const spec = root.at("spec");
  const claims = claimsOrDefault(spec, "logstash-data", "1.5Gi");
  return unlessPaused(isPaused(root), [
    pods({ ...podsOf(spec, "logstash", "2Gi"), ...asStatefulSet(`${nameOf(root)}-ls`), claims }),
  ]);
}

function isPaused(root: Field): boolean {
  const managed = annotation(root, "eck.k8s.elastic.co/managed");
  return annotation(root, "eck.k8s.elastic.co/pause-orchestration") === "true" || managed === "false";
}

/** Mirrors `WithResourcesAndOverrides` and `WithInitContainerDefaults`. An empty `requests` or `limits` turns the default off. */
function podsOf(set: Field, name: string, memory: string): Pods {
  const template = set.at("podTemplate");
  const overrides = sized(name, set.at("resources"));
  const statesBounds = (list: string, container: string): boolean =>
    template
      .at("spec", list)
      .items()
      .some(
        (each) =>
          each.at("name").value === container &&
          ["requests", "limits"].some((bound) => each.at("resources", bound).present),
      );
  const containers = (given: readonly Container[]): OwnContainer[] => {
    const written = given.find((each) => each.name === name && each.role === "app") ?? computed(name, set, UNSIZED);
    let main: OwnContainer = written;
    if (isSized(overrides)) main = { ...written, ...overlaid(written, overrides), path: overrides.path };
    else if (!statesBounds("containers", name))
      main = { ...resized(written, boundsOf(guaranteed({ memory }))), path: [...written.path, -1] };
    const { requests, limits, stated, path } = main;
    const others = given
      .filter((each) => each !== written)
      .map((each) =>
        each.role === "app" || statesBounds("initContainers", each.name)
          ? each
          : { ...each, requests, limits, stated, path },
      );
    return [...others, main];
  };
  return { ...replicasAt(set.at("count"), 0), ...fromTemplate(template), containers };
}

/** Mirrors `AppendDefaultPVCs`. */
function claimsOrDefault(set: Field, name: string, size: string): OwnClaim[] {
  const templates = set.at("volumeClaimTemplates");
  const volumes = set.at("podTemplate", "spec", "volumes").items();
  const isReplaced = templates.items().length > 0 || volumes.some((each) => each.at("name").scalar() === name);
  return isReplaced ? claimsOf(templates) : volume(name, set.holding({}).at("volumeClaimTemplates"), undefined, size);
}
