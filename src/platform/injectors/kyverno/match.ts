import type { Field } from "../../../kubernetes/field.js";
import { holds, type Labels, type Selector } from "../../../kubernetes/selector.js";
import type { NamespaceContext } from "../../generators/object-generator.js";
import { labelsOf, NAMESPACE_NAME, readSelector } from "../../settings/selectors.js";
import { matchesWildcard } from "../../settings/wildcard.js";

// Mirrors `MatchesResourceDescription` in pkg/engine/utils/match.go. Undefined is the answer that is not known.

export type Answer = boolean | undefined;

interface Filter {
  readonly kinds: readonly string[];
  readonly names: readonly string[];
  readonly namespaces: readonly string[];
  readonly operations: readonly string[];
  readonly annotations: Labels;
  readonly selector: Selector | undefined;
  readonly namespaceSelector: Selector | undefined;
  /** Whether it depends on who makes the request. */
  readonly bySubject: boolean;
}

/** A rule's `match` or `exclude`. */
export interface Block {
  readonly needs: "any" | "all";
  readonly filters: readonly Filter[];
}

/** What is being admitted. */
export interface Subject {
  readonly kind: string;
  /** Undefined for a pod whose name is made up. */
  readonly name: string | undefined;
  readonly labels: Labels;
  readonly annotations: Labels;
}

export function all(answers: readonly Answer[]): Answer {
  return answers.includes(false) ? false : answers.includes(undefined) ? undefined : true;
}

export function any(answers: readonly Answer[]): Answer {
  return answers.includes(true) ? true : answers.includes(undefined) ? undefined : false;
}

export function readBlock(field: Field): Block {
  for (const needs of ["any", "all"] as const) {
    const filters = field.at(needs).items().map(readFilter);
    if (filters.length > 0) return { needs, filters };
  }
  return {
    needs: "any",
    filters: field.keys().some((key) => key !== "any" && key !== "all") ? [readFilter(field)] : [],
  };
}

function readFilter(field: Field): Filter {
  const resources = field.at("resources");
  const name = resources.at("name").string();
  return {
    // `Pod`, `v1/Pod` and `apps/v1/Deployment` end in the kind, and `Pod/exec` does not.
    kinds: resources
      .at("kinds")
      .strings()
      .map((kind) => kind.slice(kind.lastIndexOf("/") + 1)),
    names: [...(name ? [name] : []), ...resources.at("names").strings()],
    namespaces: resources.at("namespaces").strings(),
    operations: resources.at("operations").strings(),
    annotations: resources.at("annotations").labels(),
    selector: readSelector(resources.at("selector")),
    namespaceSelector: readSelector(resources.at("namespaceSelector")),
    bySubject: ["subjects", "roles", "clusterRoles"].some((key) => field.at(key).items().length > 0),
  };
}

/** Mirrors `checkAutogenSupport`. */
export function allowsAutogen({ filters }: Block): boolean {
  return filters.every(
    ({ kinds, names, selector, annotations }) =>
      names.length === 0 && !selector && annotations.size === 0 && !(kinds.length > 1 && kinds.includes("Pod")),
  );
}

export function selects({ needs, filters }: Block, subject: Subject, context: NamespaceContext): Answer {
  return (needs === "any" ? any : all)(filters.map((filter) => passes(filter, subject, context)));
}

function passes(filter: Filter, subject: Subject, { namespace, namespaceObject }: NamespaceContext): Answer {
  const isAmong = (patterns: readonly string[], name: string | null | undefined): Answer => {
    if (patterns.length === 0 || patterns.includes("*")) return true;
    return typeof name === "string" ? patterns.some((pattern) => matchesWildcard(pattern, name)) : undefined;
  };
  const namespaceLabels = labelsOf(namespace);
  const ofNamespace = (selector: Selector = []): Answer[] =>
    selector.map((each) =>
      namespaceObject || (each.key === NAMESPACE_NAME && namespace.name !== null)
        ? meets(each, namespaceLabels)
        : undefined,
    );
  const isNamespace = subject.kind === "Namespace";
  return all([
    isAmong(filter.kinds, subject.kind),
    filter.operations.length === 0 ||
      filter.operations.includes("CREATE") ||
      (subject.kind === "Pod" ? false : undefined),
    isAmong(filter.names, subject.name),
    isAmong(filter.namespaces, namespace.name),
    ...[...filter.annotations].map(([key, value]) =>
      isNamespace && !namespaceObject ? undefined : has(subject.annotations, key, value),
    ),
    ...(isNamespace
      ? ofNamespace(filter.selector)
      : (filter.selector ?? []).map((each) => meets(each, subject.labels))),
    ...ofNamespace(filter.namespaceSelector),
    filter.bySubject ? undefined : true,
  ]);
}

/** In Kyverno, `matchLabels` may hold wildcards. */
function meets(requirement: Selector[number], labels: Labels): boolean {
  const { key, operator, values } = requirement;
  return operator === "In" ? values.some((value) => has(labels, key, value)) : holds(requirement, labels.get(key));
}

function has(labels: Labels, key: string, value: string): boolean {
  return [...labels].some(([name, text]) => matchesWildcard(key, name) && matchesWildcard(value, text));
}
