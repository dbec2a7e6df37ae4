import picomatch from "picomatch";
import type { RuleId } from "../rule-ids.js";
import { USAGE_DEFAULTS } from "./defaults.js";
import type { Policy } from "./policy.js";

type EnvironmentEntry = NonNullable<Policy["environments"]>[string];
type NamespaceSettings = NonNullable<Policy["namespaces"]>[string];
export type NodePool = NonNullable<Policy["nodePools"]>[number];
type RuleSetting = NonNullable<NonNullable<Policy["rules"]>[RuleId]>;

/** The policy as it applies to one environment. */
export interface Settings extends Omit<EnvironmentEntry, "namespaces" | "paths" | "usage"> {
  /** The namespaces that are named outright, and not by a glob. */
  readonly namedNamespaces: readonly string[];
  namespace(name: string | null): NamespaceSettings;
  rule(id: RuleId, namespace: string | null): RuleSetting | undefined;
}

export function matchesAny(patterns: readonly string[] | undefined, name: string): boolean {
  // With `bash`, a star also crosses the slashes in an environment's name.
  return !patterns || patterns.includes(name) || picomatch.isMatch(name, [...patterns], { bash: true, dot: true });
}

/** The entries that apply to a name, the most specific last. */
function applying<T>(entries: Readonly<Record<string, T>> | undefined, name: string): T[] {
  const all = Object.entries(entries ?? {});
  const globs = all.filter(([pattern]) => pattern !== name && isGlob(pattern) && matchesAny([pattern], name));
  return [...globs, ...all.filter(([pattern]) => pattern === name)].map(([, entry]) => entry);
}

function isGlob(pattern: string): boolean {
  return /[*?[{]/.test(pattern);
}

function merged<T extends { readonly rules?: object }>(layers: readonly T[]): T {
  return Object.assign({}, ...layers, { rules: Object.assign({}, ...layers.map(({ rules }) => rules)) });
}

function layersOf(policy: Policy, environment: string): EnvironmentEntry[] {
  return [policy, ...applying(policy.environments, environment)];
}

export type UsageSettings = typeof USAGE_DEFAULTS & { readonly cluster?: string };

export function usageSettings(policy: Policy, environment: string): UsageSettings {
  return Object.assign({}, USAGE_DEFAULTS, ...layersOf(policy, environment).map(({ usage }) => usage));
}

export function settingsFor(policy: Policy, environment: string): Settings {
  const layers = layersOf(policy, environment);
  const cluster = merged(layers);
  const withNodes = layers.findLast(({ nodes, nodePools }) => nodes || nodePools);
  const namespace = (name: string | null): NamespaceSettings =>
    merged(name === null ? [] : layers.flatMap(({ namespaces }) => applying(namespaces, name)));
  return {
    ...cluster,
    nodes: withNodes?.nodes,
    nodePools: withNodes?.nodePools,
    namedNamespaces: [...new Set(layers.flatMap(({ namespaces }) => Object.keys(namespaces ?? {})))].filter(
      (name) => !isGlob(name),
    ),
    namespace,
    rule: (id, name) => namespace(name).rules?.[id] ?? cluster.rules?.[id],
  };
}
