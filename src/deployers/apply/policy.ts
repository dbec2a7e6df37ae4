import type { BrokenSource } from "../../files/manifests.js";
import type { ApplyBehaviour, ApplySetting, Pruning } from "../../kubernetes/apply-behaviour.js";
import type { FieldPath, Manifest } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import type { RenderUnit, UnmeasuredInput } from "../../renderers/render-unit.js";

/** How a GitOps object applies one of its units. */
export interface ApplyPolicy {
  /** The object that applies it, which an ApplicationSet may have made. The same on both sides. */
  readonly owner: string;
  /** All that the unit takes from objects that another unit deploys, such as its own spec. */
  readonly settings: unknown;
  /** The objects that those come from, where they are more than the GitOps object. */
  readonly consulted?: readonly Manifest[];
  readonly holds: readonly Hold[];
  /** For a source that is pinned to a revision of this repository: the unit from the files being checked. */
  readonly unpinned?: { readonly unit: RenderUnit; readonly setting: ApplySetting };
  /** Set where nothing is pruned if that would leave nothing. */
  readonly keepsLast?: ApplySetting;
  /** What identifies a release. If one of these changes and has a `setting`, it is uninstalled and installed anew. */
  readonly installation?: readonly { readonly value: string | undefined; readonly setting?: ApplySetting }[];
  /** The unit as it is rendered once it is installed. */
  onUpgrade?(): Promise<RenderUnit>;
  behaviourOf(manifest: Manifest, occasion: Occasion): ApplyBehaviour;
  /** What becomes of an object when its owner is deleted, by another deployer or else by hand. */
  onDeletion(manifest: Manifest, isByHand: boolean): Pruning;
  /** Asked after the render. */
  caveats(): Caveats;
}

/** A reason why edits do not reach the cluster. */
export interface Hold {
  /** Undefined where it holds nothing on this side, and only gives the other side its `cached`. */
  readonly setting: ApplySetting | undefined;
  /** With this, it holds only where the base has the same `key` and other `content`, as with a chart's version. */
  readonly cached?: { readonly key: string; readonly content: string };
}

export interface Occasion {
  /** The object as the base has it. */
  readonly live?: Manifest;
  /** Undefined in an audit, which stands for both. */
  readonly event?: "install" | "upgrade";
}

export interface Caveats {
  /** Fields whose effect is not mirrored. No error about the unit is then certain. */
  readonly unread: readonly UnmeasuredInput[];
  readonly unmeasured?: readonly UnmeasuredInput[];
  /** What the deployer refuses, though it renders here. */
  readonly refused?: readonly BrokenSource[];
}

export const PRUNED: Pruning = { outcome: "pruned" };
export const UNKNOWN: Pruning = { outcome: "unknown" };

export function kept(setting: ApplySetting): Pruning {
  return { ...setting, outcome: "kept" };
}

/** `predicate` follows the object's kind and name: "is suspended". */
export function settingOf(object: Manifest, path: FieldPath, predicate: string, remedy?: string): ApplySetting {
  return {
    clause: `${object.kind} ${code(object.name)} ${predicate}`,
    remedy,
    locate: () => object.source.locate(path),
  };
}

export function ownerOf({ kind, namespace, name }: Manifest): string {
  return `${kind} ${namespace} ${name}`;
}

/** The steps of a JSON pointer. */
export function pointerSteps(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}
