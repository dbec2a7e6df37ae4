import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { applicationRequests } from "./argo/application.js";
import { applicationsOf, generatorsOf } from "./argo/application-set.js";
import { isForeign } from "./checkout.js";
import { type Deployment, type Request, type Surroundings, subjectOf } from "./deployment.js";
import { textAt } from "./fields.js";
import { helmReleasePart } from "./flux/helm-release.js";
import { kustomizationPart } from "./flux/kustomization.js";
import { referenceOf } from "./flux/sources.js";
import { variableSources } from "./flux/substitution.js";
import type { Inventory } from "./inventory.js";
import type { OwnRepository } from "./own-repository.js";
import { failedPart, failureOf, type Part, type Subject, unlessObstructed, type Workshop } from "./part.js";
import { isPointer } from "./pointers.js";

/** Bounds on Applications that make Applications. */
const DEEPEST = 20;
const MOST_DEPLOYMENTS = 5000;

interface Waiting {
  readonly pointer: Manifest;
  readonly parent: Deployment;
}

/** Follows the objects of Flux and Argo CD from one entry point. Only parts that may hold such objects are rendered. */
export class Trail {
  readonly #deployments: Deployment[] = [];
  readonly #opened = new Set<Deployment>();
  readonly #objects: Manifest[] = [];
  readonly #followed = new Set<string>();
  readonly #around: Surroundings;

  constructor(
    workshop: Workshop,
    own: OwnRepository,
    private readonly inventory: Inventory,
  ) {
    this.#around = {
      ...workshop,
      own,
      find: (kind, namespace, name) => this.#find(kind, namespace, name),
      known: (kind) => this.#objects.filter((object) => object.kind === kind),
    };
  }

  async follow(start: readonly Deployment[]): Promise<Deployment[]> {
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

  async #add(deployments: readonly Deployment[]): Promise<Waiting[]> {
    this.#deployments.push(...deployments);
    const mayPoint = (path: string): boolean => this.inventory.pointerFiles.has(path) || isForeign(path);
    const parents = deployments.filter(({ part }) => [...part.inputs].some(mayPoint));
    await this.#open(parents);
    const waiting: Waiting[] = [];
    for (const parent of parents) {
      for (const pointer of (await parent.part.render()).manifests.filter(isPointer)) {
        const key = `${parent.cluster} ${pointer.kind} ${pointer.namespace} ${pointer.name}`;
        if (!this.#followed.has(key)) waiting.push({ pointer, parent });
        this.#followed.add(key);
      }
    }
    return waiting;
  }

  async #open(deployments: readonly Deployment[]): Promise<void> {
    const renderings = await Promise.all(deployments.map(({ part }) => part.render()));
    for (const [index, deployment] of deployments.entries()) {
      if (!this.#opened.has(deployment)) this.#objects.push(...(renderings[index]?.manifests ?? []));
      this.#opened.add(deployment);
    }
  }

  async #deploy({ pointer, parent }: Waiting): Promise<Deployment[]> {
    const tool = pointer.group === "argoproj.io" ? "Argo CD" : "Flux";
    let depth = 0;
    for (let above = parent.by; above; above = above.parent.by) depth++;
    const isPastLimit = depth >= DEEPEST || this.#deployments.length >= MOST_DEPLOYMENTS;
    const cause = `Objects are followed ${DEEPEST} deep and ${MOST_DEPLOYMENTS} in all, and it is past that.`;
    const requests = isPastLimit ? [refused(pointer, "", cause)] : await this.#requestsOf(pointer);
    return requests.map(({ id, part, cluster = parent.cluster, namespace }) => ({
      id,
      part,
      cluster,
      by: { tool, parent, namespace },
    }));
  }

  async #requestsOf(pointer: Manifest): Promise<Request[]> {
    const around = this.#around;
    if (pointer.kind === "Application") return applicationRequests(around, pointer);
    if (pointer.kind === "ApplicationSet") {
      const requests = generatorsOf(pointer).map((generator, index) =>
        unlessObstructed(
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
    const subject: Subject = subjectOf(pointer, namespace);
    // A change to its source or its values touches it, though it cannot be rendered.
    const consulted: unknown[] = [pointer.body.spec];
    const find: Surroundings["find"] = async (...reference) => {
      const found = await around.find(...reference);
      consulted.push(found?.body);
      return found;
    };
    const part = await unlessObstructed<Part>(
      () => (isRelease ? helmReleasePart : kustomizationPart)({ ...around, find }, pointer, subject),
      (cause) => failedPart(failureOf(subject, cause), consulted),
    );
    const remote = (key: string): string | undefined => textAt(pointer.body, "spec", "kubeConfig", key, "name");
    const cluster = (remote("secretRef") ?? remote("configMapRef"))?.replace(/-kubeconfig$/, "");
    return [{ id: `${pointer.kind} ${pointer.namespace} ${pointer.name}`, part, cluster, namespace }];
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
    await checkout.load(closed.flatMap(({ part }) => [...part.inputs]));
    await this.#open(
      closed.filter(({ part }) => [...part.inputs].some((path) => checkout.textOf(path).includes(name))),
    );
    return look();
  }
}

function refused(pointer: Manifest, index: number | "", cause: string): Request {
  const part = failedPart(failureOf(subjectOf(pointer, null), cause), pointer.body.spec);
  return { id: `${pointer.kind} ${pointer.name} ${index}`, part, namespace: null };
}
