import { typeOf } from "../kubernetes/classes.js";
import { hookTiming } from "../kubernetes/workloads/hooks.js";
import { isQuota, workloadKinds } from "../platform/kinds.js";
import { loadEnvironments } from "./load.js";
import type { LoadOptions } from "./load-options.js";

export interface SurveyedEnvironment {
  readonly name: string;
  /** Why it is an environment. */
  readonly origin: string;
  /** Set where the repository shows its clusters or stages, and this belongs to none of them. */
  readonly isSpare?: boolean;
  readonly namespaces: readonly string[];
  readonly workloads: number;
  readonly quotas: number;
  /** What could not be read or rendered. */
  readonly unmeasured: readonly { readonly file: string; readonly reason: string }[];
}

export interface Survey {
  readonly environments: readonly SurveyedEnvironment[];
  /** The hosts that more could be measured from, if the policy allowed them. */
  readonly hostsNeeded: readonly string[];
}

/** What a repository deploys where, without judging any of it. */
export async function survey(
  options: Pick<LoadOptions, "head" | "policy" | "cacheDirectory" | "remote" | "env"> & { readonly focus?: string },
): Promise<Survey> {
  const { focus = "", policy } = options;
  const changes = await loadEnvironments({
    ...options,
    focus,
    base: null,
    everything: true,
    needsWholeEnvironment: () => true,
  });
  const kinds = workloadKinds(policy.kinds);
  const showsClusters = changes.some(({ isUnplaced }) => !isUnplaced);
  const environments = changes.map(({ name, origin, isUnplaced, head: { manifests, broken, unmeasured } }) => ({
    name,
    origin,
    ...(showsClusters && isUnplaced && { isSpare: true }),
    namespaces: distinct([...manifests, ...unmeasured].map(({ namespace }) => namespace ?? undefined)),
    workloads: manifests.filter((manifest) => kinds.has(typeOf(manifest)) && hookTiming(manifest) !== "never").length,
    quotas: manifests.filter(isQuota).length,
    unmeasured: [...broken, ...unmeasured].map(({ file, reason }) => ({ file, reason })),
  }));
  const causes = changes.flatMap(({ head }) => head.unmeasured.map(({ cause }) => cause));
  const hosts = causes.map((cause) => (cause?.kind === "host-not-allowed" ? cause.host : undefined));
  return { environments, hostsNeeded: distinct(hosts) };
}

function distinct(names: readonly (string | undefined)[]): string[] {
  return [...new Set(names)].filter((name) => name !== undefined).sort();
}
