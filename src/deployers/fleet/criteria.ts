import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import { Field } from "../../kubernetes/field.js";
import { matches, readLabelSelector, type Selector } from "../../kubernetes/selector.js";
import { optionOf } from "./fleet-yaml.js";

// Mirrors the `matcher` package in rancher/fleet at 3b2c622.

export const DISPLAY_NAME = "management.cattle.io/cluster-display-name";
/** Rancher generates this one, except for the cluster that it runs in. */
const CLUSTER_ID = "management.cattle.io/cluster-name";
export const LOCAL_CLUSTER = "local";

export interface Cluster {
  /** That of its environment. */
  readonly name: string;
  readonly labels: ReadonlyMap<string, string>;
  /** The labels of each of its groups, by the group's name. */
  readonly groups: ReadonlyMap<string, ReadonlyMap<string, string>>;
}

/** Which clusters a target is for. All that is set must hold, and a target with nothing set is for none. */
export interface Criteria {
  /** What to call the clusters that it matches, where they are not known. */
  readonly label: string;
  readonly name?: string;
  readonly group?: string;
  readonly selector?: Selector;
  readonly groupSelector?: Selector;
}

export function criteriaOf(target: Document, index: number): Criteria {
  const text = (key: string): string | undefined => textAt(optionOf(target, key).value);
  const selectorAt = (key: string): Selector | undefined => readLabelSelector(Field.root(optionOf(target, key).value));
  const [name, group, selector] = [text("clusterName"), text("clusterGroup"), selectorAt("clusterSelector")];
  const fromLabels = [...labelsFor(selector).values()].join("-");
  const label = name ?? text("name") ?? group ?? (fromLabels || `target${String(index).padStart(3, "0")}`);
  return { label, name, group, selector, groupSelector: selectorAt("clusterGroupSelector") };
}

export function isSet({ name, group, selector, groupSelector }: Criteria): boolean {
  return [name, group, selector, groupSelector].some((each) => each !== undefined);
}

/** Whether it tells some clusters from others, as `clusterSelector: {}` does not. */
export function isNarrow({ name, group, selector = [], groupSelector = [] }: Criteria): boolean {
  return name !== undefined || group !== undefined || selector.length + groupSelector.length > 0;
}

export function isMatch(criteria: Criteria, cluster: Cluster): boolean {
  const { name, group, selector, groupSelector } = criteria;
  const groups: [string, ReadonlyMap<string, string>][] =
    cluster.groups.size > 0 ? [...cluster.groups] : [["", new Map()]];
  return (
    isSet(criteria) &&
    (name === undefined || name === cluster.name || name === cluster.labels.get(DISPLAY_NAME)) &&
    matches(selector ?? [], cluster.labels) &&
    groups.some(([each, labels]) => (group ?? each) === each && matches(groupSelector ?? [], labels))
  );
}

/** Whether it may match a cluster of which only some labels and groups are known. */
export function mayMatch({ name, group, selector = [] }: Criteria, { labels, groups }: Cluster): boolean {
  const isKnown = ({ key, values }: Selector[number]): boolean =>
    labels.has(key) || (key === CLUSTER_ID && labels.has(DISPLAY_NAME) && values.join() === LOCAL_CLUSTER);
  return (
    (name ?? labels.get(DISPLAY_NAME)) === (labels.get(DISPLAY_NAME) ?? name) &&
    (group === undefined || groups.size === 0 || groups.has(group)) &&
    matches(selector.filter(isKnown), labels)
  );
}

/** The clusters that a target shows to exist: each that it names, or else one that stands for all that it selects. */
export function clustersShownBy(criteria: Criteria): Cluster[] {
  const { label, name, group, selector = [], groupSelector } = criteria;
  const groups = new Map(group !== undefined || groupSelector ? [[group ?? label, labelsFor(groupSelector)]] : []);
  const byName = selector.find(
    ({ key, operator, values }) =>
      operator === "In" && (key === DISPLAY_NAME || (key === CLUSTER_ID && values.join() === LOCAL_CLUSTER)),
  );
  const names = name === undefined ? byName?.values : [name];
  if (!names) return [{ name: label, labels: labelsFor(selector), groups }];
  return names.map((each) => {
    const labels = labelsFor(selector).set(DISPLAY_NAME, each);
    return { name: each, labels: each === LOCAL_CLUSTER ? labels.set(CLUSTER_ID, each) : labels, groups };
  });
}

/** One cluster with what is known of both. The first wins. */
export function combined(first: Cluster, second: Cluster): Cluster {
  return {
    name: first.name,
    labels: new Map([...second.labels, ...first.labels]),
    groups: new Map([...second.groups, ...first.groups]),
  };
}

/** Labels that a selector takes. */
function labelsFor(selector: Selector = []): Map<string, string> {
  const wanted = selector.filter(({ operator }) => operator === "In" || operator === "Exists");
  return new Map(wanted.map(({ key, values }) => [key, values[0] ?? "true"]));
}
