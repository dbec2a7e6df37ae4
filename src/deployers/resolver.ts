import { withAncestors } from "../files/paths.js";
import { lazy, remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { isForeign } from "../renderers/checkout.js";
import type { RenderContext, RenderUnit, WrittenBuild } from "../renderers/render-unit.js";
import { ReleaseSketcher } from "./deferred-releases.js";
import { DeployedObjects } from "./deployed-objects.js";
import { chainOf, type DeferredReleases, type DeployedBy, type DeployedUnit } from "./deployed-unit.js";
import { type DeployerContext, PREREQUISITES } from "./deployer.js";
import { deployerOf, mayHoldGitOpsObjects } from "./gitops-objects.js";
import type { OwnRepository } from "./own-repository.js";
import type { RepositoryIndex } from "./repository-index.js";
import { unresolvedRequest } from "./units.js";
import { type WrittenReleases, writtenReleases } from "./written-releases.js";

/** Bounds on objects that deploy more of their kind. */
const MAX_DEPTH = 20;
const MAX_UNITS = 5000;

/** One side of the repository, indexed. */
export interface RepositoryContext extends Pick<DeployerContext, "statedClusters"> {
  readonly context: RenderContext;
  readonly index: RepositoryIndex;
  readonly own: OwnRepository;
  /** Whether HelmReleases may be left until they are needed, where the change edits none of their files. */
  readonly defersReleases?: boolean;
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
  /** By a unit's files: those and the folders above them. */
  readonly #readFrom = new Map<ReadonlySet<string>, ReadonlySet<string>>();
  readonly #deployed: DeployedObjects;
  readonly #context: DeployerContext;
  readonly #gitOpsFiles: ReadonlySet<string>;
  /** The units whose only GitOps objects are HelmReleases. Undefined where none is to be deferred. */
  #deferrable: { parent: DeployedUnit; build: WrittenBuild; written: WrittenReleases }[] | undefined;

  constructor({ context, index, own, statedClusters, defersReleases }: RepositoryContext) {
    this.#deferrable = defersReleases ? [] : undefined;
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
    await this.#follow(await this.#objectsIn(await this.#defer()));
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
    const { inputs } = parent.unit;
    return (
      folder !== undefined &&
      remember(this.#readFrom, inputs, () => new Set([...inputs].flatMap(withAncestors))).has(folder)
    );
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
    const areParents = await Promise.all(
      units.map(
        async (each) =>
          (each.isGenerated || (await this.#mayHoldGitOpsObjects(each.unit))) && !(await this.#setAside(each)),
      ),
    );
    return this.#objectsIn(units.filter((_, index) => areParents[index]));
  }

  /** Whether the unit's files show that it can wait. */
  async #setAside(parent: DeployedUnit): Promise<boolean> {
    const { unit, isGenerated } = parent;
    if (!this.#deferrable || isGenerated || [...unit.inputs].some((path) => this.#context.checkout.isEdited(path)))
      return false;
    const build = await unit.asWritten?.();
    const written = build && writtenReleases(build);
    if (!written) return false;
    this.#deferrable.push({ parent, build, written });
    this.#deployed.defer(parent, written.mayDefine);
    return true;
  }

  /** Sketches what was set aside, now that all it can refer to is known. Gives the units that cannot wait after all. */
  async #defer(): Promise<DeployedUnit[]> {
    const candidates = this.#deferrable ?? [];
    this.#deferrable = undefined;
    const sketcher = new ReleaseSketcher(this.#context, (unit) => this.#mayHoldGitOpsObjects(unit));
    const urgent = new Set<DeployedUnit>();
    await Promise.all(
      candidates.map(async ({ parent, build, written }) => {
        const sketch = await sketcher.sketch(build, written);
        if (!sketch) return urgent.add(parent);
        const follow = async (): Promise<void> => {
          const objects = await this.#gitOpsObjectsIn([parent]);
          deferred.followed = (await Promise.all(objects.map((each) => this.#deploy(each)))).flat();
        };
        const deferred: DeferredReleases = { ...sketch, follow: lazy(follow) };
        return Object.assign(parent, { deferred });
      }),
    );
    return this.#units.filter((unit) => urgent.has(unit));
  }

  /** Renders units, and gives the GitOps objects in them that are new. */
  async #objectsIn(parents: readonly DeployedUnit[]): Promise<Pending[]> {
    const found = await this.#gitOpsObjectsIn(parents);
    return found.filter((each) => !this.#seen.has(keyOf(each)) && this.#seen.add(keyOf(each)));
  }

  async #gitOpsObjectsIn(parents: readonly DeployedUnit[]): Promise<Pending[]> {
    const manifests = await this.#deployed.renderGitOps(parents);
    return parents.flatMap((parent, index) =>
      (manifests[index] ?? []).flatMap((object) => {
        const deployer = deployerOf(object);
        return deployer ? { deployer, object, parent } : [];
      }),
    );
  }

  /** Files from other repositories are not indexed, so they are read. */
  async #mayHoldGitOpsObjects({ inputs }: RenderUnit): Promise<boolean> {
    const paths = [...inputs];
    if (paths.some((path) => this.#gitOpsFiles.has(path))) return true;
    const foreign = paths.filter(isForeign);
    // What is no YAML can spell an object in any way.
    if (foreign.some((path) => /\.(j|lib)sonnet$/.test(path))) return true;
    return (
      foreign.length > 0 &&
      [...(await this.#context.checkout.openReadable(foreign)).values()].some(({ text }) => mayHoldGitOpsObjects(text))
    );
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
