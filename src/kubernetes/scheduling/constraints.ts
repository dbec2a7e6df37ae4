import type { Field } from "../field.js";
import { readExpressions, readLabelSelector, type Selector, selectorFor } from "../selector.js";

const REQUIRED = "requiredDuringSchedulingIgnoredDuringExecution";
const PREFERRED = "preferredDuringSchedulingIgnoredDuringExecution";

export interface Toleration {
  readonly key: string;
  readonly operator: string;
  readonly value: string;
  readonly effect: string;
}

/** What decides, before any pod is placed, which nodes a pod may use. */
export interface NodeConstraints {
  readonly nodeName?: string;
  readonly nodeSelector: Selector;
  /** One term must match. Undefined without required node affinity. */
  readonly nodeTerms?: readonly { readonly labels: Selector; readonly fields: Selector }[];
  readonly tolerations: readonly Toleration[];
}

/** Picks out other pods, and the label that divides the nodes into domains. */
export interface PodTerm {
  readonly topologyKey: string;
  readonly selector: Selector | undefined;
  readonly matchLabelKeys: readonly string[];
  readonly mismatchLabelKeys: readonly string[];
  readonly namespaces: readonly string[];
  readonly namespaceSelector: Selector | undefined;
}

export interface Spread extends PodTerm {
  readonly maxSkew: number;
  readonly minDomains: number;
  readonly honoursAffinity: boolean;
  readonly honoursTaints: boolean;
}

export interface HostPort {
  readonly port: number;
  readonly protocol: string;
  readonly address: string;
}

/** The hard constraints of a pod. Preferences never keep a pod pending. */
export interface Constraints {
  readonly node: NodeConstraints;
  readonly affinity: readonly PodTerm[];
  readonly antiAffinity: readonly PodTerm[];
  readonly spread: readonly Spread[];
  readonly hostPorts: readonly HostPort[];
  readonly hostNetwork: boolean;
  /** Another scheduler may follow other rules. */
  readonly defaultScheduler: boolean;
}

export function readConstraints(spec: Field, runningContainers: readonly Field[]): Constraints {
  const affinity = spec.at("affinity");
  const nodeAffinity = affinity.at("nodeAffinity", REQUIRED);
  const hostNetwork = spec.at("hostNetwork").value === true;
  return {
    node: {
      nodeName: spec.at("nodeName").text() || undefined,
      nodeSelector: selectorFor(spec.at("nodeSelector").textMap()),
      nodeTerms: nodeAffinity.present ? nodeAffinity.at("nodeSelectorTerms").items().map(readNodeTerm) : undefined,
      tolerations: readTolerations(spec.at("tolerations")),
    },
    affinity: affinity.at("podAffinity", REQUIRED).items().map(readPodTerm),
    antiAffinity: affinity.at("podAntiAffinity", REQUIRED).items().map(readPodTerm),
    spread: spec
      .at("topologySpreadConstraints")
      .items()
      .filter((item) => item.at("whenUnsatisfiable").value === "DoNotSchedule")
      .map(readSpread),
    hostPorts: runningContainers.flatMap((container) => readHostPorts(container, hostNetwork)),
    hostNetwork,
    defaultScheduler: (spec.at("schedulerName").text() || "default-scheduler") === "default-scheduler",
  };
}

/** Mirrors `usesCrossNamespacePodAffinity` in the quota evaluator, which counts preferences too. */
export function usesCrossNamespaceAffinity(spec: Field): boolean {
  return ["podAffinity", "podAntiAffinity"].some((kind) => {
    const terms = spec.at("affinity", kind);
    const preferred = terms.at(PREFERRED).items();
    return [...terms.at(REQUIRED).items(), ...preferred.map((item) => item.at("podAffinityTerm"))].some(
      (term) => term.at("namespaces").texts().length > 0 || term.at("namespaceSelector").present,
    );
  });
}

export function readTolerations(list: Field): Toleration[] {
  return list.items().map((item) => ({
    key: item.at("key").text() ?? "",
    operator: item.at("operator").text() || "Equal",
    value: item.at("value").text() ?? "",
    effect: item.at("effect").text() ?? "",
  }));
}

function readNodeTerm(term: Field): { labels: Selector; fields: Selector } {
  return { labels: readExpressions(term.at("matchExpressions")), fields: readExpressions(term.at("matchFields")) };
}

function readPodTerm(term: Field): PodTerm {
  return {
    topologyKey: term.at("topologyKey").text() ?? "",
    selector: readLabelSelector(term.at("labelSelector")),
    matchLabelKeys: term.at("matchLabelKeys").texts(),
    mismatchLabelKeys: term.at("mismatchLabelKeys").texts(),
    namespaces: term.at("namespaces").texts(),
    namespaceSelector: readLabelSelector(term.at("namespaceSelector")),
  };
}

function readSpread(item: Field): Spread {
  return {
    ...readPodTerm(item),
    maxSkew: item.at("maxSkew").count() || 1,
    minDomains: item.at("minDomains").count() ?? 1,
    honoursAffinity: item.at("nodeAffinityPolicy").value !== "Ignore",
    honoursTaints: item.at("nodeTaintsPolicy").value === "Honor",
  };
}

function readHostPorts(container: Field, hostNetwork: boolean): HostPort[] {
  const ports = container.at("ports");
  if (!Array.isArray(ports.value)) return [];
  return ports.items().flatMap((item) => {
    const port = Number(item.at("hostPort").text()) || (hostNetwork ? Number(item.at("containerPort").text()) : 0);
    const protocol = item.at("protocol").text() || "TCP";
    return port ? [{ port, protocol, address: item.at("hostIP").text() || "0.0.0.0" }] : [];
  });
}
