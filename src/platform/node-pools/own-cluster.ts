import { isStageName } from "../../stage-names.js";
import type { DeclaredPool } from "./declared-pool.js";

/**
 * Leaves out the groups of other clusters. The files of all clusters often share a folder, and then only their names,
 * such as `shop-prod`, say which is the environment's.
 */
export function poolsOfCluster(pools: readonly DeclaredPool[], environment: string): DeclaredPool[] {
  const own = wordsOf(environment.split("/").at(-1) ?? "");
  const isNamed = (name: string): boolean => own.length > 0 && own.every((word) => wordsOf(name).includes(word));
  const clusterOf = (pool: DeclaredPool): string | undefined =>
    (pool.provisioning === "group" && pool.cluster) || undefined;
  const hasNamesake = pools.some((pool) => isNamed(clusterOf(pool) ?? ""));
  return pools.filter((pool) => {
    const cluster = clusterOf(pool);
    if (cluster === undefined || isNamed(cluster)) return true;
    if (hasNamesake) return false;
    const stages = [own, wordsOf(cluster)].map((words) => words.filter(isStageName));
    const [ours = [], theirs = []] = stages;
    const isSameStage = ours.some((one) => theirs.some((other) => one.startsWith(other) || other.startsWith(one)));
    return ours.length === 0 || theirs.length === 0 || isSameStage || isNamed(pool.manifest?.source.file ?? "");
  });
}

function wordsOf(name: string): string[] {
  return name.toLowerCase().match(/[a-z0-9]+/g) ?? [];
}
