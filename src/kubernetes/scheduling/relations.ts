import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { type Labels, matches, type Selector } from "../selector.js";
import type { HostPort, PodTerm } from "./constraints.js";
import { HOSTNAME } from "./node.js";
import type { PodGroup } from "./pod-group.js";

/** The groups with which a group cannot share a domain. It may be among them itself. */
export interface Exclusion {
  readonly topologyKey: string;
  /** The constraint, as a phrase. */
  readonly cause: string;
  readonly rivals: Set<PodGroup>;
}

/** Which groups the pod selectors of other groups pick out. */
export class Relations {
  private readonly byLabel = new Map<string, PodGroup[]>();
  private readonly exclusionsByGroup = new Map<PodGroup, Map<string, Exclusion>>();

  constructor(
    private readonly groups: readonly PodGroup[],
    private readonly namespaceLabels: ReadonlyMap<string, Labels>,
  ) {
    const byPort = new Map<string, { group: PodGroup; port: HostPort }[]>();
    for (const group of groups) {
      for (const [key, value] of group.labels) remember(this.byLabel, `${key}=${value}`, () => []).push(group);
      for (const port of group.constraints.hostPorts) {
        remember(byPort, `${port.port}/${port.protocol}`, () => []).push({ group, port });
      }
    }
    for (const group of groups) {
      for (const term of group.constraints.antiAffinity) {
        const cause = `anti-affinity over ${code(term.topologyKey)}`;
        for (const rival of this.matching(group, term)) this.exclude(group, rival, term.topologyKey, cause);
      }
    }
    for (const users of byPort.values()) {
      for (const a of users) {
        for (const b of users.filter(({ port }) => overlap(a.port, port))) {
          this.exclude(a.group, b.group, HOSTNAME, `host port ${a.port.port}`);
        }
      }
    }
  }

  exclusions(group: PodGroup): Exclusion[] {
    return [...(this.exclusionsByGroup.get(group)?.values() ?? [])];
  }

  matching(owner: PodGroup, term: PodTerm): PodGroup[] {
    if (!term.selector) return [];
    const own = (keys: readonly string[], operator: string): Selector =>
      keys.flatMap((key) => (owner.labels.has(key) ? [{ key, operator, values: [owner.labels.get(key) ?? ""] }] : []));
    const selector = [...term.selector, ...own(term.matchLabelKeys, "In"), ...own(term.mismatchLabelKeys, "NotIn")];
    const narrowing = selector.find(({ operator }) => operator === "In");
    const candidates = narrowing?.values.flatMap((value) => this.byLabel.get(`${narrowing.key}=${value}`) ?? []);
    return (candidates ?? this.groups).filter(
      (group) => this.reaches(owner, term, group.namespace) && matches(selector, group.labels),
    );
  }

  private reaches(owner: PodGroup, { namespaces, namespaceSelector }: PodTerm, namespace: string | null): boolean {
    if (namespaces.length === 0 && !namespaceSelector) return namespace === owner.namespace;
    const name = namespace ?? "";
    const labels = new Map(this.namespaceLabels.get(name)).set("kubernetes.io/metadata.name", name);
    return namespaces.includes(name) || (namespaceSelector !== undefined && matches(namespaceSelector, labels));
  }

  /** Anti-affinity works both ways, whichever pod states it. */
  private exclude(a: PodGroup, b: PodGroup, topologyKey: string, cause: string): void {
    for (const [group, rival] of [
      [a, b],
      [b, a],
    ] as const) {
      const exclusions = remember(this.exclusionsByGroup, group, () => new Map<string, Exclusion>());
      remember(exclusions, cause, () => ({ topologyKey, cause, rivals: new Set<PodGroup>() })).rivals.add(rival);
    }
  }
}

function overlap(a: HostPort, b: HostPort): boolean {
  return a.address === b.address || a.address === "0.0.0.0" || b.address === "0.0.0.0";
}
