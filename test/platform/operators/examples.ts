import { object } from "../../scenario.js";

// One object of each kind, named `main`. Every field under `spec` bears on capacity.

export const size = (cpu, memory) => ({ requests: { cpu, memory } });
const sized = (cpu, memory) => ({ resources: size(cpu, memory) });
const enabled = (cpu, memory) => ({ enabled: true, ...sized(cpu, memory) });
export const container = (name, cpu, memory) => ({ name, ...sized(cpu, memory) });
export const template = (name, cpu, memory) => ({ spec: { containers: [container(name, cpu, memory)] } });
export const claim = (storage) => ({ resources: { requests: { storage } } });
const pvc = (storage) => ({ spec: claim(storage) });
const kinds = (apiVersion, specs) =>
  Object.fromEntries(Object.entries(specs).map(([kind, spec]) => [kind, object(apiVersion, kind, "main", spec)]));

const placement = {
  nodeSelector: { disk: "ssd" },
  tolerations: [{ key: "dedicated", operator: "Equal", value: "data", effect: "NoSchedule" }],
};
const rayCluster = {
  headGroupSpec: { template: template("head", "1", "2Gi") },
  workerGroupSpecs: [
    { groupName: "cpu", replicas: 2, minReplicas: 1, maxReplicas: 5, template: template("worker", "2", "4Gi") },
  ],
};
const sparkApplication = {
  type: "Scala",
  driver: { cores: 1, memory: "512m" },
  executor: { cores: 2, instances: 3, memory: "10g" },
};
const machine = { domain: { cpu: { cores: 4 }, memory: { guest: "4Gi" } } };
const redis = { kubernetesConfig: sized("200m", "1Gi"), storage: { volumeClaimTemplate: pvc("2Gi") } };
const perconaVolume = { volumeSpec: { persistentVolumeClaim: claim("6Gi") } };
const postgresCluster = {
  instances: [{ name: "ha", replicas: 2, ...sized("1", "2Gi"), dataVolumeClaimSpec: claim("10Gi") }],
  backups: { pgbackrest: { repos: [{ name: "repo1", volume: { volumeClaimSpec: claim("5Gi") } }] } },
  proxy: { pgBouncer: { replicas: 2, ...sized("100m", "64Mi") } },
};
const scraper = { replicas: 2, shards: 3, ...sized("1", "2Gi"), storage: { volumeClaimTemplate: pvc("10Gi") } };
const single = { replicaCount: 1, storage: claim("20Gi") };
const clusterOf = (prefix) => ({
  [`${prefix}storage`]: { replicaCount: 2, storage: { volumeClaimTemplate: pvc("50Gi") } },
  [`${prefix}select`]: { replicaCount: 2 },
  [`${prefix}insert`]: { hpa: { minReplicas: 2, maxReplicas: 6 } },
});
export const cron = (desiredReplicas) => ({ type: "cron", metadata: { desiredReplicas } });

export const EXAMPLES = {
  ...kinds("actions.github.com/v1alpha1", {
    AutoscalingRunnerSet: { minRunners: 2, maxRunners: 10, template: template("runner", "1", "2Gi") },
  }),
  ...kinds("argoproj.io/v1beta1", {
    ArgoCD: {
      controller: { ...sized("1", "2Gi"), sharding: { enabled: true, replicas: 2 } },
      repo: { replicas: 3, ...sized("250m", "256Mi"), sidecarContainers: [container("plugin", "50m", "64Mi")] },
      server: { autoscale: { enabled: true } },
      ha: { enabled: false, ...sized("100m", "128Mi") },
    },
  }),
  ...kinds("argoproj.io/v1alpha1", {
    Rollout: { replicas: 4, template: template("app", "1", "1Gi"), strategy: { canary: { maxSurge: 2 } } },
  }),
  ...kinds("postgresql.cnpg.io/v1", {
    Cluster: {
      instances: 3,
      ...sized("1", "1Gi"),
      storage: { size: "10Gi" },
      walStorage: { pvcTemplate: claim("2Gi") },
      affinity: { podAntiAffinityType: "preferred" },
      postgresql: { parameters: { shared_buffers: "256MB" } },
    },
    Pooler: { instances: 2, template: template("pgbouncer", "100m", "64Mi") },
  }),
  ...kinds("postgres-operator.crunchydata.com/v1beta1", { PostgresCluster: { ...postgresCluster, shutdown: false } }),
  ...kinds("elasticsearch.k8s.elastic.co/v1", {
    Elasticsearch: {
      nodeSets: [
        { name: "master", count: 3 },
        {
          name: "hot",
          count: 2,
          podTemplate: template("elasticsearch", "2", "8Gi"),
          volumeClaimTemplates: [pvc("100Gi")],
        },
      ],
    },
  }),
  ...kinds("kibana.k8s.elastic.co/v1", { Kibana: { count: 2 } }),
  ...kinds("apm.k8s.elastic.co/v1", { ApmServer: { count: 1 } }),
  ...kinds("logstash.k8s.elastic.co/v1alpha1", { Logstash: { count: 2, volumeClaimTemplates: [pvc("5Gi")] } }),
  ...kinds("beat.k8s.elastic.co/v1beta1", { Beat: { type: "filebeat", daemonSet: {} } }),
  ...kinds("agent.k8s.elastic.co/v1alpha1", { Agent: { mode: "fleet", deployment: { replicas: 2 } } }),
  ...kinds("flagger.app/v1beta1", { Canary: { targetRef: { kind: "Deployment", name: "web" } } }),
  ...kinds("flink.apache.org/v1beta1", {
    FlinkDeployment: {
      flinkConfiguration: { "taskmanager.numberOfTaskSlots": "2" },
      jobManager: { resource: { cpu: 0.5, memory: "2048m" } },
      taskManager: { resource: { cpu: 2, memory: "4g" } },
      job: { parallelism: 5, state: "running" },
    },
    FlinkSessionJob: { job: { parallelism: 4 } },
  }),
  ...kinds("keda.sh/v1alpha1", {
    ScaledObject: { scaleTargetRef: { name: "web" }, minReplicaCount: 1, maxReplicaCount: 20, triggers: [cron("6")] },
    ScaledJob: { maxReplicaCount: 8, jobTargetRef: { parallelism: 2, template: template("job", "1", "1Gi") } },
  }),
  ...kinds("serving.knative.dev/v1", {
    Service: {
      template: {
        metadata: {
          annotations: { "autoscaling.knative.dev/min-scale": "1", "autoscaling.knative.dev/max-scale": "5" },
        },
        ...template("app", "500m", "1Gi"),
      },
    },
  }),
  ...kinds("serving.kserve.io/v1beta1", {
    InferenceService: { predictor: { maxReplicas: 3, model: { storageUri: "s3://models/iris" } } },
  }),
  ...kinds("kubevirt.io/v1", {
    VirtualMachine: {
      runStrategy: "Always",
      template: { spec: machine },
      dataVolumeTemplates: [{ spec: { storage: claim("30Gi") } }],
    },
    VirtualMachineInstance: machine,
  }),
  ...kinds("operators.coreos.com/v1alpha1", { Subscription: { config: { ...sized("250m", "512Mi"), ...placement } } }),
  ...kinds("loki.grafana.com/v1", { LokiStack: { size: "1x.small", template: { querier: { replicas: 4 } } } }),
  ...kinds("k8s.mariadb.com/v1alpha1", {
    MariaDB: {
      replicas: 3,
      ...sized("1", "2Gi"),
      storage: { size: "1Gi" },
      galera: { enabled: true, agent: sized("50m", "64Mi") },
      metrics: { enabled: true, exporter: sized("10m", "32Mi") },
    },
    MaxScale: { replicas: 2, ...sized("250m", "128Mi") },
  }),
  ...kinds("apps.openshift.io/v1", {
    DeploymentConfig: {
      replicas: 2,
      template: template("app", "1", "1Gi"),
      strategy: { type: "Rolling", ...sized("100m", "128Mi") },
    },
  }),
  ...kinds("opentelemetry.io/v1beta1", {
    OpenTelemetryCollector: {
      mode: "statefulset",
      replicas: 2,
      ...sized("500m", "1Gi"),
      volumeClaimTemplates: [pvc("4Gi")],
      targetAllocator: enabled("100m", "128Mi"),
    },
  }),
  ...kinds("psmdb.percona.com/v1", {
    PerconaServerMongoDB: {
      replsets: [
        {
          name: "rs0",
          size: 4,
          ...sized("1", "1Gi"),
          ...perconaVolume,
          arbiter: { ...enabled("100m", "128Mi"), size: 1 },
        },
      ],
      backup: enabled("200m", "256Mi"),
    },
  }),
  ...kinds("pgv2.percona.com/v2", { PerconaPGCluster: { ...postgresCluster, pmm: enabled("100m", "256Mi") } }),
  ...kinds("ps.percona.com/v1", {
    PerconaServerMySQL: {
      mysql: { clusterType: "async", size: 3, ...sized("1", "1Gi"), ...perconaVolume },
      orchestrator: { size: 3, ...sized("100m", "128Mi") },
      proxy: { haproxy: { size: 2, ...enabled("500m", "256Mi") } },
      backup: enabled("200m", "256Mi"),
    },
  }),
  ...kinds("pxc.percona.com/v1", {
    PerconaXtraDBCluster: {
      pxc: { size: 3, ...sized("1", "1Gi"), ...perconaVolume },
      haproxy: { size: 2, ...enabled("500m", "256Mi"), sidecarResources: size("100m", "64Mi") },
      logcollector: enabled("100m", "128Mi"),
    },
  }),
  ...kinds("monitoring.coreos.com/v1", {
    Prometheus: { ...scraper, thanos: sized("100m", "256Mi") },
    PrometheusAgent: scraper,
    Alertmanager: { replicas: 3, ...placement },
    ThanosRuler: { replicas: 2, paused: false },
  }),
  ...kinds("rabbitmq.com/v1beta1", { RabbitmqCluster: { replicas: 3, persistence: { storageClassName: "fast" } } }),
  ...kinds("ray.io/v1", {
    RayCluster: rayCluster,
    RayJob: { rayClusterSpec: rayCluster, suspend: false },
    RayService: { rayClusterConfig: rayCluster },
  }),
  ...kinds("databases.spotahome.com/v1", {
    RedisFailover: {
      redis: { ...sized("200m", "1Gi"), exporter: { enabled: true }, storage: { persistentVolumeClaim: pvc("2Gi") } },
      sentinel: { replicas: 5 },
    },
  }),
  ...kinds("redis.redis.opstreelabs.in/v1beta2", {
    Redis: { ...redis, redisExporter: enabled("50m", "64Mi") },
    RedisReplication: { ...redis, clusterSize: 3 },
    RedisSentinel: { kubernetesConfig: sized("100m", "128Mi") },
    RedisCluster: { ...redis, clusterSize: 3, persistenceEnabled: true, redisFollower: { replicas: 6 } },
  }),
  ...kinds("sparkoperator.k8s.io/v1beta2", {
    SparkApplication: sparkApplication,
    ScheduledSparkApplication: { template: sparkApplication, suspend: false },
  }),
  ...kinds("kafka.strimzi.io/v1beta2", {
    Kafka: {
      kafka: { replicas: 3, ...sized("2", "8Gi"), storage: { type: "jbod", volumes: [{ size: "100Gi" }] } },
      zookeeper: { replicas: 3, ...sized("500m", "1Gi"), storage: { type: "ephemeral" } },
      entityOperator: { topicOperator: sized("100m", "256Mi"), userOperator: sized("100m", "256Mi") },
    },
    KafkaNodePool: { replicas: 5, storage: { type: "persistent-claim", size: "10Gi" } },
    KafkaConnect: sized("1", "2Gi"),
    KafkaMirrorMaker2: { replicas: 2, ...sized("1", "2Gi") },
    KafkaBridge: { ...sized("250m", "512Mi"), template: { pod: { tolerations: placement.tolerations } } },
  }),
  ...kinds("hyperspike.io/v1", { Valkey: { replicas: 1, prometheus: true } }),
  ...kinds("valkey.io/v1alpha1", {
    ValkeyCluster: { shards: 3, replicas: 1, ...sized("500m", "1Gi"), persistence: { size: "2Gi" } },
  }),
  ...kinds("autoscaling.k8s.io/v1", {
    VerticalPodAutoscaler: {
      targetRef: { kind: "Deployment", name: "web" },
      updatePolicy: { updateMode: "Recreate" },
      resourcePolicy: {
        containerPolicies: [{ containerName: "*", minAllowed: { cpu: "1" }, maxAllowed: { cpu: "2" } }],
      },
    },
  }),
  ...kinds("operator.victoriametrics.com/v1beta1", {
    VMSingle: single,
    VLSingle: single,
    VLogs: single,
    VTSingle: single,
    VMAgent: { replicaCount: 2, shardCount: 3 },
    VMAlert: { replicaCount: 2, resources: { limits: { memory: "1Gi" } } },
    VMAuth: { useDefaultResources: false },
    VMAlertmanager: { replicaCount: 3, storage: { volumeClaimTemplate: pvc("1Gi") } },
    VMCluster: clusterOf("vm"),
    VLCluster: clusterOf("vl"),
  }),
  ...kinds("acid.zalan.do/v1", {
    postgresql: {
      numberOfInstances: 2,
      volume: { size: "5Gi" },
      resources: { requests: { memory: "1Gi" } },
      sidecars: [{ name: "exporter" }],
      enableConnectionPooler: true,
    },
  }),
};
