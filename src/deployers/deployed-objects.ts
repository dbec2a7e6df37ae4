import type { Manifest } from "../kubernetes/manifest.js";
import type { Checkout } from "../renderers/checkout.js";
import { type DeployedUnit, inputsOf } from "./deployed-unit.js";
import type { ObjectReference } from "./deployer.js";

/** The objects deployed from one entry point. A unit is rendered only once something may be needed from it. */
export class DeployedObjects {
  readonly #unrendered = new Set<DeployedUnit>();
  readonly #objects: Manifest[] = [];

  constructor(private readonly checkout: Checkout) {}

  add(units: readonly DeployedUnit[]): void {
    for (const unit of units) this.#unrendered.add(unit);
  }

  /** Renders units that were added, so that their objects can be found. */
  async render(units: readonly DeployedUnit[]): Promise<void> {
    const renderings = await Promise.all(units.map(({ unit }) => unit.render()));
    for (const [index, unit] of units.entries()) {
      if (this.#unrendered.delete(unit)) this.#objects.push(...(renderings[index]?.manifests ?? []));
    }
  }

  ofKind(kind: string): Manifest[] {
    return this.#objects.filter((object) => object.kind === kind);
  }

  /** A deployer's own kinds are in units that were rendered to follow them. A ConfigMap or Secret may be in any. */
  async find(reference: ObjectReference): Promise<Manifest | undefined> {
    const found = this.#findRendered(reference);
    if (found || (reference.kind !== "ConfigMap" && reference.kind !== "Secret")) return found;
    await this.render(await this.#unrenderedMentioning(reference.name));
    return this.#findRendered(reference);
  }

  #findRendered({ kind, namespace, name }: ObjectReference): Manifest | undefined {
    const named = this.#objects.filter((each) => each.kind === kind && each.name === name);
    return (
      named.findLast((each) => each.namespace === namespace) ??
      named.find((each) => each.namespace === null || namespace === null)
    );
  }

  async #unrenderedMentioning(name: string): Promise<DeployedUnit[]> {
    const candidates = [...this.#unrendered].filter(({ skipInLookups }) => !skipInLookups);
    const files = await this.checkout.openReadable(inputsOf(candidates));
    return candidates.filter(({ unit }) => [...unit.inputs].some((path) => files.get(path)?.text.includes(name)));
  }
}
