import type { Document } from "../../files/yaml/document.js";
import { itemsOf, objectAt, textAt } from "../../files/yaml/fields.js";
import { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { matches, readLabelSelector, type Selector } from "../../kubernetes/selector.js";
import { remember } from "../../remember.js";
import type { Checkout } from "../../renderers/checkout.js";
import type { DeployerContext } from "../deployer.js";
import { isFleetYaml, isNamedFleetYaml, optionOf } from "./fleet-yaml.js";
import { FLEET_GROUP } from "./names.js";

// Mirrors `Manager.Targets` and its `matcher` package in rancher/fleet at 3b2c622.

const DISPLAY_NAME = "management.cattle.io/cluster-display-name";

interface Cluster {
  readonly name: string;
  readonly labels: Map<string, string>;
  /** The labels of each of its groups, by the group's name. */
  readonly groups: Map<string, ReadonlyMap<string, string>>;
}

/** Which clusters a target is for. All that is set must hold, and a target with nothing set is for none. */
interface Criteria {
  /** What to call the clusters that it matches, where they are not known. */
  readonly label: string;
  readonly name?: string;
  readonly group?: string;
  readonly selector?: Selector;
  readonly groupSelector?: Selector;
}

/** A bundle on one cluster. */
export interface Placement {
  readonly cluster: string;
  readonly isGuess: boolean;
  /** Whether the bundle says that it goes there, as opposed to its only being likely. */
  readonly isDeclared: boolean;
  /** The bundle's own options and those of its customizations, the weakest first. */
  readonly layers: readonly Document[];
}

/** Where a bundle goes. Without a list of clusters, each target that any bundle names stands for one. */
export async function placementsOf(
  context: DeployerContext,
  bundle: Document,
  gitRepo: Manifest | undefined,
): Promise<Placement[]> {
  const known = knownClusters(context);
  const isGuess = known.length === 0;
  const customizations = customizationsOf(bundle).map((target, at) => ({ target, criteria: criteriaOf(target, at) }));
  const overrides = itemsOf(optionOf(bundle, "overrideTargets")).map(criteriaOf);
  const fromRepo =
    gitRepo && !isGuess ? itemsOf({ value: gitRepo.body, source: gitRepo.source }, "spec", "targets") : [];
  const restrictions = overrides.length > 0 ? overrides : fromRepo.map(criteriaOf);
  const takesAll = optionOf(bundle, "targetCustomizationMode").value === "AllMatches";

  return (isGuess ? await guessedClusters(context.checkout) : known).flatMap((cluster): Placement[] => {
    const isFor = (criteria: Criteria): boolean =>
      isMatch(criteria, cluster) || (isGuess && criteria.label === cluster.name && isSet(criteria));
    if (restrictions.length > 0 && !restrictions.some(isFor)) return [];
    const matching = customizations.filter(({ criteria }) => isFor(criteria)).map(({ target }) => target);
    const applied = takesAll ? matching : matching.slice(0, 1);
    if (applied.some((target) => optionOf(target, "doNotDeploy").value === true)) return [];
    const isNamed = applied.length > 0 || restrictions.length > 0;
    const isAlike = customizations.length === 0 || customizations.some(({ criteria }) => isSibling(criteria, cluster));
    if (isGuess && !isNamed && !isAlike) return [];
    const isDeclared = isNamed || customizations.length === 0;
    return [{ cluster: cluster.name, isGuess, isDeclared, layers: [bundle, ...applied] }];
  });
}

function customizationsOf(bundle: Document): Document[] {
  return ["targets", "targetCustomizations"].flatMap((key) => itemsOf(optionOf(bundle, key)));
}

function criteriaOf(target: Document, index: number): Criteria {
  const text = (key: string): string | undefined => textAt(optionOf(target, key).value);
  const selectorAt = (key: string): Selector | undefined => readLabelSelector(Field.root(optionOf(target, key).value));
  const [name, group, selector] = [text("clusterName"), text("clusterGroup"), selectorAt("clusterSelector")];
  const fromLabels = [...labelsFor(selector).values()].join("-");
  const label = name ?? text("name") ?? group ?? (fromLabels || `target${String(index).padStart(3, "0")}`);
  return { label, name, group, selector, groupSelector: selectorAt("clusterGroupSelector") };
}

function isSet({ name, group, selector, groupSelector }: Criteria): boolean {
  return [name, group, selector, groupSelector].some((each) => each !== undefined);
}

function isMatch(criteria: Criteria, cluster: Cluster): boolean {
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

/** Whether a target tells clusters apart as this one was: `stage: staging` beside `stage: production`. */
function isSibling({ name, group, selector = [] }: Criteria, { labels, groups }: Cluster): boolean {
  return (
    (name !== undefined && labels.has(DISPLAY_NAME)) ||
    (group !== undefined && groups.size > 0) ||
    selector.some(({ key }) => labels.has(key))
  );
}

/** Labels that a selector takes. */
function labelsFor(selector: Selector = []): Map<string, string> {
  const wanted = selector.filter(({ operator }) => operator === "In" || operator === "Exists");
  return new Map(wanted.map(({ key, values }) => [key, values[0] ?? "true"]));
}

/** Those of the policy, and Fleet's own Cluster objects in the repository. */
function knownClusters({ statedClusters = [], written }: DeployerContext): Cluster[] {
  const ofKind = (kind: string): Manifest[] =>
    written.filter((each) => each.group === FLEET_GROUP && each.kind === kind);
  const labelsOf = ({ body }: Manifest): Map<string, string> =>
    new Map(Object.entries(objectAt(body, "metadata", "labels")).map(([key, value]) => [key, String(value)]));
  const clusters = new Map([
    ...ofKind("Cluster").map((each) => [each.name, labelsOf(each)] as const),
    ...statedClusters.map(({ name, labels = {} }) => [name, new Map(Object.entries(labels))] as const),
  ]);
  return [...clusters].map(([name, labels]) => {
    const groups = ofKind("ClusterGroup").filter(({ body }) => {
      const selector = readLabelSelector(Field.root(body).at("spec").at("selector"));
      return selector !== undefined && matches(selector, labels);
    });
    return { name, labels, groups: new Map(groups.map((group) => [group.name, labelsOf(group)])) };
  });
}

const guessesByCheckout = new WeakMap<Checkout, Promise<Cluster[]>>();

function guessedClusters(checkout: Checkout): Promise<Cluster[]> {
  const guesses = guessesByCheckout.get(checkout) ?? guessFromTargets(checkout);
  guessesByCheckout.set(checkout, guesses);
  return guesses;
}

async function guessFromTargets(checkout: Checkout): Promise<Cluster[]> {
  const files = await checkout.openReadable(checkout.ownPaths().filter(isNamedFleetYaml));
  const bundles = [...files.values()].filter(isFleetYaml).flatMap(({ documents }) => documents.slice(0, 1));
  const targets = bundles.flatMap((bundle) =>
    [customizationsOf(bundle), itemsOf(optionOf(bundle, "overrideTargets"))].flatMap((list) => list.map(criteriaOf)),
  );
  const clusters = new Map<string, Cluster>();
  for (const { label, name, group, selector, groupSelector } of targets.filter(isSet)) {
    const { labels, groups } = remember(clusters, label, () => ({ name: label, labels: new Map(), groups: new Map() }));
    for (const [key, value] of labelsFor(selector)) remember(labels, key, () => value);
    if (name !== undefined) labels.set(DISPLAY_NAME, name);
    if (group !== undefined || groupSelector) groups.set(group ?? label, labelsFor(groupSelector));
  }
  // Fleet's own name for the target of a bundle that has none.
  return clusters.size > 0 ? [...clusters.values()] : [{ name: "default", labels: new Map(), groups: new Map() }];
}
