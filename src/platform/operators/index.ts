import { actionsRunners } from "./actions-runners.js";
import { argoCd } from "./argo-cd.js";
import { argoRollouts } from "./argo-rollouts.js";
import { cloudNativePg } from "./cloudnative-pg.js";
import { crunchyPostgres } from "./crunchy-postgres.js";
import { elasticCloud } from "./elastic-cloud.js";
import { flagger } from "./flagger.js";
import { flink } from "./flink.js";
import { keda } from "./keda.js";
import { knative } from "./knative.js";
import { kServe } from "./kserve.js";
import { kubeVirt } from "./kubevirt.js";
import { lifecycleManager } from "./lifecycle-manager.js";
import { loki } from "./loki.js";
import { mariaDb } from "./mariadb.js";
import { openShift } from "./openshift.js";
import { openTelemetryCollector } from "./opentelemetry-collector.js";
import type { Operator } from "./operator.js";
import { perconaMongoDb } from "./percona-mongodb.js";
import { perconaPostgres } from "./percona-postgres.js";
import { perconaServerMySql } from "./percona-server-mysql.js";
import { perconaXtraDb } from "./percona-xtradb.js";
import { prometheusOperator } from "./prometheus-operator.js";
import { rabbitMq } from "./rabbitmq.js";
import { ray } from "./ray.js";
import { redisFailover } from "./redis-failover.js";
import { opstreeRedis } from "./redis-opstree.js";
import { spark } from "./spark.js";
import { strimzi } from "./strimzi.js";
import { valkey } from "./valkey.js";
import { hyperspikeValkey } from "./valkey-hyperspike.js";
import { verticalPodAutoscaler } from "./vertical-pod-autoscaler.js";
import { victoriaMetrics } from "./victoria-metrics.js";
import { zalandoPostgres } from "./zalando-postgres.js";

export const OPERATORS: readonly Operator[] = [
  actionsRunners,
  argoCd,
  argoRollouts,
  cloudNativePg,
  crunchyPostgres,
  elasticCloud,
  flagger,
  flink,
  keda,
  knative,
  kServe,
  kubeVirt,
  lifecycleManager,
  loki,
  mariaDb,
  openShift,
  openTelemetryCollector,
  perconaMongoDb,
  perconaPostgres,
  perconaServerMySql,
  perconaXtraDb,
  prometheusOperator,
  rabbitMq,
  ray,
  redisFailover,
  opstreeRedis,
  spark,
  strimzi,
  hyperspikeValkey,
  valkey,
  verticalPodAutoscaler,
  victoriaMetrics,
  zalandoPostgres,
];
