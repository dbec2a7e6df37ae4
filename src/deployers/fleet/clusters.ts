import type { Document } from "../../files/yaml/document.js";
import { itemsOf, objectAt } from "../../files/yaml/fields.js";
import { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { matches, readLabelSelector } from "../../kubernetes/selector.js";
import type { Checkout } from "../../renderers/checkout.js";
import type { DeployerContext } from "../deployer.js";
import { type Cluster, clustersShownBy, combined, criteriaOf, isMatch, isSet } from "./criteria.js";
import { isFleetYaml, isNamedFleetYaml, optionOf } from "./fleet-yaml.js";
import { covers, ownGitRepos } from "./git-repos.js";
import { FLEET_GROUP } from "./names.js";

/** Fleet's own name for the target of a bundle that has none. */
const DEFAULT_CLUSTER: Cluster = { name: "default", labels: new Map(), groups: new Map() };

export function customizationsOf(bundle: Document): Document[] {
  return ["targets", "targetCustomizations"].flatMap((key) => itemsOf(optionOf(bundle, key)));
}

/** Those of the policy, and Fleet's own Cluster objects in the repository. */
export function knownClusters({ statedClusters = [], written }: DeployerContext): Cluster[] {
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

/** Without a list of clusters: those that GitRepos show, and one for each other target of a bundle that may go anywhere. */
export function guessedClusters(context: DeployerContext): Promise<Cluster[]> {
  const guesses = guessesByCheckout.get(context.checkout) ?? guessFromTargets(context);
  guessesByCheckout.set(context.checkout, guesses);
  return guesses;
}

async function guessFromTargets(context: DeployerContext): Promise<Cluster[]> {
  const { checkout } = context;
  const narrow = ownGitRepos(context).filter(({ clusters }) => clusters.length > 0);
  const shown = narrow.flatMap(({ clusters }) => clusters);
  const paths = checkout
    .ownPaths()
    .filter((path) => isNamedFleetYaml(path) && !narrow.some((repo) => covers(repo, path)));
  const files = [...(await checkout.openReadable(paths)).values()];
  const bundles = files.filter(isFleetYaml).flatMap(({ documents }) => documents.slice(0, 1));
  const targets = bundles
    .flatMap((bundle) => [customizationsOf(bundle), itemsOf(optionOf(bundle, "overrideTargets"))])
    .flatMap((list) => list.map(criteriaOf))
    .filter((criteria) => isSet(criteria) && !shown.some((cluster) => isMatch(criteria, cluster)));
  const clusters = new Map<string, Cluster>();
  for (const each of [...shown, ...targets.flatMap(clustersShownBy)])
    clusters.set(each.name, combined(clusters.get(each.name) ?? each, each));
  return clusters.size > 0 ? [...clusters.values()] : [DEFAULT_CLUSTER];
}
