/** A string literal. PromQL reads Go's escapes, of which JSON's are a subset. */
export function quoted(text: string): string {
  return JSON.stringify(text.replace(/\p{Cs}/gu, "\ufffd"));
}

/** A string literal with a regular expression that matches these names and no other. */
export function anyOf(names: readonly string[]): string {
  return quoted(names.map((name) => name.replace(/[\\.+*?()|[\]{}^$]/g, "\\$&")).join("|"));
}

/** Absent matchers are left out. */
export function selector(metric: string, ...matchers: readonly (string | undefined)[]): string {
  const given = matchers.filter(Boolean);
  return given.length > 0 ? `${metric}{${given.join(", ")}}` : metric;
}

/** cAdvisor also reports each pod's own cgroup and its sandbox, which would count everything twice. */
export const REAL_CONTAINERS = 'container!="", container!="POD"';
