import { isWithin } from "../files/paths.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { isForeign } from "../renderers/checkout.js";
import type { RenderContext } from "../renderers/render-unit.js";
import { DeployedObjects } from "./deployed-objects.js";
import { chainOf, type DeployedBy, type DeployedUnit } from "./deployed-unit.js";
import { type DeployerContext, PREREQUISITES } from "./deployer.js";
import { deployerOf } from "./gitops-objects.js";
import type { OwnRepository } from "./own-repository.js";
import type { RepositoryIndex } from "./repository-index.js";
import { unresolvedRequest } from "./units.js";

/** Bounds on objects that deploy more of their kind. */
const MAX_DEPTH = 20;
const MAX_UNITS = 5000;

/** One side of the repository, indexed. */
export interface RepositoryContext extends Pick<DeployerContext, "statedClusters"> {
  readonly context: RenderContext;
  readonly index: RepositoryIndex;
  readonly own: OwnRepository;
}

/** A GitOps object that was found and is not resolved yet. */
type Pending = Omit<DeployedBy, "namespace">;

/** The units of an entry point, and all that their GitOps objects deploy. Only those that may hold more are rendered. */
export function resolveUnits(repository: RepositoryContext, start: readonly DeployedUnit[]): Promise<DeployedUnit[]> {
  return new DeploymentResolver(repository).resolve(start);
}

class DeploymentResolver {
  readonly #units: DeployedUnit[] = [];
  readonly #seen = new Set<string>();
  readonly #deployed: DeployedObjects;
  readonly #context: DeployerContext;
  readonly #gitOpsFiles: ReadonlySet<string>;

  constructor({ context, index, own, statedClusters }: RepositoryContext) {
    this.#deployed = new DeployedObjects(context.checkout);
    this.#context = { ...context, own, deployed: this.#deployed, written: index.objects, statedClusters };
    this.#gitOpsFiles = index.gitOpsFiles;
  }

  async resolve(start: readonly DeployedUnit[]): Promise<DeployedUnit[]> {
    let pending = await this.#add(start.map((unit) => ({ ...unit })));
    for (const candidate of pending.filter((each) => this.#mayBeRoot(each))) {
      if (pending.includes(candidate)) pending = await this.#deployRoot(candidate, pending);
    }
    await this.#follow(pending);
    return withDistinctIds(this.#units);
  }

  async #follow(start: readonly Pending[]): Promise<void> {
    let pending = start;
    while (pending.length > 0) {
      const { next, later } = await this.#pickNext(pending);
      const units = await Promise.all(next.map((each) => this.#deploy(each)));
      pending = [...later, ...(await this.#add(units.flat()))];
    }
  }

  /** Whether an object of the entry point names a folder that the entry point reads from. */
  #mayBeRoot({ deployer, object, parent }: Pending): boolean {
    const folder = deployer.rootFolder?.(this.#context, object);
    return folder !== undefined && [...parent.unit.inputs].some((path) => isWithin(path, folder));
  }

  /**
   * An object that deploys the entry point itself decides what the objects beside it say, through its variables and
   * patches. Its build then stands for the entry point. Gives what is pending afterwards.
   */
  async #deployRoot(root: Pending, pending: readonly Pending[]): Promise<Pending[]> {
    const { deployer, object, parent } = root;
    const gitOpsFiles = [...parent.unit.inputs].filter((path) => this.#gitOpsFiles.has(path));
    let [deployed] = await this.#deploy(root);
    if (deployed?.cluster !== parent.cluster || !gitOpsFiles.every((path) => deployed?.unit.inputs.has(path)))
      return [...pending];

    let others = pending.filter((each) => each !== root);
    if ((await deployer.waitsFor(this.#context, object)) === "variables") {
      // Those that use no variable may deploy the ones that it needs.
      const plain = others.filter((each) => !JSON.stringify(each.object.body).includes("${"));
      others = others.filter((each) => !plain.includes(each));
      await this.#follow(plain);
      [deployed] = await this.#deploy(root);
    }
    if (!deployed || (await deployed.unit.render()).failure) return [root, ...others];
    Object.assign(parent, { unit: deployed.unit });
    for (const each of others) if (each.parent === parent) this.#seen.delete(keyOf(each));
    return [...others.filter((each) => each.parent !== parent), ...(await this.#add([deployed]))];
  }

  /** Records units, and gives the GitOps objects in them that are new. */
  async #add(units: readonly DeployedUnit[]): Promise<Pending[]> {
    this.#units.push(...units);
    this.#deployed.add(units);
    const parents = units.filter((unit) => this.#mayHoldGitOpsObjects(unit));
    await this.#deployed.render(parents);
    const pending: Pending[] = [];
    for (const parent of parents) {
      for (const object of (await parent.unit.render()).manifests) {
        const deployer = deployerOf(object);
        if (!deployer) continue;
        const key = keyOf({ deployer, object, parent });
        if (!this.#seen.has(key)) pending.push({ deployer, object, parent });
        this.#seen.add(key);
      }
    }
    return pending;
  }

  /** Files from other repositories are not indexed, so any of them may. */
  #mayHoldGitOpsObjects({ unit, isGenerated }: DeployedUnit): boolean {
    return isGenerated === true || [...unit.inputs].some((path) => this.#gitOpsFiles.has(path) || isForeign(path));
  }

  /** Those that wait for least go next, as they may deploy what the others need. */
  async #pickNext(pending: readonly Pending[]): Promise<{ next: Pending[]; later: Pending[] }> {
    const waits = await Promise.all(pending.map(({ deployer, object }) => deployer.waitsFor(this.#context, object)));
    const least = PREREQUISITES.find((prerequisite) => waits.includes(prerequisite));
    return {
      next: pending.filter((_, index) => waits[index] === least),
      later: pending.filter((_, index) => waits[index] !== least),
    };
  }

  async #deploy({ deployer, object, parent }: Pending): Promise<DeployedUnit[]> {
    const isPastLimit = chainOf(parent).length >= MAX_DEPTH || this.#units.length >= MAX_UNITS;
    const requests = isPastLimit
      ? [
          unresolvedRequest(
            object,
            new RenderUnavailableError(
              `Objects are followed ${MAX_DEPTH} deep and ${MAX_UNITS} in all, and it is past that.`,
              { kind: "limit" },
            ),
          ),
        ]
      : await deployer.deploy(this.#context, object);
    return requests.map(({ namespace, cluster = parent.cluster, ...request }) => ({
      ...request,
      cluster,
      by: { deployer, object, parent, namespace },
    }));
  }
}

function keyOf({ object, parent }: Pending): string {
  return `${parent.cluster} ${object.kind} ${object.namespace} ${object.name}`;
}

/** Objects of one name in several namespaces ask for the same id. Findings hash it, so the first keeps it as it is. */
function withDistinctIds(units: DeployedUnit[]): DeployedUnit[] {
  const namesakes = new Map<string, DeployedUnit[]>();
  for (const unit of units) remember(namesakes, `${unit.cluster} ${unit.id}`, () => []).push(unit);
  const namespaceOf = ({ by }: DeployedUnit): string => by?.object.namespace ?? "";
  for (const group of namesakes.values()) {
    const [first] = group.map(namespaceOf).sort();
    for (const unit of group) {
      if (namespaceOf(unit) !== first) Object.assign(unit, { id: `${unit.id} ${namespaceOf(unit)}` });
    }
  }
  return units;
}
