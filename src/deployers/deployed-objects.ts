import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { remember } from "../remember.js";
import type { Checkout } from "../renderers/checkout.js";
import type { DeployedUnit } from "./deployed-unit.js";
import type { ObjectReference } from "./deployer.js";
import { mentionsGitOps } from "./gitops-objects.js";

const MAKES_DATA = /\b(ConfigMap|Secret)\b|(configMap|secret)Generator/i;

/** The objects deployed from one entry point. A unit is rendered only once something may be needed from it. */
export class DeployedObjects {
  readonly #unrendered = new Set<DeployedUnit>();
  readonly #rendered = new Set<DeployedUnit>();
  /** For those whose files show which objects they define. */
  readonly #definers = new Map<DeployedUnit, (reference: ObjectReference) => boolean>();
  /** The objects of those that are rendered in part. */
  readonly #parts = new Map<DeployedUnit, readonly Manifest[]>();
  readonly #texts = new Map<DeployedUnit, Promise<string[]>>();
  readonly #byKind = new Map<string, Manifest[]>();
  readonly #byName = new Map<string, Manifest[]>();

  constructor(private readonly checkout: Checkout) {}

  add(units: readonly DeployedUnit[]): void {
    for (const unit of units) if (!unit.skipInLookups) this.#unrendered.add(unit);
  }

  /** Adds a unit that is rendered only for an object that it may define, of whatever kind. */
  defer(unit: DeployedUnit, mayDefine: (reference: ObjectReference) => boolean): void {
    this.#unrendered.delete(unit);
    this.#definers.set(unit, mayDefine);
  }

  /** Renders units, so that their objects can be found. */
  async render(units: readonly DeployedUnit[]): Promise<void> {
    const renderings = await Promise.all(units.map(({ unit }) => unit.render()));
    for (const [index, unit] of units.entries()) {
      if (this.#rendered.has(unit)) continue;
      this.#rendered.add(unit);
      this.#unrendered.delete(unit);
      this.#definers.delete(unit);
      const known = new Set(this.#parts.get(unit)?.map(identify));
      this.#index(renderings[index]?.manifests.filter((object) => !known.has(identify(object))) ?? []);
    }
  }

  /** Renders as much of each unit as holds its GitOps objects, and gives that. The rest waits for a lookup. */
  async renderGitOps(units: readonly DeployedUnit[]): Promise<(readonly Manifest[])[]> {
    const renderings = await Promise.all(
      units.map(async ({ unit }) => {
        const part = await unit.renderPart?.(mentionsGitOps);
        return { isPart: part !== undefined, manifests: (part ?? (await unit.render())).manifests };
      }),
    );
    for (const [index, unit] of units.entries()) {
      const { isPart, manifests = [] } = renderings[index] ?? {};
      if (!isPart) await this.render([unit]);
      else if (!this.#rendered.has(unit) && !this.#parts.has(unit)) {
        this.#parts.set(unit, manifests);
        this.#index(manifests);
        this.defer(unit, () => true);
      }
    }
    return renderings.map(({ manifests }) => manifests);
  }

  #index(objects: readonly Manifest[]): void {
    for (const object of objects) {
      remember(this.#byKind, object.kind, () => []).push(object);
      remember(this.#byName, `${object.kind} ${object.name}`, () => []).push(object);
    }
  }

  ofKind(kind: string): Manifest[] {
    return [...(this.#byKind.get(kind) ?? [])];
  }

  /** A deployer's own kinds are in units that hold GitOps objects. A ConfigMap or Secret may be in any. */
  async find(reference: ObjectReference): Promise<Manifest | undefined> {
    if (this.#findRendered(reference)?.namespace !== reference.namespace)
      await this.render([...this.#definers].flatMap(([unit, mayDefine]) => (mayDefine(reference) ? unit : [])));
    const found = this.#findRendered(reference);
    if (found || (reference.kind !== "ConfigMap" && reference.kind !== "Secret")) return found;
    await this.render(await this.#unrenderedMentioning(reference.name));
    return this.#findRendered(reference);
  }

  #findRendered({ kind, namespace, name }: ObjectReference): Manifest | undefined {
    const named = this.#byName.get(`${kind} ${name}`) ?? [];
    return (
      named.findLast((each) => each.namespace === namespace) ??
      named.find((each) => each.namespace === null || namespace === null)
    );
  }

  async #unrenderedMentioning(name: string): Promise<DeployedUnit[]> {
    const candidates = [...this.#unrendered];
    const texts = await Promise.all(candidates.map((each) => remember(this.#texts, each, () => this.#textsOf(each))));
    return candidates.filter((_, index) => texts[index]?.some((text) => text.includes(name)));
  }

  /** None for a unit that makes no ConfigMap or Secret. */
  async #textsOf({ unit }: DeployedUnit): Promise<string[]> {
    const texts = [...(await this.checkout.openReadable(unit.inputs)).values()].map(({ text }) => text);
    return texts.some((text) => MAKES_DATA.test(text)) ? texts : [];
  }
}
