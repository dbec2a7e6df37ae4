import type { Document } from "../../files/yaml/document.js";
import { itemsOf } from "../../files/yaml/fields.js";
import type { DeployerContext } from "../deployer.js";
import { customizationsOf, guessedClusters, knownClusters } from "./clusters.js";
import {
  type Cluster,
  type Criteria,
  clustersShownBy,
  combined,
  criteriaOf,
  DISPLAY_NAME,
  isMatch,
  isSet,
  mayMatch,
} from "./criteria.js";
import { optionOf } from "./fleet-yaml.js";
import { type GitRepo, ownGitRepos } from "./git-repos.js";

// Mirrors `Manager.Targets` in rancher/fleet at 3b2c622.

export interface Customization {
  readonly target: Document;
  readonly criteria: Criteria;
}

/** A bundle on one cluster. */
export interface Placement {
  /** Undefined where nothing says where it goes. */
  readonly cluster: string | undefined;
  readonly isGuess: boolean;
  /** Whether something says that it goes there, as opposed to its only being likely. */
  readonly isDeclared: boolean;
  /** The bundle's own options and those of its customizations, the weakest first. */
  readonly layers: readonly Document[];
  /** Those that would apply if the cluster had labels that are not known. */
  readonly undecided: readonly Customization[];
}

/** Where a bundle goes, through one GitRepo or through none that the repository holds. */
export async function placementsOf(
  context: DeployerContext,
  bundle: Document,
  repo: GitRepo | undefined,
): Promise<Placement[]> {
  const options = new TargetOptions(bundle);
  const known = knownClusters(context);
  if (known.length > 0) {
    const restrictions = options.overrides.length > 0 ? options.overrides : (repo?.targets ?? []);
    const isNamed = restrictions.length > 0;
    return known
      .filter((cluster) => !isNamed || restrictions.some((criteria) => isMatch(criteria, cluster)))
      .flatMap((cluster) => options.on(cluster, { isGuess: false, isNamed }));
  }
  const shown =
    options.overrides.length > 0 ? options.overrides.filter(isSet).flatMap(clustersShownBy) : repo?.clusters;
  if (shown?.length) return shown.flatMap((cluster) => options.onShown(cluster));
  // Where GitRepos say what goes where, a bundle that they leave out does not go to every cluster.
  if (!repo && ownGitRepos(context).some(({ clusters }) => clusters.length > 0)) return options.onItsOwn();
  return (await guessedClusters(context))
    .filter((cluster) => repo !== undefined || options.isMeantFor(cluster))
    .flatMap((cluster) => options.on(cluster, { isGuess: true, isNamed: false }));
}

/** What a `fleet.yaml` says about targets. */
class TargetOptions {
  readonly overrides: readonly Criteria[];
  readonly #customizations: readonly Customization[];
  readonly #takesAll: boolean;

  constructor(private readonly bundle: Document) {
    this.overrides = itemsOf(optionOf(bundle, "overrideTargets")).map(criteriaOf);
    this.#customizations = customizationsOf(bundle).map((target, at) => ({ target, criteria: criteriaOf(target, at) }));
    this.#takesAll = optionOf(bundle, "targetCustomizationMode").value === "AllMatches";
  }

  /** Nothing where a customization keeps the bundle off the cluster. */
  on(cluster: Cluster, { isGuess, isNamed }: { isGuess: boolean; isNamed: boolean }): Placement[] {
    const applied = this.#matching(cluster, isGuess).map(({ target }) => target);
    if (applied.some((target) => optionOf(target, "doNotDeploy").value === true)) return [];
    const isDeclared = isNamed || applied.length > 0 || this.#customizations.length === 0;
    return [{ cluster: cluster.name, isGuess, isDeclared, layers: [this.bundle, ...applied], undecided: [] }];
  }

  /** On a cluster of which only a target's criteria are known. A set of clusters is split by the customizations. */
  onShown(cluster: Cluster): Placement[] {
    const [applied] = this.#matching(cluster, true);
    const before = applied && !this.#takesAll ? this.#customizations.indexOf(applied) : undefined;
    const undecided = this.#customizations
      .slice(0, before)
      .filter(({ criteria }) => isSet(criteria) && !isFor(criteria, cluster) && mayMatch(criteria, cluster));
    const on = (each: Cluster): Placement[] => this.on(each, { isGuess: true, isNamed: true });
    if (cluster.labels.has(DISPLAY_NAME)) return on(cluster).map((each) => ({ ...each, undecided }));
    const parts = undecided
      .flatMap(({ criteria }) => clustersShownBy(criteria))
      .map((part) => ({ ...combined(cluster, part), name: `${cluster.name}/${part.name}` }));
    return [cluster, ...parts].flatMap(on);
  }

  /** On the clusters that its customizations show, or else by itself. */
  onItsOwn(): Placement[] {
    const clusters = this.#customizations
      .filter(({ criteria }) => isSet(criteria))
      .flatMap(({ criteria }) => clustersShownBy(criteria));
    if (clusters.length > 0) return clusters.flatMap((each) => this.on(each, { isGuess: true, isNamed: false }));
    return [{ cluster: undefined, isGuess: false, isDeclared: true, layers: [this.bundle], undecided: [] }];
  }

  /** Whether it has no targets, one for this cluster, or one that tells clusters apart as this one was. */
  isMeantFor(cluster: Cluster): boolean {
    const all = this.#customizations.map(({ criteria }) => criteria);
    return all.length === 0 || all.some((criteria) => isFor(criteria, cluster) || isSibling(criteria, cluster));
  }

  #matching(cluster: Cluster, isGuess: boolean): Customization[] {
    const matching = this.#customizations.filter(({ criteria }) => (isGuess ? isFor : isMatch)(criteria, cluster));
    return this.#takesAll ? matching : matching.slice(0, 1);
  }
}

/** For a guessed cluster, a target's own name counts too. */
function isFor(criteria: Criteria, cluster: Cluster): boolean {
  return isMatch(criteria, cluster) || (criteria.label === cluster.name && isSet(criteria));
}

/** `stage: staging` beside `stage: production`. */
function isSibling({ name, group, selector = [] }: Criteria, { labels, groups }: Cluster): boolean {
  return (
    (name !== undefined && labels.has(DISPLAY_NAME)) ||
    (group !== undefined && groups.size > 0) ||
    selector.some(({ key }) => labels.has(key))
  );
}
