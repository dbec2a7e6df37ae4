import type { Field } from "../../kubernetes/field.js";
import type { GroupKind } from "../../kubernetes/kind.js";
import type { Container } from "../../kubernetes/pod-template.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { claimsOf, type OwnClaim, volume } from "./claims.js";
import {
  boundsOf,
  burstable,
  computed,
  fixed,
  guaranteed,
  isSized,
  type OwnContainer,
  overlaid,
  resized,
  type Size,
  sized,
  UNSIZED,
  when,
} from "./containers.js";
import type { Operator } from "./operator.js";
import {
  annotation,
  asDaemonSet,
  asDeployment,
  asStatefulSet,
  fromTemplate,
  nameOf,
  type Pods,
  pods,
  replicasAt,
} from "./pods.js";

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
        "pkg/controller/elasticsearch/initcontainer/prepare_fs.go",
        "pkg/controller/kibana/pod.go",
        "pkg/controller/logstash/pod.go",
        "pkg/controller/beat/common/pod.go",
        "pkg/controller/agent/pod.go",
      ],
    },
    reads: [
      "`count`, `resources`, `podTemplate` and `volumeClaimTemplates` of each Elasticsearch node set, and of Kibana, ApmServer and Logstash.",
      "The `daemonSet`, `deployment` or `statefulSet` of a Beat or an Agent.",
      "An init container without resources gets those of the main container.",
      "The annotations `eck.k8s.elastic.co/managed` and `eck.k8s.elastic.co/pause-orchestration`.",
    ],
    assumes: [
      "A main container that states nothing has 2Gi in Elasticsearch and Kibana, 512Mi in ApmServer, and 1 CPU and 2Gi, limited to 2 CPU, in Logstash. A Beat has 100m and 300Mi, and an Agent 200m and 400Mi, or 1Gi in `fleet` mode.",
      "Elasticsearch, Kibana and Logstash have an init container of 100m and 50Mi.",
      "A node set without claims has one of 1Gi, and Logstash one of 1.5Gi, unless a volume has that claim's name.",
    ],
    omits: [
      "The init container for secure settings, the sidecars of stack monitoring, zone awareness, `changeBudget` and ElasticsearchAutoscaler.",
    ],
  },
  workloads: Object.entries({
    "elasticsearch.k8s.elastic.co/Elasticsearch": readElasticsearch,
    "kibana.k8s.elastic.co/Kibana": (root: Field) => readStateless(root, KIBANA, "kb"),
    "apm.k8s.elastic.co/ApmServer": (root: Field) => readStateless(root, APM_SERVER, "apm-server"),
    "logstash.k8s.elastic.co/Logstash": readLogstash,
    "beat.k8s.elastic.co/Beat": readBeat,
    "agent.k8s.elastic.co/Agent": readAgent,
  }).map(([type, read]) => ({ type: type as GroupKind, read: (root) => unlessPaused(isPaused(root), read(root)) })),
};

/** The main container's name and default size, and the name of the operator's own init container. */
interface Application {
  readonly name: string;
  readonly size: Size;
  readonly init?: string;
}

const TWO_GIBIBYTES = guaranteed({ memory: "2Gi" });
const INIT_SIZE = guaranteed({ cpu: "100m", memory: "50Mi" });
const ELASTICSEARCH = { name: "elasticsearch", size: TWO_GIBIBYTES, init: "elastic-internal-init-filesystem" };
const KIBANA = { name: "kibana", size: TWO_GIBIBYTES, init: "elastic-internal-init" };
const APM_SERVER = { name: "apm-server", size: guaranteed({ memory: "512Mi" }) };
const LOGSTASH = {
  name: "logstash",
  size: burstable(["1", "2"], ["2Gi", "2Gi"]),
  init: "logstash-internal-init-config",
};

function readElasticsearch(root: Field): Workload[] {
  return root
    .at("spec", "nodeSets")
    .items()
    .map((set, index) => {
      const part = set.at("name").scalar() ?? String(index);
      const hasClaims = set.at("volumeClaimTemplates").items().length > 0;
      return pods({
        ...counted(set, ELASTICSEARCH),
        ...asStatefulSet(`${nameOf(root)}-es-${part}`),
        part,
        labels: {
          "elasticsearch.k8s.elastic.co/cluster-name": nameOf(root),
          "elasticsearch.k8s.elastic.co/statefulset-name": `${nameOf(root)}-es-${part}`,
        },
        claims: hasClaims
          ? claimsOf(set.at("volumeClaimTemplates"))
          : withDefaultClaim(set, "elasticsearch-data", "1Gi"),
        stateful: true,
      });
    });
}

function readStateless(root: Field, application: Application, suffix: string): Workload[] {
  return [pods({ ...counted(root.at("spec"), application), ...asDeployment(`${nameOf(root)}-${suffix}`) })];
}

function readLogstash(root: Field): Workload[] {
  const spec = root.at("spec");
  const claims = withDefaultClaim(spec, "logstash-data", "1.5Gi");
  return [pods({ ...counted(spec, LOGSTASH), ...asStatefulSet(`${nameOf(root)}-ls`), claims })];
}

function readBeat(root: Field): Workload[] {
  const name = root.at("spec", "type").string() ?? "";
  return readShipper(root, { name, size: guaranteed({ cpu: "100m", memory: "300Mi" }) }, `beat-${name}`);
}

function readAgent(root: Field): Workload[] {
  const memory = root.at("spec", "mode").string() === "fleet" ? "1Gi" : "400Mi";
  return readShipper(root, { name: "agent", size: guaranteed({ cpu: "200m", memory }) }, "agent");
}

function readShipper(root: Field, application: Application, suffix: string): Workload[] {
  const [spec, prefix] = [root.at("spec"), `${nameOf(root)}-${suffix}`];
  const controllers = {
    daemonSet: asDaemonSet(prefix),
    deployment: asDeployment(prefix, spec.at("deployment", "strategy")),
    statefulSet: { ...asStatefulSet(prefix), claims: claimsOf(spec.at("statefulSet", "volumeClaimTemplates")) },
  };
  const present = Object.entries(controllers).filter(([key]) => spec.at(key).present);
  return present.slice(0, 1).map(([key, controller]) =>
    pods({
      ...podsOf(spec.at(key, "podTemplate"), spec, application),
      ...replicasAt(spec.at(key, "replicas")),
      ...controller,
    }),
  );
}

function isPaused(root: Field): boolean {
  const managed = annotation(root, "eck.k8s.elastic.co/managed");
  return annotation(root, "eck.k8s.elastic.co/pause-orchestration") === "true" || managed === "false";
}

function counted(set: Field, application: Application): Pods {
  return { ...replicasAt(set.at("count"), 0), ...podsOf(set.at("podTemplate"), set, application) };
}

/** Mirrors `WithResourcesAndOverrides` and `WithInitContainerDefaults`. An empty `requests` or `limits` turns the default off. */
function podsOf(template: Field, set: Field, { name, size, init }: Application): Omit<Pods, "replicas"> {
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
      main = { ...resized(written, boundsOf(size)), path: [...written.path, -1] };
    const { requests, limits, stated, path } = main;
    const own = init && !statesBounds("initContainers", init) ? [fixed(init, set, INIT_SIZE, "init")] : [];
    const others = given
      .filter((each) => each !== written && each.name !== own[0]?.name)
      .map((each) =>
        each.role === "app" || statesBounds("initContainers", each.name)
          ? each
          : { ...each, requests, limits, stated, path },
      );
    return [...own, ...others, main];
  };
  return { ...fromTemplate(template), containers };
}

/** Mirrors Logstash's `AppendDefaultPVCs`. Elasticsearch's does the same only where there is no claim at all. */
function withDefaultClaim(set: Field, name: string, size: string): OwnClaim[] {
  const claims = claimsOf(set.at("volumeClaimTemplates"));
  const volumes = set.at("podTemplate", "spec", "volumes").items();
  const names = [...claims.map((claim) => claim.name), ...volumes.map((each) => each.at("name").scalar())];
  const fallback = volume(name, set.holding({}).at("volumeClaimTemplates"), undefined, size);
  return [...claims, ...when(!names.includes(name), ...fallback)];
}
