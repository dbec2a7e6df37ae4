import { setsPaths } from "../../environments/load-options.js";
import type { Policy } from "../../policy/policy.js";

/** The policy in force, with the stricter gate of the two and every file that either reads. */
export function widened(inForce: Policy, proposed: Policy): Policy {
  const [old, next] = [inForce.gate, proposed.gate];
  const listed = new Set(Object.values(inForce.environments ?? {}).flatMap(({ paths = [] }) => paths));
  const added = Object.entries(setsPaths(inForce) ? (proposed.environments ?? {}) : {}).flatMap(([name, { paths }]) =>
    paths?.some((path) => !listed.has(path)) ? [[name, { ...inForce.environments?.[name], paths }] as const] : [],
  );
  const environments = { ...inForce.environments, ...Object.fromEntries(added) };
  return {
    ...withPathsOf({ ...inForce, environments }, inForce),
    ignore: inForce.ignore?.filter((pattern) => proposed.ignore?.includes(pattern)),
    gate: {
      ...old,
      mode: next.mode === "blocking" ? next.mode : old.mode,
      failOnWarnings: old.failOnWarnings || next.failOnWarnings,
      failOnUnmeasured: old.failOnUnmeasured || next.failOnUnmeasured,
    },
  };
}

/** With the paths that `other` gives the same environments, so that a folder that moves is found on both sides. */
export function withPathsOf(policy: Policy, other: Policy): Policy {
  const environments = Object.entries(policy.environments ?? {}).map(([name, entry]) => {
    const more = other.environments?.[name]?.paths ?? [];
    return [name, entry.paths ? { ...entry, paths: [...new Set([...entry.paths, ...more])] } : entry];
  });
  return { ...policy, environments: Object.fromEntries(environments) };
}
