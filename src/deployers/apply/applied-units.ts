import type { ApplyBehaviour, ApplySetting, Pruning } from "../../kubernetes/apply-behaviour.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { lazy, remember } from "../../remember.js";
import type { Rendering, RenderUnit } from "../../renderers/render-unit.js";
import type { DeployedBy, DeployedUnit } from "../deployed-unit.js";
import { type ApplyPolicy, kept, ownerOf, UNKNOWN } from "./policy.js";

type Side = "base" | "head";
type EnvironmentUnits = Readonly<Record<Side, Map<string, DeployedUnit>>>;

/**
 * Has every unit give its objects with `applied`. That takes both sides: a release that the base has is upgraded, and
 * the head's settings decide what becomes of the objects that only the base has.
 */
export function markApplied(environments: readonly EnvironmentUnits[], isAudit: boolean): void {
  const sides = new AppliedUnits(environments, isAudit);
  for (const environment of environments) {
    for (const side of ["base", "head"] as const) {
      for (const [id, deployed] of environment[side]) {
        if (deployed.apply)
          environment[side].set(id, { ...deployed, unit: sides.unitOf(deployed, deployed.apply, side) });
      }
    }
  }
}

class AppliedUnits {
  /** The same unit on the other side, by the side that it is on. */
  readonly #counterparts = { base: new Map<DeployedUnit, DeployedUnit>(), head: new Map<DeployedUnit, DeployedUnit>() };
  readonly #units: Record<Side, DeployedUnit[]> = { base: [], head: [] };
  /** The head's units in the environment of each unit of the base. */
  readonly #successors = new Map<DeployedUnit, readonly DeployedUnit[]>();
  readonly #byEntryPoint = new Map<string, readonly DeployedUnit[]>();

  constructor(
    environments: readonly EnvironmentUnits[],
    private readonly isAudit: boolean,
  ) {
    for (const { base, head } of environments) {
      const successors = [...head.values()];
      this.#units.base.push(...base.values());
      this.#units.head.push(...successors);
      for (const [id, before] of base) {
        this.#successors.set(before, successors);
        const after = head.get(id);
        if (!after) continue;
        this.#counterparts.base.set(before, after);
        this.#counterparts.head.set(after, before);
      }
    }
  }

  unitOf(deployed: DeployedUnit, policy: ApplyPolicy, side: Side): RenderUnit {
    const { fingerprint } = this.#editedPin(deployed, side)?.unit ?? deployed.unit;
    return { ...deployed.unit, fingerprint, render: lazy(() => this.#render(deployed, policy, side)) };
  }

  /** Set where the change edits files that a source reads only at a revision which the change leaves alone. */
  #editedPin(deployed: DeployedUnit, side: Side): ApplyPolicy["unpinned"] {
    const [own, other] = [deployed, this.#counterparts[side].get(deployed)].map((each) => each?.apply);
    const isEdited =
      own?.unpinned &&
      other?.unpinned &&
      own.unpinned.unit.fingerprint !== other.unpinned.unit.fingerprint &&
      JSON.stringify(own.settings) === JSON.stringify(other.settings);
    return isEdited ? own.unpinned : undefined;
  }

  #isInstalled(deployed: DeployedUnit, side: Side): boolean {
    return side === "base" || (this.#counterparts.head.has(deployed) && !this.#reinstall(deployed));
  }

  /** Why a release of the head is uninstalled before it is installed again. */
  #reinstall(deployed: DeployedUnit): ApplySetting | undefined {
    const before = this.#counterparts.head.get(deployed)?.apply?.installation;
    return deployed.apply?.installation?.find(({ value, setting }, index) => {
      const earlier = before?.[index]?.value;
      return setting && value !== undefined && earlier !== undefined && value !== earlier;
    })?.setting;
  }

  async #rendering(deployed: DeployedUnit, side: Side): Promise<Rendering> {
    const upgraded = async (): Promise<RenderUnit | undefined> =>
      this.#isInstalled(deployed, side) ? deployed.apply?.onUpgrade?.() : undefined;
    return (this.#editedPin(deployed, side)?.unit ?? (await upgraded()) ?? deployed.unit).render();
  }

  async #render(deployed: DeployedUnit, policy: ApplyPolicy, side: Side): Promise<Rendering> {
    const rendering = await this.#rendering(deployed, side);
    const { unread, unmeasured = [], refused = [] } = policy.caveats();
    const doubt = unread[0]?.reason ?? deployed.doubt;
    if (rendering.failure)
      return doubt ? { ...rendering, failure: { ...rendering.failure, blame: "never" } } : rendering;

    const event = this.isAudit ? undefined : this.#isInstalled(deployed, side) ? "upgrade" : "install";
    const adjust = side === "head" ? await this.#asUpdated(deployed) : await this.#asRemoved(deployed);
    const { owner } = policy;
    const manifests = rendering.manifests.map((manifest) => {
      const applied = adjust(manifest, (live) => ({ ...policy.behaviourOf(manifest, { live, event }), owner }));
      return { ...manifest, applied: doubt ? { ...applied, doubt } : applied };
    });
    return {
      ...rendering,
      manifests,
      unmeasured: [...(rendering.unmeasured ?? []), ...unread, ...unmeasured],
      broken: [...(rendering.broken ?? []), ...(doubt ? [] : refused)],
    };
  }

  async #asUpdated(deployed: DeployedUnit): Promise<Adjustment> {
    const before = this.#counterparts.head.get(deployed);
    const live = before ? (await this.#rendering(before, "base")).manifests : [];
    const byId = new Map(live.map((manifest) => [identify(manifest), manifest]));
    const heldBack = this.#holdOn(deployed);
    const reinstall = this.#reinstall(deployed);
    return (manifest, own) => {
      const earlier = byId.get(identify(manifest));
      const isUninstalled = reinstall && earlier && before?.apply?.onDeletion(earlier, false).outcome === "pruned";
      return {
        ...own(earlier),
        ...(heldBack && { heldBack }),
        ...(isUninstalled && { recreated: reinstall, isAlwaysRecreated: true }),
      };
    };
  }

  async #asRemoved(deployed: DeployedUnit): Promise<Adjustment> {
    const { pruningOf, heldBack } = await this.#removalFrom(deployed, new Set());
    return (manifest, own) => ({ ...own(undefined), pruning: pruningOf(manifest), heldBack });
  }

  /** Why a unit of the head is not applied for now. */
  #holdOn(deployed: DeployedUnit, visited: readonly DeployedUnit[] = []): ApplySetting | undefined {
    const { apply, by } = deployed;
    if (this.isAudit || !apply || visited.includes(deployed)) return undefined;
    const before = this.#counterparts.head.get(deployed);
    const own = apply.holds.find(
      ({ setting, cached }) =>
        setting &&
        (!cached ||
          before?.apply?.holds.some(
            (hold) => hold.cached?.key === cached.key && hold.cached.content !== cached.content,
          )),
    );
    if (own) return own.setting;
    if (!by || JSON.stringify(apply.settings) === JSON.stringify(before?.apply?.settings))
      return this.#editedPin(deployed, "head")?.setting;
    const holdOn = (other: DeployedUnit): ApplySetting | undefined => this.#holdOn(other, [...visited, deployed]);
    const [holder, ...others] = this.#holdersOfEdits(deployed, before);
    if (holder) return others.every(holdOn) ? holdOn(holder) : undefined;
    // An edit to the GitOps object itself waits for whatever applies that.
    const owner = by.parent.apply?.behaviourOf(by.object, { live: before?.by?.object });
    const ignored = owner?.ignoredFields?.find(({ paths }) =>
      paths.some((path) => jsonAt(by.object, path) !== jsonAt(before?.by?.object ?? by.object, path)),
    );
    return holdOn(by.parent) ?? (before || owner?.neverCreated ? owner?.neverUpdated : undefined) ?? ignored;
  }

  /** Where only its sources and values are edited, and not the GitOps object: the units that apply those. */
  #holdersOfEdits(deployed: DeployedUnit, before: DeployedUnit | undefined): DeployedUnit[] {
    const earlier = new Set(before?.apply?.consulted?.map(({ body }) => JSON.stringify(body)));
    const edited = deployed.apply?.consulted?.filter(({ body }) => !earlier.has(JSON.stringify(body))) ?? [];
    if (edited.length === 0 || edited.some((each) => each === deployed.by?.object)) return [];
    return this.#units.head.filter(
      (each) =>
        each !== deployed &&
        each.apply &&
        edited.some(({ source }) => each.unit.inputs.has(source.file)) &&
        entryPointOf(each) === entryPointOf(deployed),
    );
  }

  /** What becomes of the objects of a unit of the base, should the head lack them. */
  async #removalFrom(deployed: DeployedUnit, visited: Set<DeployedUnit>): Promise<Removal> {
    const { apply, by } = deployed;
    if (!apply || !by || visited.has(deployed)) return { pruningOf: () => UNKNOWN };
    visited.add(deployed);
    const hasOwner = (each: DeployedUnit): boolean => each.apply?.owner === apply.owner;
    const successors = this.#successors.get(deployed) ?? [];
    const successor = this.#counterparts.base.get(deployed) ?? successors.find(hasOwner);
    if (successor?.apply) {
      const { behaviourOf, keepsLast } = successor.apply;
      const isEmptied = keepsLast && (await this.#giveNothing(successors.filter(hasOwner)));
      return {
        pruningOf: (manifest) => (isEmptied ? kept(keepsLast) : behaviourOf(manifest, { event: "upgrade" }).pruning),
        heldBack: this.#holdOn(successor),
      };
    }
    const related = this.#headOf(entryPointOf(deployed));
    // Its owner deploys somewhere else now, or cannot be followed on the head.
    const isAlive = (each: DeployedUnit): boolean =>
      hasOwner(each) || (!each.apply && each.by !== undefined && ownerOf(each.by.object) === ownerOf(by.object));
    if (related.length === 0 || related.some(isAlive)) return { pruningOf: () => UNKNOWN };

    const owner = await this.#removalOfOwner(by, related, visited);
    if (owner.pruning.outcome === "kept") return { pruningOf: () => owner.pruning };
    const isByHand = owner.pruning.outcome === "unknown";
    return {
      pruningOf(manifest) {
        const pruning = apply.onDeletion(manifest, isByHand);
        return isByHand && pruning.outcome === "pruned" ? UNKNOWN : pruning;
      },
      heldBack: owner.heldBack,
    };
  }

  /** The head's units of an entry point of the base. A cluster's may move between its folder and its bootstrap folder. */
  #headOf(entryPoint: string): readonly DeployedUnit[] {
    return remember(this.#byEntryPoint, entryPoint, () => {
      const pairs = [...this.#counterparts.base].filter(([before]) => entryPointOf(before) === entryPoint);
      const entryPoints = new Set([entryPoint, ...pairs.map(([, after]) => entryPointOf(after))]);
      return this.#units.head.filter((each) => entryPoints.has(entryPointOf(each)));
    });
  }

  async #removalOfOwner(
    { object, parent }: DeployedBy,
    related: readonly DeployedUnit[],
    visited: Set<DeployedUnit>,
  ): Promise<{ pruning: Pruning; heldBack?: ApplySetting }> {
    const holds = async (each: DeployedUnit): Promise<boolean> =>
      each.unit.inputs.has(object.source.file) &&
      (await each.unit.render()).manifests.some((manifest) => ownerOf(manifest) === ownerOf(object));
    // An ApplicationSet that stays deletes the Applications that it no longer makes.
    for (const each of related) if (await holds(each)) return { pruning: { outcome: "pruned" } };
    let holder = parent;
    // An entry point is applied by whichever of its own objects deploys it.
    for (const each of this.#units.base) {
      if (!holder.apply && each.apply && entryPointOf(each) === parent.id && (await holds(each))) holder = each;
    }
    const { pruningOf, heldBack } = await this.#removalFrom(holder, visited);
    const pruning = pruningOf(object);
    if (pruning.outcome !== "kept") return { pruning, heldBack };
    return { pruning: { ...pruning, clause: `the ${object.kind} that deploys it stays, since ${pruning.clause}` } };
  }

  async #giveNothing(units: readonly DeployedUnit[]): Promise<boolean> {
    const renderings = await Promise.all(units.map((each) => this.#rendering(each, "head")));
    return renderings.every(({ manifests, failure }) => manifests.length === 0 && !failure);
  }
}

/** From what a unit's own policy says of an object, given its live version, to how it is applied. */
type Adjustment = (manifest: Manifest, own: (live: Manifest | undefined) => ApplyBehaviour) => ApplyBehaviour;

interface Removal {
  pruningOf(manifest: Manifest): Pruning;
  readonly heldBack?: ApplySetting;
}

function entryPointOf({ id, by }: DeployedUnit): string {
  return by ? entryPointOf(by.parent) : id;
}

function jsonAt({ body }: Manifest, path: readonly string[]): string | undefined {
  return JSON.stringify(valueAt(body, path));
}
