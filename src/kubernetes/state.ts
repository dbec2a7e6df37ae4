import { code } from "../prose.js";
import { annotationOf, type Manifest } from "./manifest.js";
import type { Workload } from "./workloads/workload.js";

export const STATEFUL_ANNOTATION = "headroom/stateful";

const DATABASE_IMAGE =
  /^(postgres(ql)?|postgis|timescaledb(-ha)?|spilo(-\d+)?|mysql(-server)?|mariadb(-galera)?|percona-server|mongo(db)?|redis(-stack(-server)?|-cluster)?|valkey|keydb|cassandra|scylla|couchdb|couchbase|cockroach|clickhouse(-server)?|elasticsearch|opensearch|etcd|zookeeper|(cp-)?kafka|rabbitmq|influxdb|neo4j|minio)$/;

/** The last part of an image's path, without its tag or digest. */
export function imageName(image: string): string {
  return (image.split("@")[0]?.split("/").at(-1)?.split(":")[0] ?? "").toLowerCase();
}

/** Why a workload is taken to hold state, as a phrase; undefined if it is not. */
export function evidenceOfState(manifest: Manifest, { template, stateful, finishes }: Workload): string | undefined {
  const declared = annotationOf(manifest, STATEFUL_ANNOTATION) ?? template.annotations.get(STATEFUL_ANNOTATION);
  if (String(declared) === "false") return undefined;
  if (String(declared) === "true") return "its annotation says so";
  // A backup or a migration runs a database's image, or mounts its volume, and holds nothing itself.
  if (finishes) return undefined;
  if (stateful) return manifest.kind === "StatefulSet" ? "it is a StatefulSet" : "its operator keeps data in it";
  if (template.mountsClaim) return "it mounts a persistent volume";
  const database = template.containers.find(
    ({ role, image }) => role === "app" && DATABASE_IMAGE.test(imageName(image)),
  );
  return database && `it runs ${code(imageName(database.image))}`;
}
