import type { Policy } from "./policy.js";

/** The keys whose value is a file of the repository. */
export const FILE_KEYS = ["nodes", "snapshot"] as const;

/** The path in the tree of a file that the policy names. `a.json`, `./a.json` and `/a.json` all start at the root. */
export function pathOfNamedFile(file: string): string {
  return file.replace(/^\.?\//, "");
}

export function namedFiles(policy: Policy, keys: readonly (typeof FILE_KEYS)[number][] = FILE_KEYS): string[] {
  const layers = [policy, ...Object.values(policy.environments ?? {})];
  return [...new Set(layers.flatMap((layer) => keys.flatMap((key) => layer[key] ?? []).map(pathOfNamedFile)))];
}
