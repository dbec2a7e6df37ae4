import { textAt } from "../files/yaml/fields.js";
import { type Manifest, valueAt } from "../kubernetes/manifest.js";
import { isForeign } from "../renderers/checkout.js";
import {
  failedUnit,
  failureOf,
  type RenderContext,
  type RenderUnit,
  type UnitDeclaration,
  unlessUnavailable,
} from "../renderers/render-unit.js";
import { applicationRequests } from "./argo/application.js";
import { applicationsOf, generatorsOf } from "./argo/application-set.js";
import { type DeployedUnit, type DeployerContext, declarationOf, type UnitRequest } from "./deployed-unit.js";
import { helmReleaseUnit } from "./flux/helm-release.js";
import { kustomizationUnit } from "./flux/kustomization.js";
import { referenceOf } from "./flux/sources.js";
import { variableSources } from "./flux/substitution.js";
import { isGitOpsObject } from "./gitops-objects.js";
import type { OwnRepository } from "./own-repository.js";
import type { RepositoryIndex } from "./repository-index.js";

/** Bounds on Applications that make Applications. */
const DEEPEST = 20;
const MOST_DEPLOYMENTS = 5000;

interface Waiting {
  readonly pointer: Manifest;
  readonly parent: DeployedUnit;
}

/** Follows the objects of Flux and Argo CD from one entry point. Only parts that may hold such objects are rendered. */
export class DeploymentResolver {
  readonly #deployments: DeployedUnit[] = [];
  readonly #opened = new Set<DeployedUnit>();
  readonly #objects: Manifest[] = [];
  readonly #followed = new Set<string>();
  readonly #around: DeployerContext;

  constructor(
    context: RenderContext,
    own: OwnRepository,
    private readonly inventory: RepositoryIndex,
  ) {
    this.#around = {
      ...context,
      own,
      find: (kind, namespace, name) => this.#find(kind, namespace, name),
      known: (kind) => this.#objects.filter((object) => object.kind === kind),
    };
  }

  async follow(start: readonly DeployedUnit[]): Promise<DeployedUnit[]> {
    let waiting = await this.#add(start);
    while (waiting.length > 0) {
      const ranks = await Promise.all(waiting.map(({ pointer }) => this.#rankOf(pointer)));
      const lowest = Math.min(...ranks);
      const next = await Promise.all(
        waiting.filter((_, index) => ranks[index] === lowest).map((each) => this.#deploy(each)),
      );
      waiting = [...waiting.filter((_, index) => ranks[index] !== lowest), ...(await this.#add(next.flat()))];
    }
    return this.#deployments;
  }

  /** What needs another object waits for those that may yet deploy it. */
  async #rankOf(pointer: Manifest): Promise<number> {
    if (pointer.kind !== "Kustomization") return pointer.kind === "HelmRelease" ? 3 : 0;
    const source = referenceOf(valueAt(pointer.body, ["spec", "sourceRef"]), pointer);
    const needs = [...variableSources(pointer), ...(source.name === "flux-system" ? [] : [source])];
    const found = await Promise.all(
      needs.map(({ kind, namespace, name }) => this.#findDeployed(kind, namespace, name)),
    );
    return found.every((each) => each) ? 0 : variableSources(pointer).length === 0 ? 1 : 2;
  }

  async #add(deployments: readonly DeployedUnit[]): Promise<Waiting[]> {
    this.#deployments.push(...deployments);
    const mayPoint = (path: string): boolean => this.inventory.gitOpsFiles.has(path) || isForeign(path);
    const parents = deployments.filter(({ unit }) => [...unit.inputs].some(mayPoint));
    await this.#open(parents);
    const waiting: Waiting[] = [];
    for (const parent of parents) {
      for (const pointer of (await parent.unit.render()).manifests.filter(isGitOpsObject)) {
        const key = `${parent.cluster} ${pointer.kind} ${pointer.namespace} ${pointer.name}`;
        if (!this.#followed.has(key)) waiting.push({ pointer, parent });
        this.#followed.add(key);
      }
    }
    return waiting;
  }

  async #open(deployments: readonly DeployedUnit[]): Promise<void> {
    const renderings = await Promise.all(deployments.map(({ unit }) => unit.render()));
    for (const [index, deployment] of deployments.entries()) {
      if (!this.#opened.has(deployment)) this.#objects.push(...(renderings[index]?.manifests ?? []));
      this.#opened.add(deployment);
    }
  }

  async #deploy({ pointer, parent }: Waiting): Promise<DeployedUnit[]> {
    const tool = pointer.group === "argoproj.io" ? "Argo CD" : "Flux";
    let depth = 0;
    for (let above = parent.by; above; above = above.parent.by) depth++;
    const isPastLimit = depth >= DEEPEST || this.#deployments.length >= MOST_DEPLOYMENTS;
    const cause = `Objects are followed ${DEEPEST} deep and ${MOST_DEPLOYMENTS} in all, and it is past that.`;
    const requests = isPastLimit ? [refused(pointer, "", cause)] : await this.#requestsOf(pointer);
    return requests.map(({ id, unit, cluster = parent.cluster, namespace }) => ({
      id,
      unit,
      cluster,
      by: { tool, parent, namespace },
    }));
  }

  async #requestsOf(pointer: Manifest): Promise<UnitRequest[]> {
    const around = this.#around;
    if (pointer.kind === "Application") return applicationRequests(around, pointer);
    if (pointer.kind === "ApplicationSet") {
      const requests = generatorsOf(pointer).map((generator, index) =>
        unlessUnavailable(
          async () => {
            const applications = await applicationsOf(around, pointer, generator);
            return (await Promise.all(applications.map((each) => applicationRequests(around, each)))).flat();
          },
          (cause) => [refused(pointer, index, cause)],
        ),
      );
      return (await Promise.all(requests)).flat();
    }
    const isRelease = pointer.kind === "HelmRelease";
    const namespace = textAt(pointer.body, "spec", "targetNamespace") ?? (isRelease ? pointer.namespace : null);
    const declaration: UnitDeclaration = declarationOf(pointer, namespace);
    // A change to its source or its values touches it, though it cannot be rendered.
    const consulted: unknown[] = [pointer.body.spec];
    const find: DeployerContext["find"] = async (...reference) => {
      const found = await around.find(...reference);
      consulted.push(found?.body);
      return found;
    };
    const unit = await unlessUnavailable<RenderUnit>(
      () => (isRelease ? helmReleaseUnit : kustomizationUnit)({ ...around, find }, pointer, declaration),
      (cause) => failedUnit(failureOf(declaration, cause), consulted),
    );
    const remote = (key: string): string | undefined => textAt(pointer.body, "spec", "kubeConfig", key, "name");
    const cluster = (remote("secretRef") ?? remote("configMapRef"))?.replace(/-kubeconfig$/, "");
    return [{ id: `${pointer.kind} ${pointer.namespace} ${pointer.name}`, unit, cluster, namespace }];
  }

  /** A source that nothing here deploys may still be the only one of its name in the repository. */
  async #find(kind: string, namespace: string | null, name: string): Promise<Manifest | undefined> {
    const deployed = await this.#findDeployed(kind, namespace, name);
    if (deployed || name === "flux-system") return deployed;
    const written = this.inventory.objects.filter((each) => each.kind === kind && each.name === name);
    return written.length === 1 ? written[0] : undefined;
  }

  async #findDeployed(kind: string, namespace: string | null, name: string): Promise<Manifest | undefined> {
    const look = (): Manifest | undefined => {
      const named = this.#objects.filter((each) => each.kind === kind && each.name === name);
      return (
        named.findLast((each) => each.namespace === namespace) ??
        named.find((each) => each.namespace === null || namespace === null)
      );
    };
    if (look() || !/^(ConfigMap|Secret)$/.test(kind)) return look();
    const { checkout } = this.#around;
    const closed = this.#deployments.filter((each) => !this.#opened.has(each) && !each.id.startsWith("HelmRelease"));
    await checkout.load(closed.flatMap(({ unit }) => [...unit.inputs]));
    await this.#open(
      closed.filter(({ unit }) => [...unit.inputs].some((path) => checkout.textOf(path).includes(name))),
    );
    return look();
  }
}

function refused(pointer: Manifest, index: number | "", cause: string): UnitRequest {
  const unit = failedUnit(failureOf(declarationOf(pointer, null), cause), pointer.body.spec);
  return { id: `${pointer.kind} ${pointer.name} ${index}`, unit, namespace: null };
}
