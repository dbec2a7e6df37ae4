import { typeOf } from "../kubernetes/classes.js";
import { hookTiming } from "../kubernetes/workloads/hooks.js";
import { isQuota, workloadKinds } from "../platform/kinds.js";
import { loadEnvironments } from "./load.js";
import type { LoadOptions } from "./load-options.js";
import { stagesInTemplates } from "./template-stages.js";

export interface SurveyedEnvironment {
  readonly name: string;
  /** Why it is an environment. */
  readonly origin: string;
  /** Set for tests and examples, and beside clusters or stages for what belongs to none or holds nothing to count. */
  readonly isSpare?: boolean;
  /** Set where it stands for several stages, since another tool fills in its templates for each. */
  readonly stages?: readonly string[];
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
  const stages = await Promise.all(
    changes.map(({ head, isUnplaced, isAside }) =>
      isUnplaced && !isAside ? stagesInTemplates(options.head, head) : [],
    ),
  );
  const all = changes.map(({ name, origin, head: { manifests, broken, unmeasured } }, at) => ({
    name,
    origin,
    ...(stages[at]?.length ? { stages: stages[at] } : {}),
    namespaces: distinct([...manifests, ...unmeasured].map(({ namespace }) => namespace ?? undefined)),
    workloads: manifests.filter((manifest) => kinds.has(typeOf(manifest)) && hookTiming(manifest) !== "never").length,
    quotas: manifests.filter(isQuota).length,
    unmeasured: [...broken, ...unmeasured].map(({ file, reason }) => ({ file, reason })),
  }));
  const isPlaced = all.map(
    ({ workloads, quotas, unmeasured }, at) => !changes[at]?.isUnplaced && workloads + quotas + unmeasured.length > 0,
  );
  const isMain = [isPlaced, changes.map(({ isAside }) => !isAside)].find((each) => each.includes(true));
  const environments = all.map((each, at) =>
    isMain?.[at] === false && !each.stages ? { ...each, isSpare: true } : each,
  );
  const causes = changes.flatMap(({ head }) => head.unmeasured.map(({ cause }) => cause));
  const hosts = causes.map((cause) => (cause?.kind === "host-not-allowed" ? cause.host : undefined));
  return { environments, hostsNeeded: distinct(hosts) };
}

function distinct(names: readonly (string | undefined)[]): string[] {
  return [...new Set(names)].filter((name) => name !== undefined).sort();
}
